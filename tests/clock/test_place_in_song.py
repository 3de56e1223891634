"""The DAW's place in the song, counted from its ticks, when the tracker or the musician errs."""

from dataclasses import replace

import numpy as np
import pytest

from sideman import BeatTracker, Chain, Chord, DrumHit
from sideman.frames import RATE_HZ
from sideman.harmony import parse_chord
from sideman_host.clock.messages import NextSong
from sideman_host.synth import band_take
from tests.clock.rig import ClockRig, band, clicks, daw_beats, follow, grid

COUNT = 4


def counted(events, beats_s, **settings):
    """The first four beats are clicks, and the song begins on the fifth."""
    return ClockRig(clicks(beats_s[:COUNT]) + events, **settings)


def beats_out(rig, beats_s):
    """How far ahead of the band the DAW is, at each of the song's beats."""
    times_s, ticks = np.array(follow(rig.messages)).T
    song_s = beats_s[COUNT:]
    return ticks[np.abs(times_s - song_s[:, None]).argmin(axis=1)] / 24 - np.arange(len(song_s))


def names(rig):
    return [name for _, name in rig.transport]


@pytest.mark.parametrize("drums", [True, False])
def test_a_tracker_that_lags_after_the_count_in_loses_no_beat(drums):
    beats_s = grid([155] * 68)
    lag_s = np.interp(np.arange(64), (0, 4, 8, 9), (0, 0.16, 0.16, 0))
    strokes = [event for event in band(beats_s[COUNT:]) if drums and isinstance(event, DrumHit)]
    rig = counted(band(beats_s[COUNT:] + lag_s, drums=False) + strokes, beats_s)
    rig.run(beats_s[-1] + 0.1)
    assert np.abs(beats_out(rig, beats_s)[32:]).max() < 0.1
    assert names(rig) == ["start"]


@pytest.mark.parametrize("ratio", [2, 0.5, 4 / 3])
def test_a_counted_ballad_keeps_its_tempo_whatever_the_tracker_makes_of_it(ratio):
    beats_s = grid([66] * 68)
    said = band(beats_s[COUNT:36], drums=False)
    said += band(grid([66 * ratio] * int(32 * ratio), beats_s[36]), drums=False)
    strokes = [event for event in band(beats_s[COUNT:]) if isinstance(event, DrumHit)]
    rig = counted(said + strokes, beats_s).run(beats_s[-1] + 0.1)
    assert np.abs(beats_out(rig, beats_s)).max() < 0.1


def test_a_tracker_that_takes_the_wrong_bar_line_for_a_while_moves_nothing():
    beats_s = grid([120] * 84)
    said = band(beats_s[COUNT:36]) + [
        replace(event, position=(event.position + 1) % 4 + 1) if hasattr(event, "bpm") else event
        for event in band(beats_s[36:52])
    ]
    rig = counted(said + band(beats_s[52:]), beats_s).run(beats_s[-1] + 0.1)
    assert np.abs(beats_out(rig, beats_s)).max() < 0.1


def test_a_beat_that_was_lost_in_a_break_is_made_up_by_bending():
    beats_s = grid([120] * 36 + [131] * 12 + [120] * 64)  # they rush a silent break by one beat
    rig = counted(band(beats_s[COUNT:36]) + band(beats_s[48:]), beats_s).run(beats_s[-1] + 0.1)
    out = beats_out(rig, beats_s)
    assert out[44] < -0.8
    assert np.abs(out[-24:]).max() < 0.1
    assert names(rig) == ["start"]


@pytest.mark.parametrize("relocate", [True, False])
def test_a_band_that_skips_two_bars_of_its_chart_is_found_on_a_bar_line(relocate):
    names_of_chords = "C Am F G Dm Bb Em A Eb Cm Ab B E F#m Db D " * 2
    chart = [parse_chord(name).label for name in names_of_chords.split()]
    played, beats_s = chart[:4] + chart[6:], grid([120] * (COUNT + 4 * 30))
    chords = [Chord(time=beats_s[COUNT + 4 * n], label=label) for n, label in enumerate(played)]
    rig = counted(band(beats_s[COUNT:]) + chords, beats_s, relocate=relocate)
    rig.conductor.expect(NextSong(chords=tuple(np.repeat(chart, 4).tolist())), 0.0)
    rig.run(beats_s[-1] + 0.1)
    assert beats_out(rig, beats_s)[-4:] == pytest.approx(8, abs=0.1)
    assert names(rig) == ["start", *["stop", "position", "continue"] * relocate]
    for time_s in (time_s for time_s, name in rig.transport if name == "continue"):
        assert np.abs(beats_s[COUNT::4] - time_s).min() < 0.02


def test_half_time_does_not_carry_over_into_the_next_song():
    first_s, second_s = grid([120] * 32), grid([120] * 32, start_s=60)
    rig = ClockRig(band(first_s) + band(second_s)).at(8.2, "half")
    assert rig.run(first_s[-1]).status.bpm == pytest.approx(60, abs=1)
    assert rig.run(second_s[-1]).status.bpm == pytest.approx(120, abs=1)


@pytest.mark.parametrize("at_s", [6.1, 8.2, 9.4])
def test_a_stray_count_in_key_does_not_take_the_bands_strokes_for_a_count(at_s):
    beats_s = grid([120] * 80)
    rig = ClockRig(band(beats_s)).at(at_s, "count-in").run(beats_s[-1] + 0.1)
    assert names(rig) == ["start"]
    assert np.diff(daw_beats(rig.messages)) == pytest.approx(0.5, abs=0.02)
    assert rig.status.state == "locked"


def test_taps_in_silence_start_the_daw():
    rig = ClockRig()
    for time_s in grid([120] * 3):
        rig.at(time_s, "tap")
    assert names(rig.run(6)) == ["start"]


@pytest.mark.parametrize(
    ("settings", "bpm", "beats_per_bar"),
    [({"hint_bpm": 62}, 60, None), ({"max_bpm": 80}, 60, None), ({"beats_per_bar": 3}, 120, 3)],
)
def test_the_clock_keeps_to_the_presets_settings(settings, bpm, beats_per_bar):
    audio = band_take(rate=RATE_HZ, bpm=120, bars=8).audio[: 15 * RATE_HZ]
    rig = ClockRig(step_s=0.01).listen(audio, RATE_HZ, Chain([BeatTracker(**settings)]))
    assert rig.status.bpm == pytest.approx(bpm, rel=0.02)
    assert beats_per_bar in (None, rig.status.bars.beats)
