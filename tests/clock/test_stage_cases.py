"""Audio through the default preset into the clock: the faults that similar tools are known for."""

import numpy as np
import pytest

from sideman import Beat, Chain
from sideman_host.synth import band_take
from sideman_host.synth.band import ramp, step
from tests.clock.rig import ClockRig, daw_beats, rhythm_section
from tests.support import live, only

RATE = 22050


def heard(commands=(), **how):
    take = band_take(rate=RATE, **how)
    rig = ClockRig(step_s=0.01)
    for time_s, text in commands:
        rig.at(time_s, text)
    return rig.listen(take.audio, RATE).close(), np.array([beat.time for beat in take.beats])


def click_track(times_s, length_s):
    audio = np.zeros(round(length_s * RATE), np.float32)
    click = np.random.default_rng(0).normal(0, 0.25, 600) * np.exp(-np.arange(600) / 90)
    for time_s in times_s:
        audio[round(time_s * RATE) :][:600] += click
    return audio


def clock_bpm(rig, beats=8):
    return 60 * beats / (rig.ticks[-1] - rig.ticks[-1 - 24 * beats])


def test_the_rate_and_the_channels_change_nothing():
    def beats_s(rate, channels):
        audio = np.tile(band_take(rate=rate, bars=4).audio, (channels, 1))
        return [beat.time for beat in only(Beat, live(rhythm_section(), audio, rate))][-8:]

    usual_s = beats_s(22050, 1)
    assert len(usual_s) == 8
    for rate, channels in ((44100, 2), (48000, 1), (96000, 2)):
        assert beats_s(rate, channels) == pytest.approx(usual_s, abs=0.012)


@pytest.mark.parametrize("bpm", [93, 120, 133.3, 143])
def test_clicks_give_the_tempo_within_a_tenth(bpm):
    times_s = 0.5 + np.arange(32) * 60 / bpm
    rig = ClockRig(step_s=0.01).listen(click_track(times_s, times_s[-1] + 0.2), RATE)
    assert clock_bpm(rig, 16) == pytest.approx(bpm, abs=0.1)
    assert rig.status.bpm == pytest.approx(bpm, abs=0.1)


def test_a_steady_groove_starts_within_two_bars_and_all_tempi_agree():
    rig, beats_s = heard(bars=8, bpm=112)
    assert daw_beats(rig.messages)[0] < beats_s[8] + 0.03
    assert abs(daw_beats(rig.messages)[0] - beats_s[::4]).min() < 0.03
    said = only(Beat, rig.heard)[-9:]
    spacing_bpm = 60 * 8 / (said[-1].time - said[0].time)
    tempi = [rig.status.bpm, said[-1].bpm, spacing_bpm, clock_bpm(rig)]
    assert tempi == pytest.approx([112] * 4, abs=0.5)


def test_a_count_in_starts_the_clock_on_the_first_beat():
    take = band_take(rate=RATE, bars=2, bpm=120, start_s=2.5)
    audio = take.audio + click_track([0.5, 1, 1.5, 2], take.duration_s)
    rig = ClockRig(step_s=0.01).listen(audio, RATE)
    assert daw_beats(rig.messages)[0] == pytest.approx(2.5, abs=0.02)


@pytest.mark.parametrize("gain", [1, 0.05])
def test_a_count_in_needs_no_drum_processor_and_playing_is_not_taken_for_one(gain):
    def transport(audio):
        return ClockRig(step_s=0.01).listen(audio * gain, RATE, Chain([])).transport

    started = transport(click_track([0.5, 1.1, 1.7, 2.3], 3.2))
    assert started == [(pytest.approx(2.9, abs=0.01), "start")]
    for parts in (("drums",), ("keys",), ("drums", "bass", "keys")):
        assert not transport(band_take(rate=RATE, bars=2, bpm=90, parts=parts).audio)


def test_nothing_starts_in_a_free_time_intro():
    tempi = np.random.default_rng(3).uniform(45, 190, 64)
    intro = band_take(rate=RATE, bars=4, parts=("keys",), bpm=lambda at: tempi[int(at * 16)])
    groove = band_take(rate=RATE, bars=5)
    rig = ClockRig(step_s=0.01).listen(np.r_[intro.audio, groove.audio], RATE)
    assert only(Beat, rig.heard)[0].time > intro.duration_s
    assert rig.transport[0][0] > intro.duration_s


def test_a_step_is_relocked_within_four_beats():
    rig, beats_s = heard(bars=10, bpm=step(100, 110))
    assert abs(rig.errors_s(beats_s[24:])).max() < 0.03


def test_a_ramp_is_followed_within_30_ms():
    rig, beats_s = heard(bars=20, bpm=ramp(100, 130))
    assert abs(rig.errors_s(beats_s[12:])).max() < 0.03


@pytest.mark.parametrize("bpm", [60, 75, 174, 200])
def test_a_hint_gives_that_tempo_and_not_its_half_or_double(bpm):
    rig, _ = heard([(0, f"tempo {bpm}")], bars=5 if bpm < 100 else 10, bpm=bpm)
    assert clock_bpm(rig) == pytest.approx(bpm, rel=0.01)


def test_one_beat_one_fixes_the_bar_after_a_pickup():
    rig, beats_s = heard([(0.25 + 13 * 0.5, "one")], bars=9, bpm=120, pickup_beats=1)
    assert daw_beats(rig.messages, 4)[-5:-1] == pytest.approx(beats_s[21::4], abs=0.03)
    assert [beat.position for beat in only(Beat, rig.heard) if 12.7 < beat.time < 14.7] == [
        *(1, 2, 3, 4)
    ]


def test_the_same_audio_gives_the_same_midi_every_time():
    audio = band_take(rate=RATE, bars=3).audio
    runs = [ClockRig(step_s=0.01).listen(audio, RATE).sent for _ in range(5)]
    assert runs[0]
    assert all(run == runs[0] for run in runs)


@pytest.mark.parametrize(
    "how",
    [
        {"bars": 9, "fills": True},
        {"bars": 13, "silent_bars": (6, 7, 8, 9)},
        {"bars": 10, "beats_per_bar": 3},
        {"bars": 12, "beats_per_bar": 2, "subdivision": 3, "bpm": 72},
        {"bars": 8, "subdivision": 3},
    ],
    ids=["fill", "break", "3/4", "6/8", "swing"],
)
def test_the_beat_carries_through(how):
    rig, beats_s = heard(**how)
    assert abs(rig.errors_s(beats_s[12:])).max() < 0.03
    assert clock_bpm(rig) == pytest.approx(how.get("bpm", 112), rel=0.01)
    assert [name for _, name in rig.transport] == ["start", "stop"]
