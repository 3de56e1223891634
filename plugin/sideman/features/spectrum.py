"""Short-time spectra of past samples only."""

from collections.abc import Callable

import numpy as np

from sideman.arrays import Floats
from sideman.features.sharing import Feature, Features
from sideman.frames import Frames


def recent(size: int) -> Floats:
    """A window that rises slowly and falls in its last fifth, so that new samples weigh most."""
    fall = size // 5
    rising = np.sin(np.linspace(0, np.pi / 2, size - fall, endpoint=False))
    falling = np.cos(np.linspace(0, np.pi / 2, fall, endpoint=False))
    return _unit_gain(np.concatenate((rising, falling)) ** 2)


def magnitudes(rows: Floats, window: Floats) -> Floats:
    # With the default scaling, numpy works in double precision and takes several times as long.
    """The spectrum of each row under a window that sums to 2. A full sine gives 1."""
    return np.abs(np.fft.rfft(rows * (window * len(window)), norm="forward"))


def peak_bins(spectrum: Floats, floor: Floats) -> tuple[Floats, Floats]:
    """The peaks that are above each bin's floor: where they lie, in bins, and their heights."""
    neighbours = np.maximum(spectrum[:-2], spectrum[2:])
    peaks = 1 + np.flatnonzero(spectrum[1:-1] > np.maximum(neighbours, floor[1:-1]))
    left, top, right = np.log(spectrum[peaks + np.arange(-1, 2)[:, None]].astype(float) + 1e-12)
    return peaks + 0.5 * (left - right) / (left - 2 * top + right), spectrum[peaks]


class Spectrum(Feature[Floats]):
    """Magnitudes, (hops, size // 2 + 1), of windows ending with each hop. A full sine gives 1."""

    def __init__(
        self, features: Features, size: int, shape: Callable[[int], Floats] = np.hanning
    ) -> None:
        self._window = _unit_gain(shape(size))

    def measure(self, frames: Frames) -> Floats:
        return self.of(frames.windows(len(self._window)))

    def of(self, windows: Floats) -> Floats:
        """The magnitudes of any rows of samples."""
        return magnitudes(windows, self._window)


def _unit_gain(window: Floats) -> Floats:
    return (2 * window / window.sum()).astype(np.float32)
