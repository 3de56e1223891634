"""A metre that is given gets the band's bar lines, though the network has never met it."""

import numpy as np
import pytest
import soundfile

from sideman.frames import RATE_HZ
from sideman_host import simulate
from tests.clock.rig import follow
from tests.offline.support import sideman
from tests.reports.studio import BASS, HIHAT, KEYS, KICK, KIT, POP, SNARE, Played, perform

BARS = 12
odd_metres = pytest.mark.parametrize(
    ("metre", "bpm", "kicks", "snares"),
    [
        ("7/8", 240, (0, 4), (2, 6)),
        ("7/8", 210, (0, 3), (2, 5)),
        ("5/4", 150, (0, 3), (2, 4)),
        ("5/4", 116, (0, 2), (1, 3)),
    ],
)


def groove(metre, bpm, kicks, snares):
    """The audio, and its bar lines. On each the chord changes and the kick is loudest."""
    size, beat_s, notes = int(metre[0]), 60 / bpm, []
    for count in range(BARS * size):
        bar, place = divmod(count, size)
        time_s, (root, *triad) = 0.7 + count * beat_s, POP[bar % 4]
        notes.append(Played(time_s, 0.05, KIT, HIHAT, 70))
        if place in kicks:
            notes.append(Played(time_s, 0.05, KIT, KICK, 85 if place else 105))
            notes.append(Played(time_s, 1.8 * beat_s, BASS, root))
        notes += [Played(time_s, 0.05, KIT, SNARE, 100)] * (place in snares)
        notes += [Played(time_s, 0.95 * size * beat_s, KEYS, p, 85) for p in triad if not place]
    return perform(notes), 0.7 + np.arange(BARS) * size * beat_s


def count_found(lines_s, found_s):
    return np.sum(np.abs(lines_s[:, None] - found_s).min(axis=1) < 0.07)


@odd_metres
def test_in_render(metre, bpm, kicks, snares, tmp_path):
    audio, lines_s = groove(metre, bpm, kicks, snares)
    soundfile.write(tmp_path / "take.wav", audio, RATE_HZ)
    sideman("render", tmp_path / "take.wav", "--preset", "beats", "--labels", "--metre", metre)
    times_s, places = np.loadtxt(tmp_path / "take.beats.txt").T
    assert count_found(lines_s, times_s[places == 1]) >= BARS - 1


@odd_metres
def test_in_a_daw_by_the_second_half_with_no_count_in(metre, bpm, kicks, snares):
    audio, lines_s = groove(metre, bpm, kicks, snares)
    bar_ticks = 96 * int(metre[0]) // int(metre[2])
    played = follow(simulate(audio, RATE_HZ, controls=[(0, f"metre {metre}")]))
    found_s = [time_s for time_s, tick in played if tick % bar_ticks == 0]
    assert count_found(lines_s[BARS // 2 :], found_s) == BARS // 2
