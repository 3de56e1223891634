import mir_eval
import numpy as np
import pytest

from sideman import Beat, BeatTracker, Chain
from sideman.beats.guidance import Guidance
from sideman.beats.position import SongPosition
from sideman.cues import BeatOne, Metre, Pulse, TempoHint
from sideman.frames import RATE_HZ
from sideman_host.synth import band_take
from sideman_host.synth.band import ramp
from tests.support import live, only

both_ways = pytest.mark.parametrize("hindsight", [False, True], ids=["live", "hindsight"])


def take_of(bpm=112, beats=32, beats_per_bar=4, **options):
    bars = beats // beats_per_bar
    return band_take(rate=RATE_HZ, bpm=bpm, bars=bars, beats_per_bar=beats_per_bar, **options)


def track(audio, hindsight=False, **settings):
    chain = Chain([BeatTracker(**settings)])
    return chain.analyze(audio, RATE_HZ) if hindsight else live(chain, audio, RATE_HZ)


def track_with_cue(audio, cue, at_s):
    chain = Chain([BeatTracker()])
    chain.prepare(RATE_HZ)
    before, after = np.split(audio, [int(at_s * RATE_HZ)])
    events = chain.process(before)
    chain.cue(cue)
    return events + chain.process(after) + chain.flush()


def during(take, beats, from_beat):
    start_s, end_s = take.beats[from_beat].time - 0.1, take.beats[-1].time + 0.1
    return [beat for beat in beats if start_s < beat.time < end_s]


def assert_follows(take, beats, from_beat, tolerance_s=0.03):
    found, true = during(take, beats, from_beat), take.beats[from_beat:]
    assert [b.time for b in found] == pytest.approx([b.time for b in true], abs=tolerance_s)
    return found, true


@both_ways
@pytest.mark.parametrize(
    ("beats_per_bar", "subdivision", "bpm"), [(4, 2, 112), (3, 2, 132), (2, 3, 66), (4, 3, 126)]
)
def test_metre_bar_lines_and_feel(beats_per_bar, subdivision, bpm, hindsight):
    take = take_of(bpm, 36, beats_per_bar, subdivision=subdivision, human_s=0.006)
    found, true = assert_follows(take, track(take.audio, hindsight), 0 if hindsight else 24)
    for field in ("position", "beats_per_bar", "subdivision"):
        assert [getattr(b, field) for b in found] == [getattr(b, field) for b in true]


@both_ways
def test_a_band_without_drums_that_speeds_up(hindsight):
    take = take_of(ramp(100, 112), parts=("bass", "keys"))
    assert_follows(take, track(take.audio, hindsight), 12)


@both_ways
@pytest.mark.parametrize("bpm", [50, 60, 174, 220])
def test_a_hint_settles_half_against_double(bpm, hindsight):
    take = take_of(bpm, 24 if bpm < 100 else 48)
    found, _ = assert_follows(take, track(take.audio, hindsight, hint_bpm=bpm * 1.08), 16)
    assert np.median([beat.bpm for beat in found]) == pytest.approx(bpm, rel=0.01)


@pytest.mark.parametrize("factor", [0.5, 2])
def test_a_hint_in_mid_song_changes_the_level_for_good(factor):
    take = take_of(104, 48)
    beats = during(take, track_with_cue(take.audio, TempoHint(104 * factor), 10), 26)
    assert np.diff([beat.time for beat in beats]) == pytest.approx(60 / 104 / factor, abs=0.03)


def test_beat_one_moves_the_bar_line_and_it_stays():
    take = take_of(beats=40)
    beats = track_with_cue(take.audio, BeatOne(take.beats[13].time), take.beats[13].time + 0.1)
    assert [beat.position for beat in during(take, beats, 14)] == [
        (n + 1) % 4 + 1 for n in range(26)
    ]


def test_a_metre_that_the_network_never_met_is_counted():
    take = take_of()
    beats = during(take, track_with_cue(take.audio, Metre(7), 0), 12)
    assert {beat.beats_per_bar for beat in beats} == {7}
    assert {beat.position for beat in beats} == set(range(1, 8))


def test_after_a_count_in_the_first_beat_is_not_missed():
    take = take_of(start_s=1.0, beats=12)
    counted_s = 1 - 60 / 112
    assert_follows(
        take, track_with_cue(take.audio, Pulse(counted_s, 112), counted_s + 0.05), 0, 0.04
    )


@both_ways
def test_the_beats_stop_after_the_song_and_noise_has_none(hindsight):
    take = take_of(beats=16)
    hiss = np.random.default_rng(0).normal(0, 0.003, 10 * RATE_HZ)
    assert track(hiss, hindsight) == []
    assert track(np.r_[take.audio, hiss], hindsight)[-1].time < take.duration_s + 7


def test_hindsight_carries_the_beat_through_a_break():
    take = take_of(beats=48, silent_bars=(4, 5, 6, 7))
    found = only(Beat, track(take.audio, hindsight=True))
    times = (
        np.array([beat.time for beat in beats]) for beats in (take.beats, during(take, found, 0))
    )
    assert mir_eval.beat.f_measure(*times) == 1


def test_the_tempo_is_exact_when_steady_and_quick_after_a_change():
    position = SongPosition(Guidance())
    steady_s = np.arange(16) * 60 / 133.3 + np.random.default_rng(0).normal(0, 0.003, 16)
    for times_s, rough_bpm, bpm, within in (
        (steady_s, 131, 133.3, 0.1),
        (steady_s[-1] + 0.4 * np.arange(1, 5), 148, 150, 1),
    ):
        for time_s in times_s:
            position.hear_beat(Beat(time=time_s, bpm=rough_bpm, position=1), time_s)
        assert position.estimate.bpm == pytest.approx(bpm, abs=within)


@pytest.mark.parametrize("bpm", [90, 120, 150])
def test_live_beats_are_within_5_ms_of_a_bare_click(bpm):
    times_s = np.arange(16 * RATE_HZ) / RATE_HZ
    since_s = (times_s - 0.3) % (60 / bpm)
    beats = track(0.5 * np.sin(2 * np.pi * 1000 * since_s) * np.exp(-since_s / 0.003))
    turns = (np.array([beat.time for beat in beats if beat.time > 8]) - 0.3) * bpm / 60
    assert len(turns) >= 7.5 * bpm / 60
    assert np.abs(turns - np.rint(turns)).max() * 60 / bpm < 0.005
