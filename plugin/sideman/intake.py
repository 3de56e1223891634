"""From a host's blocks, of any rate, size and channel count, to the chain's hops.

The input is cut where each hop will end. Each piece is rid of NaN and wild values, mixed to mono,
resampled, and filtered for DC. All arithmetic is done on those pieces, never on the host's blocks,
so the block size cannot change a result.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike
from pedalboard import HighpassFilter, Resample
from pedalboard.io import StreamResampler

from sideman.arrays import Floats
from sideman.errors import SidemanError
from sideman.frames import HOP, HOP_S, RATE_HZ

MIN_RATE_HZ, MAX_RATE_HZ = 1000, 768000  # the range that plugin validators try
MAX_CHANNELS = 128
_CEILING = 2.0  # 6 dB over full scale; one wild sample must not deafen the level follower
_DC_CUTOFF_HZ = 10.0  # well under the piano's lowest note
# Going down, a filter is stretched by the ratio: from 48 kHz these two have about as many taps.
_DOWN, _UP = Resample.Quality.WindowedSinc16, Resample.Quality.WindowedSinc32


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
        self._resampler = None
        self._held = 0
        if rate_hz != RATE_HZ:
            quality = _DOWN if rate_hz > RATE_HZ else _UP
            self._resampler = StreamResampler(rate_hz, RATE_HZ, 1, quality)
            self._held = math.ceil(self._resampler.input_latency + rate_hz / RATE_HZ)
        self._dc_filter = HighpassFilter(_DC_CUTOFF_HZ)
        self._downmix = Downmix(1)
        self._cut_size = self._cut_end(1)
        self._cut: Floats = np.zeros((1, self._cut_size + 1), np.float32)  # no later one is longer
        self._filled = 0
        self._resampled: Floats = np.zeros(0, np.float32)
        self._cuts = 0
        self._cut_samples = 0

    @property
    def latency_s(self) -> float:
        """The resampler's delay; 0 at the chain's own rate."""
        return self._held / self._rate_hz

    @property
    def heard_s(self) -> float:
        """The length of all the input so far."""
        return (self._cut_samples + self._filled) / self._rate_hz

    def hops(self, block: ArrayLike) -> Iterator[Floats]:
        """Every hop that `block` completes."""
        audio = as_channels(block)
        if len(audio) != len(self._cut):
            self._downmix = Downmix(len(audio))
            self._cut = np.tile(_clean(self._cut).mean(axis=0), (len(audio), 1))
        start = 0
        while count := min(self.missing, audio.shape[1] - start):
            self._cut[:, self._filled : self._filled + count] = audio[:, start : start + count]
            start += count
            self._filled += count
            if not self.missing:
                yield from self._convert()

    def drain(self) -> Iterator[Floats]:
        """The hops still held, completed with silence."""
        end_s = self.heard_s
        while self._cuts * HOP_S < end_s:
            yield from self.hops(np.zeros((len(self._cut), self.missing)))

    @property
    def missing(self) -> int:
        """Input samples still needed for the next hop."""
        return self._cut_size - self._filled

    def _cut_end(self, hops: int) -> int:
        """The input samples that it takes to make so many hops."""
        return math.ceil(hops * HOP * self._rate_hz / RATE_HZ) + self._held

    def _convert(self) -> Iterator[Floats]:
        mono = self._downmix(_clean(self._cut[:, : self._filled]))
        self._cuts += 1
        self._cut_samples += self._filled
        self._cut_size = self._cut_end(self._cuts + 1) - self._cut_samples
        self._filled = 0
        if self._resampler:
            mono = self._resampler.process(mono[None])[0]
        self._resampled = np.concatenate((self._resampled, mono))
        while len(self._resampled) >= HOP:
            hop, self._resampled = self._resampled[None, :HOP], self._resampled[HOP:]
            yield self._dc_filter.process(hop, RATE_HZ, HOP, False)[0]


def _clean(audio: Floats) -> Floats:
    if np.maximum.reduce(np.abs(audio), None) <= _CEILING:  # false for NaN too
        return audio
    return np.nan_to_num(audio, posinf=0, neginf=0).clip(-_CEILING, _CEILING)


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
