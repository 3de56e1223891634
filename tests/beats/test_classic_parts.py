"""Each step of the paper, alone."""

import numpy as np
import pytest

from sideman.beats.classic.agents import Readings
from sideman.beats.classic.backbeat import Backbeat
from sideman.beats.classic.choice import StrategyTuner, choose
from sideman.beats.classic.onsets import PAIRS, STRATEGIES, OnsetFinders
from sideman.features.rising import BINS_HZ, rise
from sideman.frames import HOP_S


def test_a_rise_must_last_and_not_come_from_the_next_bin():
    lasting = [[1, 1, 1], [1, 2, 1], [1, 5, 1], [3, 7, 3]]
    click = [[1, 1, 1], [1, 1, 1], [1, 5, 1], [1, 1, 1]]
    vibrato = [[1, 1, 1], [5, 1, 1], [1, 5, 1], [6, 6, 6]]
    assert [rise(np.array(power))[0, 1] for power in (lasting, click, vibrato)] == [5, 0, 0]


def test_every_finder_that_hears_the_band_agrees_on_the_time():
    finders, bands = OnsetFinders(), np.zeros((120, 5))
    bands[30, 0], bands[80, 0] = 10, 4
    onsets = [onset for hop, row in enumerate(bands) for onset in finders.hear(row, hop * HOP_S)]
    for hop, reliability in ((30, 1), (80, 0.45)):
        found = [onset for onset in onsets if abs(onset.time_s / HOP_S - hop) < 0.01]
        assert sorted(onset.finder for onset in found) == list(range(11))
        assert [onset.reliability for onset in found] == pytest.approx([reliability] * 11, abs=0.05)


def test_learns_the_frequencies_of_kick_and_snare():
    backbeat, rises = Backbeat(), np.zeros((200, len(BINS_HZ)))
    rises[10::40, 3], rises[30::40, 11], rises[20::40, 25] = 2, 3, 1
    for hop, row in enumerate(rises):
        backbeat.hear(row, row.sum(), hop * HOP_S)
    assert backbeat.bins == (3, 11)


def readings(confidence, beat_s=0.0):
    each = np.ones(2 * PAIRS)
    return Readings(beat_s * each, 0.5 * each, np.array(confidence), 0 * each)


def test_a_group_outvotes_the_surest_agent():
    grid = choose(readings([0.9, 0.4, 0.5, 0.4] + [0] * 26, np.r_[0.25, np.zeros(29)]), None, 1)
    assert grid.beat_s == 0


def test_only_a_pair_that_stays_unsure_moves_toward_the_best():
    finders = OnsetFinders()
    tuner = StrategyTuner(finders)
    last_is_lost = readings([1.0] + [0.8] * 27 + [0.0] * 2)
    tuner.update(last_is_lost, 1.0)
    assert finders.strategies == list(STRATEGIES)
    for now_s in range(2, 60):
        tuner.update(last_is_lost, now_s)
    assert finders.strategies == [*STRATEGIES[:-1], STRATEGIES[0]]
