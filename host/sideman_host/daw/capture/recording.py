"""The audio of one pass, kept on disk with its place on the host's timeline."""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sideman.arrays import Floats
from sideman_host.daw.capture.project_map import Place

_CHANNELS = 2
_FRAME_BYTES = 4 * _CHANNELS
_BLOCK_FRAMES = 1 << 16
_GAP_S = 2.0  # runs that lie closer are heard as one piece of music, with silence between
_LATEST_S = 24 * 3600  # a MIDI file's clock cannot reach much further


@dataclass(slots=True)
class _Run:
    """An unbroken stretch of the pass, in frames."""

    start: int
    """On the timeline."""
    stored_at: int
    frames: int = 0


class Recording:
    """Where a loop or a locate went over the same place twice, the later audio counts.

    Its file has no name, so nothing is left if the process is killed. Methods may raise OSError.
    """

    def __init__(self, rate_hz: float) -> None:
        self.rate_hz = rate_hz
        self.places: list[Place] = []
        self._file = tempfile.TemporaryFile(prefix="sideman-")  # noqa: SIM115
        self._runs: list[_Run] = []
        self._stored = 0

    def mark(self, place: Place, is_jump: bool) -> None:
        """Where the audio that follows lies. The first mark is a jump."""
        self.places.append(place)
        if is_jump:
            self._runs.append(_Run(round(place.seconds * self.rate_hz), self._stored))

    def add(self, audio: Floats) -> None:
        """Audio of shape (channels, frames)."""
        self._file.write(np.ascontiguousarray(audio.T, np.float32).data)
        self._runs[-1].frames += audio.shape[1]
        self._stored += audio.shape[1]

    def regions(self) -> list[range]:
        """The frames of the timeline that it covers, in order, from the project's start on."""
        regions: list[range] = []
        for run in sorted(self._runs, key=lambda run: run.start):
            start = max(run.start, 0)
            stop = min(run.start + run.frames, round(_LATEST_S * self.rate_hz))
            if start >= stop:
                continue
            if regions and start < regions[-1].stop + _GAP_S * self.rate_hz:
                start, stop = regions[-1].start, max(regions.pop().stop, stop)
            regions.append(range(start, stop))
        return regions

    def blocks(self, region: range) -> Iterator[Floats]:
        """A region's audio, in blocks of shape (channels, frames)."""
        for start in region[::_BLOCK_FRAMES]:
            block = np.zeros((min(_BLOCK_FRAMES, region.stop - start), _CHANNELS), np.float32)
            for run in self._runs:
                first, stop = max(start, run.start), min(start + len(block), run.start + run.frames)
                if first < stop:
                    self._file.seek((run.stored_at + first - run.start) * _FRAME_BYTES)
                    self._file.readinto(block[first - start : stop - start].data)
            yield block.T

    def close(self) -> None:
        self._file.close()
