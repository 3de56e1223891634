"""The shared features that feed the networks."""

from functools import lru_cache
from itertools import groupby

import numpy as np

from sideman.arrays import Bools, Floats
from sideman.features import Feature, Features, Level
from sideman.features.bands import BINS_PER_SEMITONE, SEMITONES, compress, pitch_bands, rhythm_bands
from sideman.features.tuning import Tuner
from sideman.frames import Frames
from sideman.networks.evidence import last_of_each
from sideman.networks.spectra import measurer

_TUNING_STEP_CENTS = 10  # the networks were trained on errors of this size
_NO_BANDS = np.zeros((0, SEMITONES * BINS_PER_SEMITONE, 2), np.float32)


class RhythmBands(Feature[Floats]):
    """Magnitudes, (hops, bands, windows); zero in silence."""

    def __init__(self, features: Features) -> None:
        self._level = features.share(Level)
        self._window_size, self._measure = rhythm_bands().window_size, measurer(rhythm_bands())

    def measure(self, frames: Frames) -> Floats:
        bands = self._measure(frames.windows(self._window_size))
        return _hushed(bands, self._level(frames).silent)


class PitchBands(Feature[Floats]):
    """Compressed bands centred on the band's tuning, at every second hop: there may be no rows."""

    def __init__(self, features: Features, a_hz: float) -> None:
        self._level = features.share(Level)
        self._tuner = features.share(Tuner, a_hz)
        self._window_size = pitch_bands(0).window_size
        self._measurer = lru_cache(maxsize=2)(lambda cents: measurer(pitch_bands(cents)))

    def measure(self, frames: Frames) -> Floats:
        rows = last_of_each(2, frames.first)
        loudness, cents = self._level(frames), self._tuner(frames)[rows].tolist()
        if not cents:
            return _NO_BANDS
        windows = frames.windows(self._window_size)[rows]
        parts, start = [], 0
        for tuning, run in groupby(round(value / _TUNING_STEP_CENTS) for value in cents):
            end = start + len(list(run))
            parts.append(self._measurer(tuning * _TUNING_STEP_CENTS)(windows[start:end]))
            start = end
        bands = compress(np.concatenate(parts), loudness.reference[rows])
        return _hushed(bands, loudness.silent[rows])


def _hushed(bands: Floats, silent: Bools) -> Floats:
    if np.count_nonzero(silent):
        bands[silent] = 0
    return bands
