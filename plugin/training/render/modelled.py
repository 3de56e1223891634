"""Additive models of the winds and bowed strings: a new instrument and player for every part.

Few real ones are openly licensed, and a network that has met only those learns the individuals.
The spectra are rough textbook shapes, which chance then bends.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from training.clip import RATE_HZ
from training.render.dice import Dice, Floats
from training.render.sampler import Sample

_LOOP = 32768  # Every partial fits this many frames exactly, so that a note loops with no seam.
_ATTACK = 8192
_BINS_HZ = np.maximum(fft.rfftfreq(_LOOP, 1 / RATE_HZ), 1)
_OCTAVES = np.log2(_BINS_HZ)
_TIMES_S = np.arange(_ATTACK + _LOOP) / RATE_HZ
_HIGHEST_HZ = 10000
_SKIRT = np.arange(-24, 25)  # The bins around a partial that its unsteadiness spills into.
_PEAK = 30000


@dataclass(frozen=True)
class Model:
    """What instruments of one kind have in common."""

    shape: dict[int, int]  # Decibels at frequencies: the formants, or the body's response.
    slope_db: float  # An octave, from each note's own fundamental.
    ripple_db: float  # Narrow resonances, which differ from one instrument to the next.
    noise_db: float
    attack_s: float
    size: float = 0.07  # In octaves, how far the shape moves between instruments.
    hollow_db: float = 0.0  # How far a cylindrical bore lowers the low even harmonics.


# fmt: off
MODELS = {
    "clarinet": Model({150: 0, 900: 0, 1500: -2, 2500: -12, 4000: -21, 7000: -42, 10000: -55},
                      -2, 2.5, -36, 0.025, hollow_db=24),
    "bassoon": Model({60: -24, 120: -14, 250: -7, 480: 0, 780: -13, 1150: -11, 1600: -24,
                      2000: -24, 3200: -38, 6000: -58, 10000: -70}, 0, 3, -42, 0.02),
    "saxophone": Model({100: -6, 250: -1, 600: 0, 900: -5, 1500: -9, 2500: -14, 4000: -25,
                        7000: -39, 10000: -50}, -1, 4, -32, 0.025, size=0.25),
    "trumpet": Model({170: -15, 400: -7, 800: -2, 1200: 0, 1700: -3, 2500: -10, 4000: -21,
                      7000: -40, 10000: -54}, 0, 1.5, -42, 0.015, size=0.12),
    "flute": Model({260: -3, 600: 0, 1000: 0, 2000: -7, 3000: -15, 5000: -26, 10000: -42},
                   -7, 3, -27, 0.035),
    "violin": Model({196: -16, 280: 0, 350: -7, 460: 3, 550: 3, 700: -4, 1000: 1, 1400: -4,
                     2400: 6, 3200: 3, 4500: -7, 7000: -19, 10000: -30}, -6, 5, -31, 0.04),
    "cello": Model({65: -11, 100: 0, 140: -4, 200: 4, 400: 3, 600: -2, 900: 1, 1500: 2,
                    2200: -1, 3200: -9, 6000: -22, 10000: -34}, -6, 5, -33, 0.045),
    "tone": Model({30: 0, 10000: 0}, -45, 0, -70, 0.005),
}
# fmt: on


class ModelledInstrument:
    """One instrument of a kind, in one player's hands."""

    def __init__(self, dice: Dice, model: Model) -> None:
        self._model = model
        knots = np.log2(list(model.shape)) + dice.gauss(0, model.size)
        levels_db = dice.arrays.normal(list(model.shape.values()), 2.2)
        ripple = np.interp(_OCTAVES, np.linspace(5, 14, 110), dice.arrays.standard_normal(110))
        self._shape_db = np.interp(_OCTAVES, knots, levels_db) + model.ripple_db * ripple
        self._brightness_db = dice.gauss(-1.5, 2.4)
        self._hollow_db = model.hollow_db * dice.uniform(0.7, 1.3)
        self._noise_db = model.noise_db + dice.gauss(0, 5)
        self._unsteadiness = dice.spread(0.002, 0.012)
        self._attack_s = model.attack_s * dice.spread(0.5, 1.5)

    def samples(self, dice: Dice, pitches: Floats, strengths: Floats) -> list[Sample]:
        """Make a sample for each note, sharing one between like notes."""
        keys = list(zip(pitches.tolist(), (strengths * 4).round().tolist(), strict=True))
        made = {key: self._note(dice, key[0], key[1] / 4) for key in sorted(set(keys))}
        return [made[key] for key in keys]

    def _note(self, dice: Dice, pitch: float, strength: float) -> Sample:
        first = round(440 * 2 ** ((pitch - 69) / 12) * _LOOP / RATE_HZ)
        fundamental_hz = first * RATE_HZ / _LOOP
        numbers = np.arange(1, int(_HIGHEST_HZ / fundamental_hz) + 1)
        bins = first * numbers
        tilt_db = self._brightness_db + 9 * (strength - 0.7)  # Louder is brighter.
        shape_db = self._shape_db + tilt_db * np.maximum(_OCTAVES - np.log2(600), 0)
        levels_db = shape_db[bins] + self._model.slope_db * np.log2(numbers)
        levels_db += dice.arrays.normal(0, 2, len(bins))  # Each fingering has its own colour.
        hollow = np.interp(_BINS_HZ[bins], (600, 2200), (self._hollow_db, 0))
        partials = 10 ** ((levels_db - hollow * (numbers % 2 == 0)) / 20)
        spectrum = 10 ** (shape_db / 40) * self._scatter(dice, len(_BINS_HZ))
        spectrum *= (
            10 ** (self._noise_db / 20) * np.linalg.norm(partials) / np.linalg.norm(spectrum)
        )
        noise = self._looped(spectrum)
        skirts = self._unsteadiness * np.sqrt(numbers)[:, None] / (1 + (_SKIRT / 7) ** 2)
        skirts[:, _SKIRT == 0] = 1
        spread = partials[:, None] * skirts * self._scatter(dice, skirts.size).reshape(skirts.shape)
        tone = np.zeros(len(_BINS_HZ), complex)
        np.add.at(tone, bins[:, None] + _SKIRT, spread)
        dull = self._looped(tone / (1 + (_BINS_HZ / (2 * fundamental_hz)) ** 2))
        # The low partials speak first, out of a puff of noise.
        rise = 1 - np.exp(-_TIMES_S / (self._attack_s * dice.spread(0.7, 1.4)))
        audio = rise * (dull + rise**2 * (self._looped(tone) - dull))
        audio += noise * (1 + dice.uniform(0, 4) * (1 - rise)) * (_TIMES_S / 0.005).clip(0, 1)
        audio *= _PEAK / np.abs(audio).max()
        exact = 69 + 12 * np.log2(fundamental_hz / 440)
        return Sample(audio.astype(np.int16), 1 / audio[_ATTACK:].std(), strength, exact, _LOOP)

    @staticmethod
    def _scatter(dice: Dice, count: int) -> NDArray[np.complex128]:
        return np.exp(2j * np.pi * dice.arrays.random(count))

    @staticmethod
    def _looped(spectrum: NDArray[np.complex128]) -> Floats:
        return np.resize(fft.irfft(spectrum), len(_TIMES_S))
