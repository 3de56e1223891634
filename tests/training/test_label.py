"""Real music gets labels only where the opinions on it are clear.

The teachers' weights are not in the repository, so their answers are written out here.
"""

import numpy as np
import pytest

from sideman import Beat
from training import label, validation
from training.clip import DURATION_S, RATE_HZ
from training.teachers import beatnet, crema, opinions


def chord_chances(times_s, names):
    frames_s = (np.arange(round(DURATION_S / crema.FRAME_S)) + 0.5) * crema.FRAME_S
    sounding = np.array(["N", *names])[np.searchsorted(times_s, frames_s)]
    return np.where(sounding[:, None] == crema.LABELS, 0.9, 0.1 / len(crema.LABELS))


def beat_chances(beats_s, bar_lines_s=()):
    chances = np.zeros((round(1.2 * DURATION_S / beatnet.FRAME_S), 2))
    chances[np.rint(np.divide(beats_s, beatnet.FRAME_S)).astype(int)] = 0.6, 0.2
    chances[np.rint(np.divide(bar_lines_s, beatnet.FRAME_S)).astype(int)] = 0.2, 0.6
    return chances


def test_real_music_is_labelled_as_it_was_played(clip, tmp_path):
    validation.export(clip, tmp_path / "piece")
    (tmp_path / "piece.notes").unlink()
    teachers = label.Teachers(
        lambda _: chord_chances(clip.chord_times, clip.chord_labels),
        lambda _: beat_chances(clip.beats[:, 0]),
    )
    ((kind, labelled),) = label.label(tmp_path / "piece.flac", teachers)
    assert kind == "real"
    assert labelled.beats[:30, 0] == pytest.approx(clip.beats[:30, 0], abs=0.02)
    assert labelled.chord_labels[1:5] == clip.chord_labels[:4]
    assert labelled.chord_times[1:5] == pytest.approx(clip.chord_times[:4], abs=0.02)
    assert labelled.beats[:30, 1].tolist() == clip.beats[:30, 1].tolist()


@pytest.mark.parametrize(
    ("confidence", "changes_s", "bar_lines_s", "skipped", "first"),
    [
        (0.97, [], [], None, 0),  # one opinion is not enough
        (0.97, [], range(0, 16, 2), None, 1),
        (0.85, [2, 4, 6], [], None, 1),
        (0.85, [2, 4, 6], [], 13, 0),
        (0.97, [3, 5, 7], [], None, 0),
        (0.6, [2, 3, 4, 5, 6], [], None, 0),
        (0.5, [3, 5, 7, 9, 11], range(1, 16, 2), None, 3),  # hindsight is outvoted
    ],
)
def test_bar_lines_are_learned_only_if_steady_and_agreed(
    confidence, changes_s, bar_lines_s, skipped, first
):
    heard = [
        Beat(time=index / 2, confidence=confidence, bpm=120, position=index % 4 + 1)
        for index in range(32)
        if index != skipped
    ]
    chances = beat_chances([beat.time for beat in heard], bar_lines_s)
    assert label.positions(heard, 4, chances, np.array(changes_s, float))[0] == first


def test_beats_between_those_of_the_teacher_are_doubted():
    beats_s = np.arange(1, 30) / 2
    assert opinions.on_the_beat(beats_s, beat_chances(beats_s))
    assert not opinions.on_the_beat(beats_s + 0.25, beat_chances(beats_s))


def test_a_chord_is_unlabelled_if_its_triad_is_in_doubt_but_not_if_only_its_seventh_is():
    major, seventh, minor = (
        chord_chances([0, 10], ["G:maj", c]) for c in ("C:maj", "C:7", "C:min")
    )
    for rival, expected in ((seventh, "C:maj"), (minor, "X")):
        chords = opinions.sure_chords(0.55 * major + 0.45 * rival, np.zeros(0))
        assert [name for _, name in chords] == ["G:maj", expected]


def test_the_constant_q_spectrum_places_a_tone_in_time_pitch_and_tuning():
    times_s = np.arange(6 * RATE_HZ) / RATE_HZ
    tone = np.sin(2 * np.pi * 440 * 2 ** (10 / 1200) * times_s) * np.exp(-((times_s - 2) ** 2) * 9)
    spectrum = crema.constant_q(tone.astype(np.float32))
    frame, place = np.unravel_index(spectrum.argmax(), spectrum.shape)
    assert frame * crema.FRAME_S == pytest.approx(2, abs=crema.FRAME_S / 2)
    assert place == 3 * (69 - 24)
    assert crema.tuning_cents(spectrum) == pytest.approx(10, abs=4)
