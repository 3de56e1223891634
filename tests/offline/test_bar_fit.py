from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sideman import Beat
from sideman_host.offline.song.bar_fit import BarFit, is_steady
from sideman_host.offline.song.tempo_map import PPQ, Signature, bar_ticks


def follow(*arguments):
    return BarFit(*arguments).from_audio_start()


def beats_at(times_s, first=1, per_bar=4, subdivision=2):
    lengths_s = np.gradient(times_s)
    return [
        Beat(
            time=float(time_s),
            bpm=60 / length_s,
            position=(first - 1 + index) % per_bar + 1,
            beats_per_bar=per_bar,
            subdivision=subdivision,
        )
        for index, (time_s, length_s) in enumerate(zip(times_s, lengths_s, strict=True))
    ]


@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    start_s=st.floats(0, 3) | st.floats(0, 4000),
    bpm=st.floats(40, 220),
    per_bar=st.integers(2, 7),
    first=st.integers(1, 7),
    subdivision=st.sampled_from([2, 3]),
    count=st.integers(4, 30),
    tail_s=st.floats(-0.3, 20),
)
def test_every_take_gets_bar_lines_on_its_downbeats_at_tempi_a_daw_takes(
    start_s, bpm, per_bar, first, subdivision, count, tail_s
):
    bpm = bpm / 1.5 if (per_bar, subdivision) == (2, 3) else bpm
    times_s = start_s + np.r_[0, np.cumsum(60 / np.linspace(bpm, bpm * 1.1, count - 1))]
    beats = beats_at(times_s, first, per_bar, subdivision)
    tempo_map = follow(beats, times_s[-1] + tail_s)
    bars = tempo_map.bars
    assert bars[0].tick == 0
    assert all(bar.end == after.tick for bar, after in pairwise(bars))
    assert all(bar_ticks(bar.signature) == bar.ticks > 0 for bar in bars)
    assert all(len(bar.beats) == per_bar for bar in bars[1:])
    assert tempo_map.seconds(bars[-1].end) >= times_s[-1] + tail_s - 0.03
    assert all(20 <= 60e6 / tempo <= 300.01 for _, tempo in tempo_map.tempi)
    lines_s = np.array([tempo_map.seconds(bar.tick) for bar in bars])
    for beat in beats:
        if beat.position == 1:
            assert np.abs(lines_s - beat.time).min() < (0.021 if beat.time > 0.06 else 0.07)
        assert tempo_map.seconds(tempo_map.tick(beat.time)) == pytest.approx(beat.time, abs=0.002)


def test_a_take_to_a_click_has_one_round_tempo():
    jitter_s = np.random.default_rng(0).uniform(-0.006, 0.006, 200)
    tempo_map = follow(beats_at(2 + np.arange(200) / 2 + jitter_s), 103)
    assert tempo_map.tempi[-1][1] == 500_000
    assert len(tempo_map.tempi) <= 2


def test_the_first_bar_is_padded_where_there_is_time_and_short_where_not():
    padded, short = (follow(beats_at(start_s + np.arange(16) / 2), 10) for start_s in (1.3, 0.4))
    assert {str(bar.signature) for bar in padded.bars} == {"4/4"}
    assert [str(bar.signature) for bar in short.bars[:2]] == ["1/4", "4/4"]


def test_a_long_silence_is_counted_through_in_whole_bars():
    beats = beats_at(np.arange(18) / 2)
    beats += [replace(beat, time=beat.time + 69.13) for beat in beats]
    tempo_map = follow(beats, 80)
    assert {str(bar.signature) for bar in tempo_map.bars} == {"4/4"}
    assert tempo_map.tick(69.13) % (4 * PPQ) == 0
    assert all(115 < 60e6 / tempo < 125 for _, tempo in tempo_map.tempi)


def test_an_odd_bar_has_its_own_signature():
    beats = beats_at(np.arange(6) / 2) + beats_at(3 + np.arange(6) / 2, per_bar=3)
    assert [str(bar.signature) for bar in follow(beats, 5.9).bars] == ["4/4", "2/4", "3/4", "3/4"]


@pytest.mark.parametrize("signature", [Signature(7, 8), Signature(12, 8), Signature(2, 2)])
def test_a_given_metre_overrules_the_ear(signature):
    tempo_map = follow(beats_at(np.arange(30) / 2), 15, signature)
    assert {bar.signature for bar in tempo_map.bars} == {signature}
    assert tempo_map.seconds(bar_ticks(signature)) == pytest.approx(signature.beats / 2, abs=1e-4)


def test_unsure_beats_are_steady_only_if_they_are_played_on():
    beats = [replace(beat, confidence=0.2) for beat in beats_at(np.arange(8) / 2)]
    assert is_steady(beats, [0.01, 1.0, 1.98, 3.0])
    assert not is_steady(beats, [0.01, 0.8, 1.7, 3.2])


def test_scattered_or_few_beats_are_not_steady():
    assert is_steady(beats_at(np.arange(8) / 2))
    assert not is_steady(beats_at(np.arange(3) / 2))
    assert not is_steady(beats_at(np.cumsum(np.random.default_rng(0).uniform(0.3, 0.9, 40))))
