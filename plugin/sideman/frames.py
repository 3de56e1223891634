"""The audio as processors see it: mono, at one rate, in whole hops."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sideman.arrays import Floats
from sideman.cues import Cue
from sideman.errors import SidemanError

RATE_HZ = 22050  # holds every note's first harmonics and enough of a hi-hat
HOP = 256  # samples; short enough to report a drum within 20 ms
HOP_S = HOP / RATE_HZ
HISTORY = 16384  # samples kept from before the first hop, and so the longest window


@dataclass(frozen=True, slots=True)
class Frames:
    """Consecutive hops: one when live, many in hindsight. Valid only during the call."""

    first: int
    """The number of hops that came before."""
    audio: Floats
    """`HISTORY` earlier samples, then the new ones."""
    cues: Sequence[Cue] = ()
    """What the musician has said since the last call."""

    @property
    def count(self) -> int:
        """The number of new hops."""
        return (len(self.audio) - HISTORY) // HOP

    @property
    def samples(self) -> Floats:
        """The new samples."""
        return self.audio[HISTORY:]

    def end_s(self, row: int = -1) -> float:
        """The time at which one of these hops ends; by default the last."""
        return (self.first + row % self.count + 1) * HOP_S

    def windows(self, size: int) -> Floats:
        """A view with a row a hop: the `size` samples up to that hop's end."""
        if not 0 < size <= HISTORY:
            raise SidemanError(f"A window of {size} samples is out of range. Use 1 to {HISTORY}.")
        step = self.audio.itemsize
        offset = (HISTORY + HOP - size) * step
        shape = (self.count, size)
        return np.ndarray(shape, self.audio.dtype, self.audio.data, offset, (HOP * step, step))


class Framer:
    """Gathers hops into `Frames` of up to `batch` hops, which are views of its buffer."""

    def __init__(self, batch: int) -> None:
        self._batch = batch * HOP
        self._audio = np.zeros(2 * HISTORY + self._batch, np.float32)  # room to move it seldom
        self._start = self._end = HISTORY
        self._first = 0

    @property
    def full(self) -> bool:
        """Whether a batch is complete. It must then be taken before the next `add`."""
        return self._end - self._start == self._batch

    @property
    def empty(self) -> bool:
        """Whether no hop waits to be taken."""
        return self._end == self._start

    def add(self, hop: Floats) -> None:
        """Append `HOP` samples. This may overwrite the frames last taken."""
        if self._start + self._batch > len(self._audio):
            self._audio[:HISTORY] = self._audio[self._start - HISTORY : self._start]
            self._start = self._end = HISTORY
        self._audio[self._end : self._end + HOP] = hop
        self._end += HOP

    def take(self, cues: Sequence[Cue] = ()) -> Frames:
        """The hops added since the last call."""
        frames = Frames(self._first, self._audio[self._start - HISTORY : self._end], cues)
        self._first += frames.count
        self._start = self._end
        return frames
