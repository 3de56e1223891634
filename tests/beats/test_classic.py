"""The classic beat tracker, as a musician meets it."""

from functools import cache

import numpy as np
import pytest
from scipy.signal import resample_poly

from sideman import Chain, SidemanError
from sideman.beats.classic import ClassicBeatTracker
from sideman.cues import BeatOne, Metre, Pulse, TempoHint, TempoRange
from sideman.frames import RATE_HZ
from sideman_host.synth import band_take
from sideman_host.synth.band import ramp
from tests.support import hear, live


@cache
def take(bpm=120, bars=6, **how):
    return band_take(rate=RATE_HZ, bpm=bpm, bars=bars, **how)


@cache
def heard():
    return hear([ClassicBeatTracker()], take().audio, RATE_HZ)


def track(audio, *cues, at_s=0.0, **settings):
    chain = Chain([ClassicBeatTracker(**settings)])
    chain.prepare(RATE_HZ)
    before, after = np.split(audio, [round(at_s * RATE_HZ)])
    beats = chain.process(before)
    for cue in cues:
        chain.cue(cue)
    return beats + chain.process(after)


def times(beats):
    return np.array([beat.time for beat in beats])


def assert_follows(beats, truth, from_s, within_s=0.02, positions=True):
    """From then to the last true beat, one beat is found for each."""
    truth = [beat for beat in truth if beat.time > from_s]
    beats = [beat for beat in beats if truth[0].time - 0.1 < beat.time < truth[-1].time + 0.1]
    assert times(beats) == pytest.approx(times(truth), abs=within_s)
    if positions:
        assert [beat.position for beat in beats] == [beat.position for beat in truth]


def clicks(bpm, duration_s=10):
    audio = np.zeros(duration_s * RATE_HZ, np.float32)
    click = np.random.default_rng(0).uniform(-0.5, 0.5, 400) * np.exp(-np.arange(400) / 80)
    for time_s in np.arange(0.25, duration_s - 0.1, 60 / bpm):
        audio[round(time_s * RATE_HZ) :][:400] = click
    return audio


def test_follows_a_band_and_its_bars():
    assert_follows([beat for beat, _ in heard()], take().beats, 4, within_s=0.01)


def test_announces_beats_ahead_and_only_after_lock():
    assert heard()[0][0].time > 1.5
    assert all(0.02 < beat.time - now_s < 0.08 for beat, now_s in heard())


@pytest.mark.parametrize("bpm", [93, 133.3])
def test_tempo_of_clicks_is_exact(bpm):
    assert np.mean([beat.bpm for beat in track(clicks(bpm))]) == pytest.approx(bpm, abs=0.1)


def test_follows_a_band_that_rushes_unevenly():
    rushing = take(ramp(100, 108), human_s=0.01)
    assert_follows(track(rushing.audio), rushing.beats, 5, within_s=0.035)


def test_drums_put_a_pickup_on_a_weak_beat():
    played = take(pickup_beats=1)
    late = [beat for beat in track(played.audio) if beat.time > 9]
    assert len(late) > 4
    for beat in late:
        assert beat.position % 2 == (round((beat.time - played.beats[1].time) / 0.5) + 1) % 2


def test_block_size_and_gain_change_nothing():
    beats = [beat for beat, _ in heard()]
    assert live([ClassicBeatTracker()], take().audio, RATE_HZ, block=1001) == beats
    quiet = track(take().audio * 10 ** (-30 / 20))
    assert times(quiet) == pytest.approx(times(beats), abs=0.001)


@pytest.mark.parametrize("rate", [8000, 192000])
def test_same_beats_at_any_rate(rate):
    audio = resample_poly(take().audio, rate, RATE_HZ)
    assert_follows(live([ClassicBeatTracker()], audio, rate), take().beats, 4)


def test_nothing_in_silence_or_noise():
    noise = np.random.default_rng(0).normal(0, 0.05, 10 * RATE_HZ)
    assert track(np.r_[np.zeros(2 * RATE_HZ), noise]) == []


def test_stops_with_the_band():
    beats = track(np.r_[take().audio[: 6 * RATE_HZ], np.zeros(4 * RATE_HZ)])
    assert 5.5 < beats[-1].time < 7.5


def test_recovers_from_nan_dc_and_clipping():
    audio = take().audio.copy()
    for second, fault in enumerate((np.nan, 0.9, 50 * audio[: RATE_HZ // 2]), start=1):
        audio[second * RATE_HZ :][: RATE_HZ // 2] = fault
    assert_follows(track(audio), take().beats, 8, positions=False)


def test_hindsight_starts_with_the_band():
    assert_follows(Chain([ClassicBeatTracker()]).analyze(take().audio, RATE_HZ), take().beats, 0)


@pytest.mark.parametrize(("bpm", "bars"), [(60, 4), (200, 8)])
def test_a_hint_picks_the_tempo_even_outside_the_range(bpm, bars):
    played = take(bpm, bars)
    beats = track(played.audio, TempoHint(bpm * 1.05))
    assert_follows(beats, played.beats, played.duration_s / 2, positions=False)


def test_a_range_binds_as_a_cue_or_as_settings():
    beats = track(clicks(150), TempoRange(60, 100))
    assert beats[-1].bpm == pytest.approx(75, abs=0.5)
    assert beats == track(clicks(150), min_bpm=60, max_bpm=100)


def test_a_count_in_gives_beats_from_the_first():
    assert_follows(track(take().audio, Pulse(-0.25, 121), BeatOne(0.25)), take().beats, 0, 0.03)


def test_taps_on_the_off_beat_hold():
    beats = [beat for beat in track(take().audio, Pulse(4.0, 120), at_s=4.1) if beat.time > 4.4]
    assert times(beats[:15]) == pytest.approx(4.5 + np.arange(15) / 2, abs=0.02)


def test_beat_one_overrules_the_drums_and_stays():
    beats = [beat for beat in track(take().audio, BeatOne(4.8), at_s=5) if beat.time > 5.1]
    assert [beat.position for beat in beats[:12]] == [2, 3, 4, 1] * 3


def test_counts_the_metre_it_is_given():
    waltz = take(beats_per_bar=3, bars=8)
    assert_follows(track(waltz.audio, Metre(3), TempoHint(120)), waltz.beats, 6)


def test_refuses_a_range_that_is_upside_down():
    with pytest.raises(SidemanError, match="min_bpm"):
        ClassicBeatTracker(min_bpm=150, max_bpm=100)
