"""Drums and strings from decaying partials and shaped noise, the same at every sample rate."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from sideman.arrays import Floats
from sideman.harmony import pitch_hz
from sideman_host.midi.gm import gain

STROKES = 4  # variants of each drum, since no two real strokes are alike
_RELEASE_S = 0.06
_LONGEST_NOTE_S = 12.0  # by then a string has died away
_BLOCK = 256  # samples; see `_partials`


def drum(name: str, velocity: int, stroke: int, rate: int) -> Floats:
    """Any of `gm.DRUM_NOTES`."""
    is_click = name in ("accent", "click")
    sound = click(name == "accent", rate) if is_click else _drum(name, stroke, rate)
    return sound * np.float32(gain(velocity))


def string(pitch: int, velocity: int, length_s: float, rate: int, *, bass: bool = False) -> Floats:
    """A piano note or a plucked bass note, damped after `length_s`."""
    length_s = min(length_s, _LONGEST_NOTE_S) + _RELEASE_S
    sound = (_bass if bass else _piano)(pitch, velocity / 127, length_s, rate)
    return _fade(sound * gain(velocity), 0.002, _RELEASE_S, rate)


def click(accent: bool, rate: int) -> Floats:
    """A metronome's wood block."""
    hz = 1760 if accent else 1175
    return _fade(_partials([hz, hz * 2.1], [0.4, 0.1], [0.012, 0.005], 0.06, rate), 0, 0.01, rate)


def _piano(pitch: int, force: float, length_s: float, rate: int) -> Floats:
    number = np.arange(1, 33)
    stiffness = 3e-4 * 2 ** ((pitch - 60) / 10)  # stretches the upper partials, most in the treble
    hz = pitch_hz(pitch) * number * np.sqrt((1 + stiffness * number**2) / (1 + stiffness))
    hammer = np.abs(np.sin(np.pi * number / 8.3)) / number**1.3  # strikes an eighth along
    level = 0.36 * hammer / (1 + (hz / (900 + 2400 * force)) ** 2)
    decay_s = 1.6 * 2 ** ((60 - pitch) / 24) / (1 + hz / 1500)
    # Two strings a cent apart: a prompt sound, then a slowly beating aftersound.
    sound = _partials(
        np.r_[hz, hz * 1.0006], np.r_[level, 0.4 * level], np.r_[0.4 * decay_s, 2 * decay_s],
        length_s, rate,
    )  # fmt: skip
    knock = _noise(80, 1200, 0.012, _RELEASE_S, rate, pitch)[: len(sound)]
    sound[: len(knock)] += 0.02 * knock
    return sound


def _bass(pitch: int, force: float, length_s: float, rate: int) -> Floats:
    number = np.arange(1, 25)
    hz = pitch_hz(pitch) * number * np.sqrt(1 + 4e-5 * (number**2 - 1))
    finger = np.abs(np.sin(np.pi * number / 5.4)) / number**1.4
    level = 0.42 * finger / (1 + (hz / (400 + 700 * force)) ** 2)
    return _partials(hz, level, 1.5 / (1 + hz / 250), length_s, rate)


