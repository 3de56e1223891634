"""The clock against a made-up band, in virtual time."""

import numpy as np
import pytest

from sideman import Beat, DrumHit, NoteOn
from sideman.cues import CountIn
from sideman_host.clock.timeline import Timeline
from sideman_host.midi.layout import Layout
from tests.clock.rig import ClockRig, band, clicks, daw_beats, follow, grid


def played(tempi, settings=None, **how):
    beats_s = grid(tempi)
    return ClockRig(band(beats_s, **how), **settings or {}).run(beats_s[-1] + 0.1).close(), beats_s


def names(rig):
    return [name for _, name in rig.transport]


def test_a_timeline_converts_both_ways():
    line = Timeline(bpm=90, beat=8, time_s=10)
    assert line.time_at(11) == pytest.approx(12)
    assert line.beat_at(line.time_at(-3.25)) == pytest.approx(-3.25)
    assert line.later(0.5).time_at(8) == 10.5


@pytest.mark.parametrize("bpm", [93, 120, 133.3, 143])
def test_tempo_shown_beat_spacing_and_clock_rate_agree(bpm):
    rig, _ = played([bpm] * 64)
    ticks_s = rig.ticks[-32 * 24 - 1 :]
    assert 60 * 32 / (ticks_s[-1] - ticks_s[0]) == pytest.approx(bpm, abs=0.1)
    assert rig.status.bpm == pytest.approx(bpm, abs=0.1)


def test_start_is_on_the_first_bar_line_after_lock_with_nothing_but_ticks_before():
    beats_s = grid([120] * 16)
    beats = [event for event in band(beats_s, first=2) if isinstance(event, Beat)]
    rig = ClockRig(beats).run(9).close()
    assert daw_beats(rig.messages)[0] == pytest.approx(beats_s[3], abs=0.015)
    before = [data for time_s, data in rig.messages if time_s < rig.transport[0][0]]
    assert set(before) == {b"\xf8"}
    assert rig.ticks[0] > beats_s[2] - 0.1
    assert np.diff(rig.ticks).min() > 0.019


def test_nothing_starts_in_free_time_or_on_doubtful_beats():
    times_s = np.cumsum(np.random.default_rng(1).choice([0.3, 0.7, 0.9], 30))
    wandering = [Beat(time=time_s, bpm=120, position=1) for time_s in times_s]
    doubtful = [Beat(time=30 + n / 2, bpm=120, position=1, confidence=0.05) for n in range(16)]
    assert ClockRig(wandering + doubtful).run(40).messages == []


@pytest.mark.parametrize("drums", [True, False])
@pytest.mark.parametrize(("before", "after"), [(100, 110), (110, 100)])
def test_a_step_is_followed_within_four_beats_and_no_tick_is_lost(before, after, drums):
    rig, beats_s = played([before] * 24 + [after] * 16, human_s=0.005, drums=drums)
    assert abs(rig.errors_s(beats_s[28:])).max() < 0.03
    assert len(daw_beats(rig.messages)) == len(beats_s[4:])


@pytest.mark.xfail(strict=True, reason="Strokes that leave a sure tracker pass for syncopation")
@pytest.mark.parametrize("after", [110, 91])
def test_the_drummer_is_followed_through_a_step_that_the_tracker_is_slow_to_believe(after):
    beats_s = grid([100] * 24 + [after] * 24)
    said_s = np.r_[grid([100] * 31), beats_s[33:]]
    hits = [event for event in band(beats_s, human_s=0.004) if isinstance(event, DrumHit)]
    rig = ClockRig(band(said_s, drums=False) + hits).run(beats_s[-1] + 0.1)
    assert abs(rig.errors_s(beats_s[28:])).max() < 0.03


@pytest.mark.parametrize("drums", [True, False])
def test_a_ramp_is_followed_within_30_ms(drums):
    tempi = np.r_[[100] * 8, np.linspace(100, 130, 64), [130] * 8]
    rig, beats_s = played(tempi, human_s=0.005, drums=drums)
    assert abs(rig.errors_s(beats_s[4:])).max() < 0.03


def test_a_drummer_drifting_by_five_percent_is_followed_within_10_ms():
    rig, beats_s = played(120 * (1 + 0.05 * np.sin(np.arange(120) * np.pi / 60)), human_s=0.008)
    assert np.median(abs(rig.errors_s(beats_s[4:]))) < 0.01


@pytest.mark.parametrize("seed", range(4))
def test_human_timing_changes_tick_spacing_by_under_half_a_percent(seed):
    rig, _ = played([120] * 96, human_s=0.015, seed=seed, drums=seed % 2)
    spacing_s = np.diff(rig.ticks)
    assert abs(np.diff(spacing_s) / spacing_s[:-1]).max() < 0.005


def test_strokes_correct_a_tracker_that_is_always_late():
    beats_s = grid([120] * 32)
    late = [e for e in band(beats_s + 0.025) if isinstance(e, Beat)]
    hits = [e for e in band(beats_s) if isinstance(e, DrumHit)]
    rig = ClockRig(late + hits).run(beats_s[-1] + 0.1)
    assert abs(rig.errors_s(beats_s[16:])).max() < 0.005


def test_one_wild_beat_and_a_short_slip_to_the_off_beat_are_ignored():
    beats_s = grid([120] * 48)
    said_s = beats_s.copy()
    said_s[16] += 0.08
    said_s[28:31] += 0.25
    rig = ClockRig(band(said_s, drums=False, scatter_s=0.002)).run(beats_s[-1] + 0.1)
    assert abs(rig.errors_s(beats_s[4:])).max() < 0.01


