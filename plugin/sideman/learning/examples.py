"""A take made of a profile's sounds, from which a network can learn them.

A profile has only a few strokes or notes of each kind. Playing them retuned, louder, softer and on
top of each other makes enough examples, and their times and names are known.
"""

from collections.abc import Iterator

import numpy as np

from sideman.arrays import Floats
from sideman.frames import HISTORY, HOP, RATE_HZ, Frames
from sideman.harmony import pitch_hz

_BATCH = 256 * HOP
_RELEASE = 400  # samples over which a sound that is cut short fades


class ExampleTake:
    """The same every time, so that a profile always gives the same events."""

    def __init__(self, length_s: float) -> None:
        self.random = np.random.default_rng(0)
        self._audio = np.zeros(HISTORY + round(length_s * RATE_HZ / HOP) * HOP, np.float32)

    def play(self, sound: Floats, time_s: float, gain: float, length_s: float = 10.0) -> None:
        """Mix in a sound, fading out after `length_s` or at its end."""
        sound = gain * sound[: round(length_s * RATE_HZ)]
        sound[-_RELEASE:] *= np.linspace(1, 0, min(_RELEASE, len(sound)))
        part = self._audio[HISTORY + round(time_s * RATE_HZ) :][: len(sound)]
        part += sound[: len(part)]

    def hiss(self, start_s: float, end_s: float, gain: float) -> None:
        """Mix in white noise whose RMS is `gain`."""
        self.play(self.random.normal(size=round((end_s - start_s) * RATE_HZ)), start_s, gain)

    def gain(self, low_db: float, high_db: float) -> float:
        """A random gain between these levels."""
        return 10 ** (self.random.uniform(low_db, high_db) / 20)

    def frames(self) -> Iterator[Frames]:
        """The whole take in batches, as a chain would pass it."""
        for start in range(0, len(self._audio) - HISTORY, _BATCH):
            yield Frames(start // HOP, self._audio[start : start + HISTORY + _BATCH])


def transposed(sound: Floats, semitones: float) -> Floats:
    """Played faster or slower, as on a sampler."""
    from scipy.fft import irfft, next_fast_len, rfft  # slow to load, and only profiles need it

    size = next_fast_len(len(sound), real=True)
    return irfft(rfft(sound, size), 2 * round(size / 2 ** (1 + semitones / 12)))


def pluck(pitch: float, random: np.random.Generator) -> Floats:
    """Half a second of some string, peaking near 1: a stand-in for the rest of the band."""
    times_s = np.arange(RATE_HZ // 2, dtype=np.float32) / RATE_HZ
    numbers = np.arange(1, min(20, RATE_HZ / 2 / pitch_hz(pitch)), dtype=np.float32)[:, None]
    levels = (random.random(numbers.shape) * numbers ** -random.uniform(0.7, 2)).astype(np.float32)
    decays = np.exp(-times_s * numbers**0.5 * random.uniform(1, 6))
    sound = (levels * decays * np.sin(2 * np.pi * pitch_hz(pitch) * numbers * times_s)).sum(axis=0)
    return sound * np.minimum(times_s / 0.003, 1) / np.abs(sound).max()