@lru_cache(maxsize=64)
def _drum(name: str, stroke: int, rate: int) -> Floats:
    def noise(low_hz: float, high_hz: float, decay_s: float) -> Floats:
        return _noise(low_hz, high_hz, decay_s, length_s, rate, stroke)

    if name == "kick":
        length_s = 0.4
        sound = 0.7 * _skin(52, 1.6, 0.07, length_s, rate) + 0.08 * noise(50, 300, 0.035)
        sound += 0.07 * noise(1000, 4500, 0.006)  # the beater
    elif name in ("snare", "clap"):
        length_s = 0.5
        sound = 0.4 * _skin(188, 0.25, 0.04, length_s, rate) + 0.13 * noise(900, 7000, 0.065)
        sound += _partials([295, 342, 437, 610], [0.12, 0.09, 0.06, 0.03], 0.045, length_s, rate)
        sound += 0.09 * noise(200, 1500, 0.04)
    elif name == "tom":
        length_s = 0.8
        sound = 0.5 * _skin(112, 0.35, 0.16, length_s, rate) + 0.06 * noise(200, 3500, 0.02)
        sound += 0.14 * _skin(181, 0.35, 0.08, length_s, rate)
    elif name in ("hihat", "open-hihat"):
        length_s, decay_s = (0.2, 0.025) if name == "hihat" else (0.8, 0.16)
        sound = 0.11 * noise(5500, 14000, decay_s) + 0.015 * noise(350, 3500, decay_s * 0.6)
        sound += 0.05 * _metal(3000, decay_s * 1.2, length_s, rate, stroke)
    else:
        length_s = 2.5
        sound = 0.08 * noise(3000, 10000, 0.45) + 0.03 * noise(400, 3000, 0.2)
        sound += 0.05 * _metal(450, 0.6, length_s, rate, stroke)
    return _fade(sound, 0.0004, length_s / 4, rate)


def _skin(hz: float, stretch: float, decay_s: float, length_s: float, rate: int) -> Floats:
    """A drumhead, which the blow stretches sharp for a moment."""
    relax_s = 0.018
    time_s = np.arange(round(length_s * rate)) / rate
    cycles = hz * (time_s + stretch * relax_s * (1 - np.exp(-time_s / relax_s)))
    return np.sin(2 * np.pi * cycles) * np.exp(-time_s / decay_s)


def _metal(low_hz: float, decay_s: float, length_s: float, rate: int, stroke: int) -> Floats:
    """A plate: the same crowd of modes at every stroke, differently excited."""
    count = 160
    hz = np.random.default_rng(0).uniform(low_hz, 13000, count)
    level = np.random.default_rng(stroke).normal(0, (2 / count) ** 0.5, count)
    return _partials(hz, level, decay_s, length_s, rate)


def _partials(
    hz: ArrayLike, level: ArrayLike, decay_s: ArrayLike, length_s: float, rate: int
) -> Floats:
    """A sum of decaying sines.

    Each is a complex exponential, which factors into its value at a block's start and its course
    through a block, so the whole sum is one matrix product.
    """
    hz, count = np.asarray(hz), round(length_s * rate)
    exponent = (2j * np.pi * hz - 1 / np.asarray(decay_s)) / rate
    starts = np.exp(np.outer(np.arange(0, count, _BLOCK), exponent)) * level * (hz < 0.47 * rate)
    return (starts @ np.exp(np.outer(exponent, np.arange(_BLOCK)))).imag.ravel()[:count]


@lru_cache(maxsize=128)
def _noise(
    low_hz: float, high_hz: float, decay_s: float, length_s: float, rate: int, seed: int
) -> Floats:
    """A decaying band of noise, of about unit power at first. Drawn by frequency, not by sample."""
    count = round(length_s * rate)
    hz = np.arange(1, count // 2 + 1) / length_s
    shape = ((1 + (low_hz / hz) ** 4) * (1 + (hz / high_hz) ** 4)) ** -0.5
    phase = np.random.default_rng([seed, int(low_hz)]).random(len(hz))
    scale = count / np.sqrt(2 * (high_hz - low_hz) * length_s)
    noise = np.fft.irfft(np.r_[0, scale * shape * np.exp(2j * np.pi * phase)], count)
    return noise * np.exp(-np.arange(count) / (decay_s * rate))


def _fade(sound: Floats, attack_s: float, release_s: float, rate: int) -> Floats:
    sound = sound.astype(np.float32)
    attack, release = round(attack_s * rate), min(round(release_s * rate), len(sound))
    sound[:attack] *= np.linspace(0, 1, attack)
    sound[-release:] *= np.linspace(1, 0, release) ** 2
    return sound
