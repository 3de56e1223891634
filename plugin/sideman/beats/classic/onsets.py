"""Fifteen ways of hearing onsets in the rising components.

Each finder smooths its own bands over its own width, and reports the peaks. No one setting suits
all music, so each pair of agents listens through another.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sideman.arrays import Floats
from sideman.features.rising import BINS_HZ
from sideman.frames import HOP_S

_EDGES_HZ = (430, 1300, 3000, 6500)
_BANDS = len(_EDGES_HZ) + 1
_KNEE_HZ = 500.0  # above it every octave weighs alike, or hi-hats would lead
_BAND_WEIGHTS = (np.eye(_BANDS)[np.digitize(BINS_HZ, _EDGES_HZ)].T / (1 + BINS_HZ / _KNEE_HZ)).T
_WIDEST = 25  # hops
_PEAK_MEMORY_S = 4.0
_LEAST_PEAK = 0.05  # an empty band has no onsets, however sensitive its finder has become
_LEAST_RELIABILITY = 0.05


class Strategy(NamedTuple):
    """How a pair of agents listens."""

    width: int
    """Hops of smoothing, odd. The narrower, the more sensitive."""
    low: int = 0
    high: int = _BANDS
    """The bands heard are those from `low` up to, and not including, `high`."""
    stride: int = 1
    """1 favours intervals between successive onsets, 2 between alternate ones."""

    def toward(self, other: "Strategy") -> "Strategy":
        """This strategy, one step nearer to another."""
        steps = (2, 1, 1, 1)
        moves = zip(self, other, steps, strict=True)
        return Strategy(*(mine + max(-step, min(step, goal - mine)) for mine, goal, step in moves))


# The paper's table 1.
STRATEGIES = (
    *(Strategy(width) for width in range(11, _WIDEST + 1, 2)),
    *(Strategy(width, stride=2) for width in (13, 19)),
    *(Strategy(15, band, band + 1) for band in range(_BANDS)),
)
PAIRS = len(STRATEGIES)


class Onset(NamedTuple):
    """A peak that one finder has heard."""

    finder: int
    time_s: float
    reliability: float
    """From 0 to 1: its peak over the largest recent one."""


def band_sums(rises: Floats) -> Floats:
    """Rising components summed in the paper's five bands."""
    return rises @ _BAND_WEIGHTS


class OnsetFinders:
    """Peak pickers, each with a Savitzky-Golay derivative of its own width over its own bands."""

    def __init__(self) -> None:
        self.strategies = list(STRATEGIES)
        self._history = np.zeros((_WIDEST, _BANDS))
        self._derivatives = np.zeros((PAIRS, _WIDEST * _BANDS))
        self._smoothers = np.zeros_like(self._derivatives)
        self._slopes = [0.0] * PAIRS
        self._largest = [(0.0, 0.0)] * PAIRS  # peak, and when
        for finder, strategy in enumerate(STRATEGIES):
            self.retune(finder, strategy)

    def retune(self, finder: int, strategy: Strategy) -> None:
        """Make one finder listen in another way, from the next hop on."""
        self.strategies[finder] = strategy
        self._slopes[finder] = 0.0
        half = strategy.width // 2
        # Rows of the inverse give a least-squares parabola's value and slope at its centre.
        value, slope, _ = np.linalg.pinv(np.vander(np.arange(-half, half + 1), 3, increasing=True))
        for kernels, taps in ((self._smoothers, value / value[half]), (self._derivatives, slope)):
            kernel = kernels[finder].reshape(_WIDEST, _BANDS)
            kernel[:] = 0
            kernel[-strategy.width :, strategy.low : strategy.high] = taps[:, None]

    def hear(self, bands: Floats, time_s: float) -> Iterator[Onset]:
        """The onsets that one more row of `band_sums` reveals."""
        self._history[:-1] = self._history[1:]
        self._history[-1] = bands
        history = self._history.ravel()
        last, self._slopes = self._slopes, (self._derivatives @ history).tolist()
        for finder, (before, after) in enumerate(zip(last, self._slopes, strict=True)):
            if before > 0 >= after:
                hops_ago = self.strategies[finder].width // 2 + after / (after - before)
                peak = float(self._smoothers[finder] @ history)
                reliability = self._rate(finder, peak, time_s)
                if reliability > _LEAST_RELIABILITY:
                    yield Onset(finder, time_s - hops_ago * HOP_S, reliability)

    def _rate(self, finder: int, peak: float, time_s: float) -> float:
        if peak < _LEAST_PEAK:
            return 0.0
        largest, then_s = self._largest[finder]
        largest = max(peak, largest * math.exp(-abs(time_s - then_s) / _PEAK_MEMORY_S))
        self._largest[finder] = (largest, time_s)
        return peak / largest


class Recent:
    """The last few times and weights of several streams: a row a stream, the newest last."""

    def __init__(self, streams: int, length: int) -> None:
        self.times_s = np.zeros((streams, length))
        self.weights = np.zeros((streams, length))

    def add(self, stream: int, time_s: float, weight: float) -> None:
        """Append to one stream, which drops its oldest."""
        for table, value in ((self.times_s, time_s), (self.weights, weight)):
            row = table[stream]
            row[:-1] = row[1:]
            row[-1] = value

    def faded(self, now_s: float, memory_s: float) -> Floats:
        """The weights, each the smaller the older it is."""
        return self.weights * np.exp((self.times_s - now_s) / memory_s)
