"""How loud the input is, so that everything else can ignore the gain knob.

Each hop's peak goes in. Out comes a reference level that rises at once and falls slowly. Spectra
are divided by it, so a quiet microphone looks like a loud one, while a note's decay still shows.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sideman.arrays import Floats
from sideman.features.hum import HumGate
from sideman.features.sharing import Feature, Features
from sideman.frames import HOP, HOP_S, Frames

SILENCE = 10 ** (-80 / 20)  # three steps of 16-bit audio
_FLOOR = 10 ** (-66 / 20)  # quieter input is no longer turned up
_PRE_ECHO_HOPS = 5  # two MP3 frames
_FORESIGHT = 0.4  # of a coming peak; low enough to leave ordinary music alone
_FALL_DB_PER_S = 2.0  # slower than notes decay, yet over a dropped microphone in a few bars
_FALL = 10 ** (-_FALL_DB_PER_S * HOP_S / 20)


class Loudness(NamedTuple):
    """A value a hop. They are lists, since live there is one hop, and numpy is slow to start."""

    peak: list[float]
    reference: list[float]
    """The recent peak, falling slowly. Dividing by it removes the input's gain."""
    silent: list[bool]
    """Whether the hop is under `SILENCE`, or holds only mains hum."""


class Level(Feature[Loudness]):
    """A peak follower, causal when live."""

    def __init__(self, features: Features) -> None:
        self._hindsight = features.hindsight
        self.reset()

    def reset(self) -> None:
        self._reference = _FLOOR
        self._hum = HumGate(SILENCE)

    def measure(self, frames: Frames) -> Loudness:
        peak = hop_peaks(frames.samples).tolist()
        reference = follow(_foreseen(peak) if self._hindsight else peak, self._reference)
        self._reference = reference[-1]
        return Loudness(peak, reference, self._hum.closed(frames, peak))


def _foreseen(peaks: list[float]) -> list[float]:
    """Rises early for a sound out of silence, lest a codec's pre-echo be taken for its start."""
    coming = sliding_window_view(np.pad(peaks, (0, _PRE_ECHO_HOPS)), _PRE_ECHO_HOPS + 1)
    foreseen: list[float] = np.maximum(peaks, _FORESIGHT * coming.max(axis=1)).tolist()
    return foreseen


def hop_peaks(samples: Floats) -> Floats:
    """The greatest magnitude in each hop of a whole number of hops."""
    return np.maximum.reduce(np.abs(samples).reshape(-1, HOP), axis=1)


def follow(peaks: list[float], level: float = 0.0) -> list[float]:
    """The reference after each hop's peak, starting from `level`."""
    return [level := max(peak, level * _FALL, _FLOOR) for peak in peaks]
