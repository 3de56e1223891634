"""Each pair's histogram of the intervals between onsets.

Onsets go in, and a beat's length comes out: the one whose multiples are the commonest intervals,
with a leaning to the tempi at which people tap.
"""

import numpy as np

from sideman.arrays import Floats
from sideman.beats.classic.onsets import PAIRS, Onset, Recent

_BIN_S = 0.005
_BINS = 820  # two beats of the slowest tempo allowed
_MEMORY_S = 6.0  # three bars
_CANDIDATES = 160  # 0.6% apart by default; the agents refine their intervals from there
_JITTER_S = 0.015  # of players and of onset finders together
_MULTIPLES = ((0.5, 0.5), (1, 1.0), (2, 1.0), (3, 0.5), (4, 1.0))  # beats, and their weight
_STRIDE_WEIGHT = 1.5  # of the successive or alternate onset, against all other earlier ones
_IMPOSED = 3.0  # as much as a bar of sure onsets
_USUAL_BPM, _USUAL_OCTAVES = 115.0, 1.0  # the middle and spread of the tempi that people tap


def tempo_prior(intervals_s: Floats) -> Floats:
    """From 0 to 1: how readily listeners tap at these intervals."""
    return np.exp(-0.5 * (np.log2(intervals_s * _USUAL_BPM / 60) / _USUAL_OCTAVES) ** 2)


class IntervalHistograms:
    """Finds each pair's commonest interval within a range of tempi."""

    def __init__(self, min_bpm: float, max_bpm: float) -> None:
        self._counts = np.zeros((PAIRS, _BINS + 1))  # the last bin takes all that is too long
        self._faded_s = 0.0
        self.limit(min_bpm, max_bpm)

    def limit(self, min_bpm: float, max_bpm: float) -> None:
        """Look only between these tempi from now on. The counts are kept."""
        self.candidates_s = 60 / np.geomspace(max_bpm, min_bpm, _CANDIDATES)
        lags_s = np.arange(_BINS)[:, None] * _BIN_S
        comb = sum(
            weight * np.exp(-0.5 * ((lags_s - beats * self.candidates_s) / _JITTER_S) ** 2)
            for beats, weight in _MULTIPLES
        )
        self._comb = (comb * tempo_prior(self.candidates_s)).astype(np.float32)

    def add(self, onset: Onset, earlier: Recent, stride: int) -> None:
        """Count the intervals back to earlier onsets, by the product of their reliabilities."""
        weights = onset.reliability * earlier.weights[onset.finder]
        weights[-stride] *= _STRIDE_WEIGHT
        lags = (onset.time_s - earlier.times_s[onset.finder]) / _BIN_S + 0.5
        self._counts[onset.finder, np.minimum(np.abs(lags), _BINS).astype(int)] += weights

    def impose(self, interval_s: float) -> None:
        """Forget every interval but this one."""
        self._counts[:] = 0
        self._counts[:, round(interval_s / _BIN_S)] = _IMPOSED

    def tops_s(self, now_s: float) -> Floats:
        """Each pair's interval."""
        self._counts *= np.exp((self._faded_s - now_s) / _MEMORY_S)
        self._counts[self._counts < 1e-9] = 0  # subnormal numbers are slow
        self._faded_s = now_s
        salience = self._counts[:, :-1].astype(np.float32) @ self._comb
        return self.candidates_s[salience.argmax(axis=1)]
