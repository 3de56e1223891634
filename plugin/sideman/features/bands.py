"""The two pictures of the sound that the networks look at."""

from functools import lru_cache

import numpy as np

from sideman.arrays import Floats, Ints
from sideman.features.spectrum import magnitudes, recent
from sideman.frames import RATE_HZ

LOWEST_PITCH = 21
SEMITONES = 104  # from the piano's lowest note to just under the Nyquist frequency
BINS_PER_SEMITONE = 3
RHYTHM_BANDS = 96
_KNEE_HZ = 150.0  # rhythm bands are evenly spaced below this, and a semitone apart well above
RHYTHM_HZ = np.geomspace(_KNEE_HZ + 30, _KNEE_HZ + 10400, RHYTHM_BANDS) - _KNEE_HZ
_KNEE_GAIN = 200.0  # compression is logarithmic down to 46 dB under the recent peak


class Bands:
    """Band magnitudes under two windows: a short one for timing and a long one for pitch."""

    def __init__(self, centres_hz: Floats, sizes: tuple[int, int]) -> None:
        self.window_size = max(sizes)
        self._windows = [recent(size) for size in sizes]
        # Both windows' filters as one sparse matrix over their joined spectra.
        short, long = (_triangles(centres_hz, size) for size in sizes)
        rows = np.concatenate((2 * short[0], 2 * long[0] + 1))
        order = np.argsort(rows, kind="stable")
        self._bins = np.concatenate((short[1], long[1] + sizes[0] // 2 + 1))[order]
        self._weights = np.concatenate((short[2], long[2]), dtype=np.float32)[order]
        self._starts = np.searchsorted(rows[order], np.arange(2 * len(centres_hz)))

    def of(self, windows: Floats) -> Floats:
        """From rows of `window_size` samples to (rows, bands, 2)."""
        spectra = [magnitudes(windows[:, -len(window) :], window) for window in self._windows]
        terms = np.concatenate(spectra, axis=1).take(self._bins, axis=1, mode="clip")
        terms *= terms
        terms *= self._weights
        return np.sqrt(np.add.reduceat(terms, self._starts, axis=1)).reshape(len(windows), -1, 2)


@lru_cache(maxsize=1)
def rhythm_bands() -> Bands:
    return Bands(RHYTHM_HZ, (512, 2048))


@lru_cache(maxsize=32)
def pitch_bands(cents: int) -> Bands:
    """Bands centred on the semitones of a tuning `cents` from A440."""
    bins = np.arange(SEMITONES * BINS_PER_SEMITONE) - BINS_PER_SEMITONE // 2
    pitches = LOWEST_PITCH + bins / BINS_PER_SEMITONE + cents / 100
    return Bands(440 * 2 ** ((pitches - 69) / 12), (1536, 4096))


def compress(bands: Floats, reference: Floats) -> Floats:
    """Magnitudes as a network takes them: relative to each row's level, and mostly under 2."""
    return np.log1p(bands * (_KNEE_GAIN / reference)[:, None, None]) * np.float32(0.5)


def expand(compressed: Floats) -> Floats:
    """Undoes `compress`, to magnitudes as shares of the level."""
    return np.expm1(2 * compressed) / _KNEE_GAIN


def _triangles(centres_hz: Floats, size: int) -> tuple[Ints, Ints, Floats]:
    """The band, bin and weight of each term. A band narrower than a bin interpolates two."""
    centres = centres_hz * size / RATE_HZ
    widths = np.maximum(np.gradient(centres), 1)
    lowest = np.floor(centres - widths).astype(int) + 1
    counts = (centres + widths).astype(int) + 1 - lowest
    bands = np.repeat(np.arange(len(centres)), counts)
    bins = np.arange(len(bands)) - (np.cumsum(counts) - counts - lowest)[bands]
    weights = (1 - np.abs(bins - centres[bands]) / widths[bands]).clip(0)
    return bands, np.minimum(bins, size // 2), weights * (bins <= size // 2)
