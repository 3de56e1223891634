"""From a host's blocks, of any rate, size and channel count, to the chain's hops.

The input is cut where each hop will end. Each piece is mixed to mono and resampled. All arithmetic
is done on those pieces, never on the host's blocks, so the block size cannot change a result.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from sideman.arrays import Floats
from sideman.errors import SidemanError
from sideman.frames import HOP_S
from sideman.resampler import Resampler, clean

MIN_RATE_HZ, MAX_RATE_HZ = 1000, 768000  # the range that plugin validators try
MAX_CHANNELS = 128


class Downmix:
    """Averages channels, first turning over any that is wired against the loudest."""

    _MEMORY = 0.99  # a hop; about a second
    _OPPOSED = -0.6  # correlation; spaced microphones stay above it

    def __init__(self, channels: int) -> None:
        self._products = np.zeros((channels, channels))
        self._weights = np.full(channels, 1 / channels, np.float32)
        self._turned = False

    def __call__(self, audio: Floats) -> Floats:
        if len(audio) == 1:
            return audio[0]
        self._products *= self._MEMORY
        self._products += audio @ audio.T
        if self._products.min() >= 0 and not self._turned:
            return self._weights @ audio
        power = self._products.diagonal()
        lead = power.argmax()
        agreement = self._products[lead] * np.sign(self._weights * self._weights[lead])
        self._weights[agreement < self._OPPOSED * np.sqrt(power * power[lead])] *= -1
        self._turned = bool(self._weights.min() < 0)
        return self._weights @ audio


class Intake:
    """Cuts the input at fixed sample counts before any arithmetic, so block size cannot matter."""

    def __init__(self, rate_hz: float) -> None:
        if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
            raise SidemanError(
                f"A sample rate of {rate_hz} Hz is out of range. "
                f"Use one from {MIN_RATE_HZ} to {MAX_RATE_HZ} Hz."
            )
        self._rate_hz = rate_hz
        self._resampler = Resampler(rate_hz)
        self._downmix = Downmix(1)
        self._cut = self._resampler.piece[None]
        self._filled = 0

    @property
    def latency_s(self) -> float:
        """The resampler's delay; 0 at the chain's own rate."""
        return self._resampler.held / self._rate_hz

    @property
    def heard_s(self) -> float:
        """The length of all the input so far."""
        return (self._resampler.taken + self._filled) / self._rate_hz

    @property
    def missing(self) -> int:
        """Input samples still needed for the next hop."""
        return self._resampler.wanted - self._filled

    def hops(self, block: ArrayLike) -> Iterator[Floats]:
        """Every hop that `block` completes."""
        audio, resampler = as_channels(block), self._resampler
        channels, frames = audio.shape
        if channels != len(self._cut):
            resampler.piece[:] = clean(self._cut).mean(axis=0)
            mono, self._downmix = resampler.piece[None], Downmix(channels)
            self._cut = mono if channels == 1 else np.tile(mono, (channels, 1))
        start = 0
        while (end := start + resampler.wanted - self._filled) <= frames:
            cut = self._cut[:, : resampler.wanted]
            cut[:, self._filled :], start, self._filled = audio[:, start:end], end, 0
            if channels > 1:
                resampler.piece[: resampler.wanted] = self._downmix(clean(cut))
            yield resampler.hop()
        self._cut[:, self._filled : self._filled + frames - start] = audio[:, start:]
        self._filled += frames - start

    def drain(self) -> Iterator[Floats]:
        """The hops still held, completed with silence."""
        end_s = self.heard_s
        while self._resampler.hops * HOP_S < end_s:
            yield from self.hops(np.zeros((len(self._cut), self.missing)))


def as_channels(block: ArrayLike) -> Floats:
    """A block as (channels, frames), or an error that says what is wrong with it."""
    audio = np.asarray(block)
    if audio.size and audio.dtype.kind != "f":
        raise SidemanError(
            f"Audio must be floats from -1 to 1, not {audio.dtype}. Scale and convert it first."
        )
    if audio.ndim == 1:
        return audio[None]
    if audio.ndim != 2 or not 1 <= len(audio) <= MAX_CHANNELS:
        raise SidemanError(
            f"Audio must have the shape (frames,) or (channels, frames), with at most "
            f"{MAX_CHANNELS} channels, not {audio.shape}. If frames come first, pass audio.T."
        )
    return audio
