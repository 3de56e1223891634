"""The last seconds of input, for a closer look at what the note network reports."""

import numpy as np

from sideman.arrays import Floats
from sideman.features.bands import BINS_PER_SEMITONE, SEMITONES, expand
from sideman.frames import HOP

_FRAME = 2 * HOP  # samples
_FRAMES = 64  # live, a note is looked at for a fifth of a second
_HINDSIGHT_FRAMES = 512  # the network's answers lag by a batch and a stretch


class History:
    """Rings of samples and pitch bands. Frames are counted from the start, as the network's are."""

    def __init__(self, *, hindsight: bool) -> None:
        size = _HINDSIGHT_FRAMES if hindsight else _FRAMES
        self.count = 0
        """The frames heard so far."""
        self._samples = np.zeros(size * _FRAME, np.float32)
        self._bands = np.zeros((size, SEMITONES * BINS_PER_SEMITONE, 2), np.float32)
        self._references = np.ones(size, np.float32)
        self._written = 0

    def add(self, samples: Floats, bands: Floats, references: Floats) -> None:
        """Give the new samples, the rows of `PitchBands` that they complete, and their levels."""
        _write(self._samples, self._written, samples)
        self._written += len(samples)
        if len(bands):
            _write(self._bands, self.count, bands)
            _write(self._references, self.count, references)
            self.count += len(bands)

    def samples(self, frame: int, size: int) -> Floats:
        """Those that end with a frame."""
        end = (frame + 1) * _FRAME
        return self._samples.take(np.arange(end - size, end), mode="wrap")

    def reference(self, frame: int) -> float:
        """The input's recent peak at a frame."""
        return float(self._references[frame % len(self._references)])

    def magnitudes(self, frame: int) -> Floats:
        """(bands, windows) at their true level. A frame yet to come gives the latest."""
        frame = min(frame, self.count - 1)
        return expand(self._bands[frame % len(self._bands)]) * self.reference(frame)


def _write(ring: Floats, position: int, rows: Floats) -> None:
    start = position % len(ring)
    fitting = min(len(rows), len(ring) - start)
    ring[start : start + fitting] = rows[:fitting]
    if fitting < len(rows):
        ring[: len(rows) - fitting] = rows[fitting:]
