"""Templates to start from: a plain kick, snare and hi-hat, at their usual levels in a mix."""

from collections.abc import Callable
from functools import cache

import numpy as np

from sideman.arrays import Floats
from sideman.drums.classic.patterns import CELLS, cut, reach
from sideman.drums.classic.templates import Template, average, make_kit
from sideman.frames import RATE_HZ

_TIMES_S = np.arange(reach(CELLS)) / RATE_HZ
_TUNINGS = 2 ** np.linspace(-0.35, 0.35, 12)  # averaged, so that a seed suits no one drum best
_BEND_S = 0.015  # a struck head starts sharp


def _head(pitch_hz: float, bend: float, decay_s: float) -> Floats:
    cycles = np.cumsum(pitch_hz * (1 + bend * np.exp(-_TIMES_S / _BEND_S))) / RATE_HZ
    return np.sin(2 * np.pi * cycles) * np.exp(-_TIMES_S / decay_s)


def _noise(low_hz: float, high_hz: float, decay_s: float, tuning: float) -> Floats:
    hz = np.fft.rfftfreq(len(_TIMES_S), 1 / RATE_HZ) + 1
    gains = ((1 + (low_hz / hz) ** 4) * (1 + (hz / high_hz) ** 2)) ** -0.5
    phases = np.random.default_rng(round(1000 * tuning)).random(len(hz))
    noise = np.fft.irfft(gains * np.exp(2j * np.pi * phases), len(_TIMES_S))
    return noise / noise.std() * np.exp(-_TIMES_S / decay_s)


def _kick(tuning: float) -> Floats:
    return 0.45 * _head(55 * tuning, 1.0, 0.06) + 0.03 * _noise(100, 1000, 0.015, tuning)


def _snare(tuning: float) -> Floats:
    return 0.3 * _head(210 * tuning, 0.2, 0.04) + 0.1 * _noise(200, 1500, 0.06, tuning)


def _hihat(tuning: float) -> Floats:
    return 0.035 * _noise(5000, 11000, 0.04, tuning)


def _cells(stroke: Callable[[float], Floats]) -> Floats:
    return average(cut(stroke(tuning), time_s=0.0, peak=1.0) for tuning in _TUNINGS)


@cache
def seed_kit() -> tuple[Template, ...]:
    """A template each for kick, snare and hi-hat, in that order."""
    strokes = {"kick": _kick, "snare": _snare, "hihat": _hihat}
    return tuple(make_kit({drum: _cells(stroke) for drum, stroke in strokes.items()}))
