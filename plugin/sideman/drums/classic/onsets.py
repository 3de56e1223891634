"""Rough onsets, from the rising components that the beat tracker reads too.

The rises are summed in a low, a middle and a high band, each against its own last second. Peaks of
that sum are onsets. It errs towards too many, since the templates reject the false ones.
"""

import numpy as np

from sideman.arrays import Floats
from sideman.features.rising import BINS_HZ, DELAY_S
from sideman.frames import HOP_S

_BANDS = np.eye(3)[np.digitize(BINS_HZ, (200, 5000))]  # kick, snare, hi-hat
_MEANS = _BANDS / _BANDS.sum(axis=0)
_MEMORY = HOP_S / 1.0  # each band is measured against its own last second
_FLOOR = np.array([0.02, 0.005, 0.001])  # so that a band with nothing in it stays quiet
_THRESHOLD = 3.0  # as much as the three bands usually rise; the templates reject the rest
_GAP_S = 0.045  # strokes closer than this are one flam
_EARLY_S = 0.002  # measured: against the last second, a rise peaks this late


class RoughOnsets:
    """Finds every moment at which a drum may have been struck, to within a hop."""

    def __init__(self) -> None:
        self._usual = np.zeros(3)
        self._novelty = (0.0, 0.0)
        self._last_s = -1.0

    def hear(self, rises: Floats, now_s: float) -> float | None:
        """The time of the onset, if one more hop of rising components reveals one."""
        bands = rises @ _MEANS
        novelty = sum((bands / (self._usual + _FLOOR)).tolist())
        self._usual += _MEMORY * (bands + 1e-9 - self._usual)  # never subnormal
        before, peak = self._novelty
        self._novelty = (peak, novelty)
        if peak < max(before, novelty, _THRESHOLD) or now_s - self._last_s < _GAP_S:
            return None
        self._last_s = now_s
        between = 0.5 * (novelty - before) / (2 * peak - before - novelty + 1e-9)
        return now_s - DELAY_S + (between - 1) * HOP_S - _EARLY_S
