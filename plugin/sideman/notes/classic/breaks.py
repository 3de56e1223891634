"""Break points: the moments at which a wavelet transform's details jump.

Audio goes in a hop at a time. Steady notes make details that their own past predicts, and the start
or end of a note does not. So a break point is a peak in the rise of the prediction's error.
"""

from collections import deque

import numpy as np
import pywt

from sideman.arrays import Floats
from sideman.frames import HOP

LAG = 3  # hops from a break point to its discovery: the wavelets' delay, then a look past the peak

_LEVELS = (2, 3, 4, 5)  # detail 3 and its neighbours: 345 to 5500 Hz
_NEW = [HOP >> level for level in _LEVELS]  # coefficients a hop
_REACH = 5 * HOP  # samples: a hop, and the 900 that Coiflet-5 spans at detail 5
_ORDER = 12  # of the predictor; cancels six steady partials a detail
_PAST = _ORDER + 128  # coefficients that the predictor learns from
_LAGGED = np.arange(_PAST - _ORDER + max(_NEW))[:, None] + np.arange(_ORDER, -1, -1)
_IS_NEW = np.arange(max(_NEW)) < np.array(_NEW)[:, None]
_RIDGE = 1e-5 * np.eye(_ORDER)  # keeps the fit well posed on a pure tone

_FLOOR = 3e-4  # of the input's recent peak; anything fainter is noise
_MEMORY = 4  # hops that a rise is measured against
_THRESHOLD = 0.3  # nepers; low, since a needless break point starts no note


class PredictionError:
    """Measures what each detail's own past does not predict.

    Held notes fill the details of real music. They are predictable, and a break point is not.
    """

    def __init__(self) -> None:
        self._wavelet = pywt.Wavelet("coif5")
        self._details = np.zeros((len(_LEVELS), _PAST + max(_NEW)))

    def __call__(self, audio: Floats) -> Floats:
        """An RMS for each detail, over the hop with which `audio` ends. Call it at every hop."""
        self._extend(audio[-_REACH:].astype(np.float64))
        lagged = self._details.take(_LAGGED, axis=1)
        past, present = lagged[:, : _PAST - _ORDER], lagged[:, _PAST - _ORDER :]
        products = past.mT @ past
        ridge = (products[:, :1, :1] + 1e-20) * _RIDGE
        taps = np.linalg.solve(products[:, 1:, 1:] + ridge, products[:, 1:, :1])
        error = (present[..., :1] - present[..., 1:] @ taps)[..., 0] * _IS_NEW
        return np.sqrt((error * error).sum(axis=1) / HOP)

    def _extend(self, samples: Floats) -> None:
        transform = pywt.wavedec(samples, self._wavelet, "zero", max(_LEVELS))
        for row, level, new in zip(self._details, _LEVELS, _NEW, strict=True):
            end = _REACH >> level  # later coefficients reach into the padding
            row[:_PAST] = row[new : _PAST + new]
            row[_PAST : _PAST + new] = transform[-level][end - new : end]


class BreakFinder:
    """Picks the peaks of the rise in `PredictionError`."""

    def __init__(self) -> None:
        # The newest hop is not compared with the one before, since a jump may straddle both.
        self._recent = np.zeros((_MEMORY + 1, len(_LEVELS)))
        self._rises = deque([0.0] * 3, maxlen=3)

    def found(self, error: Floats, reference: float) -> bool:
        """Hear one hop. True if a break point lies `LAG` hops before its end."""
        floor = _FLOOR * reference
        rise = np.log((error + floor) / (self._recent[:-1].sum(axis=0) / _MEMORY + floor))
        self._recent[:-1] = self._recent[1:]
        self._recent[-1] = error
        self._rises.append(float(np.maximum(rise, 0).sum()) / len(_LEVELS))
        earlier, peak, later = self._rises
        return peak > _THRESHOLD and earlier < peak >= later
