"""The period of a sound that repeats almost exactly.

The measure is the normalised square difference of McLeod and Wyvill. At each lag it is twice the
autocorrelation, over the energy of the two stretches that overlap. A perfect repeat gives 1.
"""

from functools import partial

import numpy as np

from sideman import native
from sideman.arrays import Floats

WINDOW = 1024  # 46 ms: short enough to follow a vibrato
_LAGS = 640  # down to 35 Hz
_CLEAR = 0.93  # of a perfect repeat; chords and noise stay under it
_FIRST = 0.97  # of the best repeat; an earlier one as good as this is the period
_FUNDAMENTAL = 0.003  # of the strongest partial's power; a chord's common period has none


class PeriodFinder:
    """For one thread."""

    def __init__(self) -> None:
        self._padded = np.zeros(WINDOW + _LAGS, np.float32)
        self._repeats = np.zeros(_LAGS, np.float32)
        arguments = self._padded.ctypes.data, WINDOW, _LAGS, self._repeats.ctypes.data
        library = native.kernels()
        self._native = library and partial(library.find_repeats, *arguments)

    def period(self, samples: Floats) -> float | None:
        """Of `WINDOW` samples, in samples, if there is a clear one."""
        repeats = self.repeats(samples)
        unlike = int((repeats < 0).argmax())  # every sound resembles itself a moment ago
        if not unlike or (best := float(repeats[unlike:].max())) < _CLEAR:
            return None
        inner = repeats[unlike:-1]
        peaks = (inner >= _FIRST * best) & (inner >= repeats[unlike + 1 :])
        if not peaks.any():
            return None
        lag = unlike + int(peaks.argmax())
        before, top, after = repeats[lag - 1 : lag + 2].tolist()
        period = lag + 0.5 * (before - after) / (before - 2 * top + after)
        power, first = _power(samples), round(2 * WINDOW / period)
        return period if power[first - 1 : first + 2].max() > _FUNDAMENTAL * power.max() else None

    def repeats(self, samples: Floats) -> Floats:
        """The measure at each lag. It is valid until the next call."""
        if self._native:
            self._padded[:WINDOW] = samples
            self._native()
            return self._repeats
        energy = np.cumsum(samples * samples)
        overlapping = energy[: -_LAGS - 1 : -1] + energy[-1] - energy[:_LAGS] + samples[:_LAGS] ** 2
        return 2 * np.fft.irfft(_power(samples))[:_LAGS] / (overlapping + 1e-20)


def _power(samples: Floats) -> Floats:
    return np.abs(np.fft.rfft(samples, 2 * WINDOW)) ** 2
