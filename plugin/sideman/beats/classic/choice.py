"""Which agent to believe, and what the others learn from it.

The thirty readings go in, and one grid of beats comes out. Agents that agree form a group, and the
group with the most confidence in sum wins, so that one sure but wrong agent cannot.
"""

from typing import NamedTuple

import numpy as np

from sideman.arrays import Bools, Floats
from sideman.beats.classic.agents import Readings, off_grid
from sideman.beats.classic.intervals import tempo_prior
from sideman.beats.classic.onsets import PAIRS, OnsetFinders

_SAME_BEAT_S = 0.05
_SAME_INTERVAL = 0.04
_UNSURE = 0.4  # of the best pair's confidence
_PATIENCE_S = 6.0  # a pair needs a few bars to show what a strategy is worth


class Grid(NamedTuple):
    """Beats at `beat_s` and at every `interval_s` from there."""

    beat_s: float
    interval_s: float
    confidence: float
    strength: float = 0.0
    """Above 0 if the beat at `beat_s` is strong, below if weak."""

    def nearest(self, time_s: float) -> int:
        """The number of the nearest beat."""
        return round((time_s - self.beat_s) / self.interval_s)

    def time_s(self, index: int) -> float:
        """The time of the beat with this number."""
        return self.beat_s + index * self.interval_s


def choose(readings: Readings, current: Grid | None, hysteresis: float) -> Grid:
    """The best agent of the group that is surest in sum, with that group's confidence.

    Agents that carry on the `current` grid count `hysteresis` times.
    """
    groups = _agree(readings, readings.beat_s[:, None], readings.interval_s[:, None])
    votes = readings.confidence * tempo_prior(readings.interval_s)
    if current:
        votes = (
            np.where(_agree(readings, current.beat_s, current.interval_s), hysteresis, 1) * votes
        )
    group = groups[(groups @ votes).argmax()]
    best = (votes * group).argmax()
    return Grid(
        float(readings.beat_s[best]),
        float(readings.interval_s[best]),
        float(readings.confidence @ group) / PAIRS,
        float(readings.strength[best]),
    )


def _agree(readings: Readings, beat_s: Floats | float, interval_s: Floats | float) -> Bools:
    apart_s = off_grid((readings.beat_s - beat_s) / interval_s) * interval_s
    same_interval = np.abs(readings.interval_s / interval_s - 1) < _SAME_INTERVAL
    return same_interval & (np.abs(apart_s) < _SAME_BEAT_S)


class StrategyTuner:
    """Moves the strategy of a pair that stays unsure toward the best pair's."""

    def __init__(self, finders: OnsetFinders) -> None:
        self._finders = finders
        self._sure_s = np.zeros(PAIRS)

    def update(self, readings: Readings, now_s: float) -> None:
        """Retune the finder of each pair that has long been unsure."""
        confidence = readings.confidence.reshape(PAIRS, 2).max(axis=1)
        self._sure_s[confidence >= _UNSURE * confidence.max()] = now_s
        strategies = self._finders.strategies
        for pair in np.flatnonzero(now_s - self._sure_s > _PATIENCE_S).tolist():
            self._finders.retune(pair, strategies[pair].toward(strategies[confidence.argmax()]))
            self._sure_s[pair] = now_s
