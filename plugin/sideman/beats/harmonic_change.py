"""How far the harmony changes on a beat. It marks bar lines in any metre, known or not."""

import numpy as np

from sideman.arrays import Floats
from sideman.features.bands import RHYTHM_HZ

_SEMITONES = 12 * np.log2(RHYTHM_HZ / 440)
_PITCHED = (RHYTHM_HZ > 60) & (RHYTHM_HZ < 1800)
_CLASSES = (1 - np.abs((_SEMITONES[:, None] - np.arange(12) + 6) % 12 - 6)).clip(0)
_CLASSES = (_CLASSES * _PITCHED[:, None]).astype(np.float32)
_AROUND = sum(np.eye(len(RHYTHM_HZ), k=k, dtype=np.float32) for k in range(-3, 4)) / 7
_LEAST_CHANGE = 0.02


def tones(bands: Floats) -> Floats:
    """From the rhythm bands' long window to twelve pitch classes. Drums leave little in them."""
    loudness = np.sqrt(bands)
    classes: Floats = (loudness - loudness @ _AROUND).clip(0) @ _CLASSES
    return classes


def change_between(before: Floats, after: Floats) -> float:
    """From a little over 0, for the same `tones` at any loudness, to 1."""
    lengths = float(np.sqrt((before @ before) * (after @ after)))
    return _LEAST_CHANGE + (1 - float(before @ after) / lengths if lengths else 0.0)
