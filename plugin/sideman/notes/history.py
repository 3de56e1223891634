"""The last seconds of input, for a closer look at what the note network reports."""

import numpy as np

from sideman.arrays import Floats, Ints
from sideman.features.bands import BINS_PER_SEMITONE, SEMITONES, expand
from sideman.frames import HOP, Frames
from sideman.networks.evidence import last_of_each

_FRAME = 2 * HOP  # samples
_SHORT = 0  # of the two windows of the pitch bands; only this one is kept
_FRAMES = 64  # live, a note is looked at for a fifth of a second
_HINDSIGHT_FRAMES = 512  # the network's answers lag by a batch and a stretch


class History:
    """Rings of samples and pitch bands. Frames are counted from the start, as the network's are."""

    def __init__(self, *, hindsight: bool) -> None:
        size = _HINDSIGHT_FRAMES if hindsight else _FRAMES
        self.count = 0
        """The frames heard so far."""
        self._samples = np.zeros((size, _FRAME), np.float32)
        self._bands = np.zeros((size, SEMITONES * BINS_PER_SEMITONE), np.float32)
        self._references = [1.0] * size

    def add(self, frames: Frames, bands: Floats, references: list[float]) -> None:
        """Give new hops, the rows of `PitchBands` that they complete, and each hop's level."""
        rows, windows = range(frames.count)[last_of_each(2, frames.first)], frames.windows(_FRAME)
        for index, row in enumerate(rows):
            at, self.count = self.count % len(self._bands), self.count + 1
            self._samples[at], self._bands[at] = windows[row], bands[index, :, _SHORT]
            self._references[at] = references[row]

    def samples(self, frame: int) -> Floats:
        """Those of a frame and of the one before it."""
        return self._samples.take((frame - 1, frame), 0, mode="wrap").ravel()

    def reference(self, frame: int) -> float:
        """The input's recent peak at a frame."""
        return self._references[frame % len(self._references)]

    def magnitudes(self, frame: int, bands: Ints | slice) -> Floats:
        """Some bands at their true level. A frame yet to come gives the latest."""
        frame = min(frame, self.count - 1)
        return expand(self._bands[frame % len(self._bands)][bands]) * self.reference(frame)