def test_a_short_slip_to_double_time_is_ignored_and_a_lasting_one_is_followed():
    for fast, bpm in ((8, 90), (40, 180)):
        rig, _ = played([90] * 16 + [180] * fast + [90] * 4, drums=False)
        assert rig.status.bpm == pytest.approx(bpm, abs=2)


def test_a_new_tempo_in_a_medley_is_followed():
    rig, beats_s = played([90] * 16 + [140] * 24)
    assert abs(rig.errors_s(beats_s[28:])).max() < 0.02
    assert names(rig) == ["start", "stop"]


@pytest.mark.parametrize(("bpm", "metre"), [(120, 4), (60, 4), (150, 3), (70, 2)])
def test_it_coasts_through_a_four_bar_break(bpm, metre):
    beats_s = grid([bpm] * 18 * metre)
    gap = (beats_s[10 * metre] - 0.05, beats_s[14 * metre] - 0.05)
    events = [e for e in band(beats_s, human_s=0.005, metre=metre) if not gap[0] < e.time < gap[1]]
    rig = ClockRig(events).run(gap[1] - 0.02)  # the next beat is about to be announced
    assert rig.status.state == "coasting"
    assert names(rig.run(beats_s[-1] + 0.1)) == ["start"]
    assert abs(rig.errors_s(beats_s[2 * metre :])).max() < 0.03
    assert daw_beats(rig.messages, metre)[-1] == pytest.approx(beats_s[-metre], abs=0.02)


def test_it_stops_when_the_song_ends_keeps_ticking_and_starts_the_next():
    first_s, second_s = grid([120] * 16), grid([84] * 16, start_s=30.2)
    rig = ClockRig(band(first_s) + band(second_s)).run(second_s[-1] + 0.1).close()
    assert names(rig) == ["start", "stop", "start", "stop"]
    assert 8 < rig.transport[1][0] - first_s[-1] < 11
    assert np.diff(rig.ticks).max() < 0.06
    assert abs(rig.errors_s(second_s[4:])).max() < 0.02


def test_noise_with_no_beat_does_not_keep_a_song_alive():
    applause = [NoteOn(time=9 + n / 3, pitch=60, velocity=50) for n in range(90)]
    rig = ClockRig(band(grid([120] * 16)) + applause).run(39)
    assert names(rig) == ["start", "stop"]


@pytest.mark.parametrize(("bpm", "count"), [(70, 4), (128, 4), (190, 4), (100, 3)])
def test_start_is_on_the_first_beat_after_a_count_in(bpm, count):
    beats_s = grid([bpm] * 20)
    counted_s = beats_s[:count] + np.random.default_rng(0).uniform(-0.008, 0.008, count)
    rig = ClockRig(clicks(counted_s) + band(beats_s[count:], metre=count), count_in=count)
    rig.run(beats_s[-1]).close()
    assert daw_beats(rig.messages)[0] == pytest.approx(beats_s[count], abs=0.02)
    assert names(rig) == ["start", "stop"]
    assert CountIn in map(type, rig.news)


def test_a_groove_or_uneven_clicks_are_not_a_count_in():
    groove = [e for e in band(grid([100] * 16)) if isinstance(e, DrumHit)]
    assert ClockRig(groove + clicks([20, 20.5, 21.2, 21.6])).run(25).transport == []
    assert ClockRig(clicks(grid([120] * 4)), count_in=0).run(5).transport == []


def test_a_count_in_a_break_brings_the_band_back_unless_it_is_a_new_tempo():
    song = band(grid([120] * 16))
    assert names(ClockRig(song + clicks(grid([120] * 4, 13))).run(16)) == ["start"]
    rig = ClockRig(song + clicks(grid([90] * 4, 13))).run(16.5).close()
    assert names(rig) == ["start", "stop", "start", "stop"]
    assert rig.transport[2][0] == pytest.approx(13 + 4 * 60 / 90, abs=0.01)


def test_ticks_stay_even_while_the_analysis_is_stalled():
    beats_s = grid([120] * 32)
    events = band(beats_s, scatter_s=0)
    stalled = ClockRig().add(events, lambda time_s: 10.1 if 9.9 < time_s < 10.1 else time_s)
    assert stalled.run(16).ticks == pytest.approx(ClockRig(events).run(16).ticks, abs=1e-6)


@pytest.mark.parametrize("offset_ms", [50, -50])
def test_an_offset_moves_the_clock_and_the_click_by_exactly_that(offset_ms):
    def sent_s(offset_ms):
        settings = {"offset_ms": offset_ms, "layout": Layout(parts=("clock", "click"))}
        rig, _ = played([120] * 16, settings, scatter_s=0)
        clicks_s = [time_s for time_s, data in rig.messages if data[:2] == b"\x99\x4c"]
        return np.r_[[time_s for time_s, _ in follow(rig.messages)][:200], clicks_s]

    assert sent_s(offset_ms) - sent_s(0) == pytest.approx(offset_ms / 1000, abs=1e-9)


def test_output_latency_is_made_up():
    beats_s = grid([120] * 12)
    rig = ClockRig(band(beats_s, scatter_s=0))
    rig.conductor.latency_s = 0.011
    assert rig.run(7).errors_s(beats_s[4:]) == pytest.approx(-0.011)


def test_a_two_hour_set_does_not_drift_and_continues_without_overflow():
    beats_s = grid([120] * 14440)
    rig = ClockRig(band(beats_s, drums=False, scatter_s=0.003), step_s=0.05, lead_s=0.05)
    rig.at(7202.3, "stop").at(7206, "continue").run(beats_s[-1]).close()
    assert names(rig) == ["start", "stop", "continue", "stop"]
    assert daw_beats(rig.messages)[:14390] == pytest.approx(beats_s[4:14394], abs=0.02)
    assert daw_beats(rig.messages, 4)[-1] == pytest.approx(beats_s[-4], abs=0.02)
