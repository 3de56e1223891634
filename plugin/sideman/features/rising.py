"""The parts of the spectrum that are growing, after Goto and Muraoka. See docs/papers/beats.md.

A bin rises if it outgrows itself and its neighbours in the last two frames, and stays up in the
next. The neighbours keep vibrato from counting, and the next frame keeps clicks from counting.
"""

import numpy as np

from sideman.arrays import Floats
from sideman.features import Feature, Features, Level, Spectrum
from sideman.frames import HOP_S, RATE_HZ, Frames

_WINDOW = 1024
BINS_HZ = np.fft.rfftfreq(_WINDOW, 1 / RATE_HZ)
DELAY_S = 2.0 * HOP_S  # a hop of look-ahead, and a stroke's way into the window
_COMPRESSION = 100.0  # logarithmic down to 40 dB under the peak, so that bass does not rule


def rise(power: Floats) -> Floats:
    """The paper's degree of rise, d, for every row but the first two and the last."""
    earlier, last, now, following = power[:-3], power[1:-2], power[2:-1], power[3:]
    before = np.maximum(earlier, _with_neighbours(np.maximum, last))
    after = _with_neighbours(np.minimum, following)
    rising = np.minimum(now, after) > before
    return rising * (np.maximum(now, following) - before)


def _with_neighbours(combine: np.ufunc, rows: Floats) -> Floats:
    result = rows.copy()
    combine(result[:, 1:], rows[:, :-1], out=result[:, 1:])
    combine(result[:, :-1], rows[:, 1:], out=result[:, :-1])
    return result


class RisingComponents(Feature[Floats]):
    """(hops, bins): how much each bin rose, `DELAY_S` before each hop's end."""

    def __init__(self, features: Features) -> None:
        self._spectrum = features.share(Spectrum, _WINDOW)
        self._level = features.share(Level)
        self.reset()

    def reset(self) -> None:
        self._recent: Floats = np.zeros((3, len(BINS_HZ)), np.float32)

    def measure(self, frames: Frames) -> Floats:
        gain = _COMPRESSION / np.array(self._level(frames).reference, np.float32)
        power = np.concatenate((self._recent, np.log1p(self._spectrum(frames) * gain[:, None])))
        self._recent = power[-3:]
        return rise(power)
