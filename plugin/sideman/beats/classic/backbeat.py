"""Kick and snare, found at frequencies that are learned while the song plays.

The rising components go in, and strokes with reliabilities come out. Drums keep their pitch and
notes do not, so the drums are the peaks of a histogram of the frequencies that rise.
"""

from collections import deque

import numpy as np

from sideman.arrays import Floats
from sideman.beats.classic.onsets import Recent
from sideman.features.rising import BINS_HZ
from sideman.frames import HOP_S

KICK, SNARE = 0, 1
_BINS = int(np.searchsorted(BINS_HZ, 1000))  # the extent of the paper's histogram
_TILT = 1 / (1 + BINS_HZ[:_BINS] / 100)  # the fall of power with frequency, which logarithms hid
_RATTLE = slice(*np.searchsorted(BINS_HZ, (1400, 7500)))
_SPAN = 5  # hops over which one stroke rises
_MEMORY = 0.99  # a stroke: the histogram and the largest strengths last some twenty seconds
_LEAST_PEAK = 0.25  # of the histogram's top; lower bumps are not a drum
_LEAST_RISE = 0.5  # summed over the bands; less is no stroke
_SHELL_SHARE = 0.2  # of the evidence for a snare; the rest is its rattle
_APART = 3  # bins; a kick's own skirt is no snare


def _peaks(values: Floats) -> Floats:
    """The values at local maxima, and 0 elsewhere."""
    peaks = np.zeros_like(values)
    inner = values[1:-1]
    peaks[1:-1] = inner * ((inner > values[:-2]) & (inner >= values[2:]))
    return peaks


class Backbeat:
    """Keeps the recent strokes of both drums, with reliabilities from 0 to 1."""

    def __init__(self) -> None:
        self.strokes = Recent(2, 64)
        self._rises: deque[Floats] = deque(maxlen=_SPAN)
        self._totals = deque([0.0] * _SPAN, maxlen=_SPAN)
        self._histogram = np.zeros(_BINS)
        self._largest = np.full(2, 1e-6)

    @property
    def bins(self) -> tuple[int, int] | None:
        """The kick's bin, the histogram's lowest peak; and the snare's, the largest above it."""
        peaks = _peaks(np.convolve(self._histogram, (1, 2, 1), "same"))
        kick = int(np.argmax(peaks > _LEAST_PEAK * peaks.max()))
        above = peaks[kick + _APART :]
        return (kick, kick + _APART + int(above.argmax())) if above.any() else None

    def hear(self, rises: Floats, total: float, time_s: float) -> None:
        """Take one hop's rising components and their sum."""
        self._rises.append(rises)
        self._totals.append(total)
        if self._totals[_SPAN // 2] == max(self._totals) > _LEAST_RISE:
            self._stroke(sum(self._rises, np.zeros_like(rises)), time_s - _SPAN // 2 * HOP_S)

    def _stroke(self, rises: Floats, time_s: float) -> None:
        self._histogram = _MEMORY * self._histogram + _TILT * _peaks(rises[:_BINS])
        if bins := self.bins:
            kick, shell = (rises[index - 1 : index + 2].sum() for index in bins)
            # Many notes share the snare's frequency, but few its rattle.
            rattle = rises[_RATTLE].mean()
            strengths = np.array([kick, shell**_SHELL_SHARE * rattle ** (1 - _SHELL_SHARE)])
            self._largest = np.maximum(strengths, _MEMORY * self._largest)
            for drum, reliability in enumerate(strengths / self._largest):
                self.strokes.add(drum, time_s, reliability**2)
