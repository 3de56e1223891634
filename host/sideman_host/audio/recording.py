"""Recordings as people have them, read a block at a time and true to the sample."""

from collections.abc import Generator, Iterator
from contextlib import closing
from pathlib import Path
from typing import Protocol

from sideman.arrays import Floats
from sideman.errors import SidemanError
from sideman.intake import MAX_CHANNELS, MAX_RATE_HZ, MIN_RATE_HZ
from sideman_host.audio.decoders import Decoder, open_decoder

MAX_HOURS = 12
_BLOCK_SAMPLES = 1 << 17  # over all channels


class Source(Protocol):
    """Audio that can be read more than once, here or in another process."""

    rate_hz: int
    channels: int
    duration_s: float
    """As the header has it, which can be a guess."""

    def blocks(self, start_s: float = 0.0, end_s: float | None = None) -> Iterator[Floats]:
        """The audio between two times, in blocks of shape (channels, frames)."""


class Recording:
    """A `Source` in a file that holds audio within the limits. Opening it decodes nothing."""

    def __init__(self, path: Path, sound_track: int | None = None) -> None:
        """A video's `sound_track` counts from 1. None takes the first, and warns of any others."""
        self.path = path
        self._decoder: Decoder = _open(path, sound_track or 1)
        self._is_chosen = sound_track is not None
        self.rate_hz = self._decoder.rate_hz
        self.channels = self._decoder.channels
        self.duration_s = self._decoder.duration_s
        self._check_limits(self.duration_s)

    @property
    def warning(self) -> str | None:
        """Of audio that was not heard. Damage may show only once the blocks have been read."""
        tracks = self._decoder.sound_tracks
        others = f"It has {tracks} sound tracks, and the first is used. Choose with --sound-track."
        told = [self._decoder.warning, others if tracks > 1 and not self._is_chosen else None]
        return " ".join(filter(None, told)) or None

    def blocks(self, start_s: float = 0.0, end_s: float | None = None) -> Iterator[Floats]:
        start = round(start_s * self.rate_hz)
        end = None if end_s is None else round(end_s * self.rate_hz)
        frame = 0
        with closing(self._decoded()) as blocks:
            for block in blocks:
                wanted = block[:, max(start - frame, 0) : None if end is None else end - frame]
                frame += block.shape[1]
                self._check_limits(frame / self.rate_hz)
                if wanted.size:
                    yield wanted
                if end is not None and frame >= end:
                    return
        if not frame:
            raise SidemanError(f"{self.path} holds no audio. Export or copy it again.")
        if frame <= start:
            raise SidemanError(
                f"{self.path} ends at {frame / self.rate_hz:.1f} s, before the start at "
                f"{start_s:g} s. Give an earlier start."
            )

    def _decoded(self) -> Generator[Floats, None, None]:
        try:
            yield from self._decoder.blocks(_BLOCK_SAMPLES // self.channels)
        except OSError as error:
            raise _unreadable(self.path, error) from None

    def _check_limits(self, duration_s: float) -> None:
        if not MIN_RATE_HZ <= self.rate_hz <= MAX_RATE_HZ:
            raise SidemanError(
                f"{self.path} has a sample rate of {self.rate_hz} Hz. "
                f"Convert it to one from {MIN_RATE_HZ} to {MAX_RATE_HZ} Hz."
            )
        if not 1 <= self.channels <= MAX_CHANNELS:
            raise SidemanError(
                f"{self.path} has {self.channels} channels. Mix it down to {MAX_CHANNELS} or fewer."
            )
        if duration_s > MAX_HOURS * 3600:
            raise SidemanError(
                f"{self.path} is over {MAX_HOURS} hours long. Cut it into shorter files."
            )


def _open(path: Path, sound_track: int) -> Decoder:
    try:
        size = path.stat().st_size
        if path.is_dir():
            raise SidemanError(f"{path} has no recordings in it. Check the path.")
        if not path.is_file():
            raise SidemanError(f"{path} is not a regular file. Save the audio to one first.")
        if not size:
            raise SidemanError(f"{path} is empty. Export or copy it again.")
        return open_decoder(path, sound_track)
    except OSError as error:
        raise _unreadable(path, error) from None


def _unreadable(path: Path, error: OSError) -> SidemanError:
    return SidemanError(f"Cannot read {path}: {error.strerror or error}. Check the path.")
