"""The sound that an onset adds, in cells of time and frequency.

Audio and an onset's time go in. What was sounding just before is subtracted, so that held notes
drop out. The pattern is cut at several shifts of 2 ms, of which a template picks the best.
"""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sideman.arrays import Floats
from sideman.frames import HISTORY, HOP, RATE_HZ, Frames

_WINDOW = 512
_TAPER = (4 / _WINDOW * np.hanning(_WINDOW)).astype(np.float32)  # a full sine gives 1
_STEP = 44  # samples: the 2 ms to which onsets are aligned
_FRAME = 3  # steps
_CELL = 2 * _FRAME  # two frames, 12 ms
_REACH = 5  # steps by which an onset may move either way
_LEAD = 22  # steps from the first window to the onset
_BACKGROUND = 12  # windows that end before the earliest that the onset can be
# Single bins up to 250 Hz, where kick and snare part; then thirds of an octave.
_EDGES = np.array(
    [*range(1, 7), 8, 10, 13, 16, 20, 25, 32, 40, 50, 64, 80, 100, 128, 160, 200, 257]
)
_MARGIN = 1.7 + 0.5 / np.sqrt(np.diff(_EDGES))  # steady noise wavers, and most in narrow bands

CELLS = 17
"""The length of a whole pattern: 200 ms."""
HEAD = 3
"""The first cells, which are all that can be waited for live."""
SHIFTS_S = np.arange(-_REACH, _REACH + 1) * _STEP / RATE_HZ


class Pattern(NamedTuple):
    """What one onset added to the sound."""

    time_s: float
    shifted: Floats
    """Amplitudes, (shifts, cells, bands), as they are if the onset moves by each of `SHIFTS_S`."""

    @property
    def cells(self) -> Floats:
        """The amplitudes if the onset is exact."""
        return self.shifted[_REACH]


def reach(cells: int) -> int:
    """How many samples after its onset a pattern of this length needs."""
    return (_REACH + cells * _CELL - _FRAME) * _STEP + _WINDOW // 2


def cut(audio: Floats, time_s: float, peak: float, cells: int = CELLS, start: int = 0) -> Pattern:
    """The pattern at a time, in mono audio at the chain's rate that begins at sample `start`.

    Amplitudes are relative to `peak`, the level of the whole input about then.
    """
    onset = round(time_s * RATE_HZ) - start
    first, end = onset - _LEAD * _STEP - _WINDOW // 2, onset + reach(cells)
    samples = np.zeros(end - first, np.float32)
    known = audio[max(0, first) : max(0, end)]
    samples[max(0, -first) :][: len(known)] = known / peak
    spectra = np.fft.rfft(sliding_window_view(samples, _WINDOW)[::_STEP] * _TAPER)
    power = np.add.reduceat(spectra.real**2 + spectra.imag**2, _EDGES[:-1], axis=1)
    steps = _LEAD + np.arange(-_REACH, _REACH + 1)[:, None] + _CELL * np.arange(cells)
    added = (power[steps] + power[steps + _FRAME]) / 2 - _MARGIN * power[:_BACKGROUND].mean(axis=0)
    return Pattern(time_s, np.sqrt(np.maximum(0, added), dtype=np.float32))


class PatternCutter:
    """Cuts patterns of one length from the chain's frames, each as soon as it has been heard."""

    def __init__(self, cells: int) -> None:
        self._cells = cells
        self._waiting_s: deque[float] = deque()

    def ask(self, time_s: float) -> None:
        """Wait for the pattern of an onset of the last half second."""
        self._waiting_s.append(time_s)

    def ready(self, frames: Frames, row: int, peak: float) -> Iterator[Pattern]:
        """The patterns that this hop completes."""
        heard = (frames.first + row + 1) * HOP
        while self._waiting_s and self._waiting_s[0] * RATE_HZ + reach(self._cells) <= heard:
            start = frames.first * HOP - HISTORY
            yield cut(frames.audio, self._waiting_s.popleft(), peak, self._cells, start)

    def rest(self, frames: Frames, peak: float) -> Iterator[Pattern]:
        """The patterns still awaited after the last frames, completed with silence."""
        while self._waiting_s:
            start = frames.first * HOP - HISTORY
            yield cut(frames.audio, self._waiting_s.popleft(), peak, self._cells, start)
