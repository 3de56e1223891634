"""The two spectra that the networks take as input.

Windows of samples go in, and magnitudes in triangular bands come out. The rhythm bands are coarse
and quick. The pitch bands are a third of a semitone wide, and follow the band's tuning. Each is
measured under a short and a long window, because no one window gives both the time and the pitch.
"""

from functools import lru_cache
from typing import NamedTuple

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
KNEE_GAIN = 200.0  # compression is logarithmic down to 46 dB under the recent peak


class Filters(NamedTuple):
    """A window, and the terms that sum its spectrum's power into bands, in order of band."""

    window: Floats
    starts: Ints
    """Each band's first term."""
    bins: Ints
    weights: Floats

    def of(self, windows: Floats) -> Floats:
        """From rows of samples, of which the last are used, to (rows, bands)."""
        terms = magnitudes(windows[:, -len(self.window) :], self.window).take(self.bins, axis=1)
        terms *= terms
        terms *= self.weights
        return np.sqrt(np.add.reduceat(terms, self.starts, axis=1))


class Bands:
    """Band magnitudes under two windows: a short one for timing and a long one for pitch."""

    def __init__(self, centres_hz: Floats, sizes: tuple[int, int]) -> None:
        self.window_size = max(sizes)
        self.filters = [_triangles(centres_hz, size) for size in sizes]

    def of(self, windows: Floats) -> Floats:
        """From rows of `window_size` samples to (rows, bands, 2)."""
        return np.stack([filters.of(windows) for filters in self.filters], axis=-1)


@lru_cache(maxsize=1)
def rhythm_bands() -> Bands:
    """The bands of the beat and drum networks."""
    return Bands(RHYTHM_HZ, (512, 2048))


@lru_cache(maxsize=32)
def pitch_bands(cents: int) -> Bands:
    """Bands centred on the semitones of a tuning `cents` from A440."""
    bins = np.arange(SEMITONES * BINS_PER_SEMITONE) - BINS_PER_SEMITONE // 2
    pitches = LOWEST_PITCH + bins / BINS_PER_SEMITONE + cents / 100
    return Bands(440 * 2 ** ((pitches - 69) / 12), (1536, 4096))


def compress(bands: Floats, reference: Floats) -> Floats:
    """Magnitudes as a network takes them: relative to each row's level, and mostly under 2."""
    return np.log1p(bands * (KNEE_GAIN / reference)[:, None, None]) * np.float32(0.5)


def expand(compressed: Floats) -> Floats:
    """Undoes `compress`, to magnitudes as shares of the level."""
    return np.expm1(2 * compressed) / KNEE_GAIN


def _triangles(centres_hz: Floats, size: int) -> Filters:
    """A band narrower than a bin interpolates two."""
    centres = centres_hz * size / RATE_HZ
    widths = np.maximum(np.gradient(centres), 1)
    lowest = np.floor(centres - widths).astype(int) + 1
    counts = (centres + widths).astype(int) + 1 - lowest
    bands = np.repeat(np.arange(len(centres)), counts)
    starts = np.cumsum(counts) - counts
    bins = np.arange(len(bands)) - (starts - lowest)[bands]
    weights = (1 - np.abs(bins - centres[bands]) / widths[bands]).clip(0)
    weights = (weights * (bins <= size // 2)).astype(np.float32)
    return Filters(recent(size), starts, np.minimum(bins, size // 2), weights)
