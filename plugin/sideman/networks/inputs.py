"""The shared features that feed the networks."""

from functools import lru_cache
from itertools import groupby

import numpy as np

from sideman.arrays import Floats
from sideman.features import Feature, Features, Level
from sideman.features.bands import (
    BINS_PER_SEMITONE,
    KNEE_GAIN,
    SEMITONES,
    pitch_bands,
    rhythm_bands,
)
from sideman.features.tuning import Tuner
from sideman.frames import Frames
from sideman.networks.evidence import last_of_each
from sideman.networks.layers import Layers, Tensor
from sideman.networks.spectra import measurer

_TUNING_STEP_CENTS = 10  # the networks were trained on errors of this size
_NO_BANDS = np.zeros((0, SEMITONES * BINS_PER_SEMITONE, 2), np.float32)


def compressed(net: Layers, relative: Tensor) -> Tensor:
    """`bands.compress`, as a network's first step, from `RelativeRhythmBands`."""
    return net.curve("log1p", relative) * 0.5


def scaled(rows: Floats, gains: list[float]) -> Floats:
    """Each row times its own gain."""
    return rows * gains[0] if len(gains) == 1 else (rows.T * np.array(gains, np.float32)).T


class _Gains(Feature[list[float]]):
    """For each hop, what takes magnitudes to multiples of the compressor's knee; 0 in silence."""

    def __init__(self, features: Features) -> None:
        self._level = features.share(Level)

    def measure(self, frames: Frames) -> list[float]:
        _, references, silent = self._level(frames)
        return [0 if silent[row] else KNEE_GAIN / level for row, level in enumerate(references)]


class RhythmBands(Feature[Floats]):
    """Magnitudes, (hops, bands, windows); zero in silence."""

    def __init__(self, features: Features) -> None:
        self._level = features.share(Level)
        self._window_size, self._measure = rhythm_bands().window_size, measurer(rhythm_bands())

    def measure(self, frames: Frames) -> Floats:
        bands, silent = self._measure(frames.windows(self._window_size)), self._level(frames).silent
        if True in silent:
            bands[silent] = 0
        return bands


class RelativeRhythmBands(Feature[Floats]):
    """`RhythmBands` as multiples of the compressor's knee, which follows the level."""

    def __init__(self, features: Features) -> None:
        self._bands, self._gains = features.share(RhythmBands), features.share(_Gains)

    def measure(self, frames: Frames) -> Floats:
        return scaled(self._bands(frames), self._gains(frames))


class PitchBands(Feature[Floats]):
    """Compressed bands centred on the band's tuning, at every second hop: there may be no rows."""

    def __init__(self, features: Features, a_hz: float) -> None:
        self._gains, self._tuner = features.share(_Gains), features.share(Tuner, a_hz)
        self._window_size = pitch_bands(0).window_size
        self._measurer = lru_cache(maxsize=2)(
            lambda steps: measurer(pitch_bands(steps * _TUNING_STEP_CENTS), compressed)
        )

    def measure(self, frames: Frames) -> Floats:
        rows = last_of_each(2, frames.first)
        if not (cents := self._tuner(frames)[rows]):
            return _NO_BANDS
        windows = scaled(frames.windows(self._window_size)[rows], self._gains(frames)[rows])
        if len(cents) == 1:
            return self._measurer(round(cents[0] / _TUNING_STEP_CENTS))(windows)
        parts, start = [], 0
        for steps, run in groupby(round(value / _TUNING_STEP_CENTS) for value in cents):
            end = start + len(list(run))
            parts.append(self._measurer(steps)(windows[start:end]))
            start = end
        return np.concatenate(parts)
