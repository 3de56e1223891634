"""The pitch of a sound that is alone, measured from its period.

Samples go in, and a pitch comes out if they repeat almost exactly. This needs no training, so it
holds for tones unlike any that the network knows, such as a low sine or a very wide vibrato.
"""

import math
from typing import NamedTuple

import numpy as np

from sideman.features.bands import LOWEST_PITCH
from sideman.frames import RATE_HZ
from sideman.notes.history import History
from sideman.notes.period import PeriodFinder
from sideman.notes.ridge import SWING_FRAMES

_FAINTEST = 0.15  # of the input's recent peak; anything fainter is a tail or a spill
_QUIET = 0.15  # of a tone's level; after anything louder, the tone may be only its tail
_LOWEST_HZ = 440 * 2 ** ((LOWEST_PITCH - 69) / 12)

_STEADY, _STEADY_FRAMES = 0.15, 4  # semitones; the crest of a vibrato moves further
_WIDEST = 2.6  # semitones from trough to crest
_TURN = 0.15  # semitones by which a swing must have come back
_SUSTAINED = 0.7  # of its greatest level; a drum has lost more by the time that its pitch is known


class Reading(NamedTuple):
    """A clear pitch, as a fractional column of the note network, and its peak amplitude."""

    column: float
    level: float


class LoneLine:
    """Reads frames on demand, so that a band, whose notes are never alone, pays nothing."""

    def __init__(self, history: History) -> None:
        self.cents = 0.0
        """The band's tuning."""
        self._history, self._finder = history, PeriodFinder()
        self._readings: dict[int, Reading | None] = {}

    def at(self, frame: int) -> Reading | None:
        """What sounds as a frame ends, if it is one clear pitch."""
        if frame not in self._readings:
            if len(self._readings) > 4 * SWING_FRAMES:
                del self._readings[next(iter(self._readings))]
            self._readings[frame] = self._read(frame)
        return self._readings[frame]

    def run(self, earliest: int, frame: int) -> list[Reading]:
        """The readings from `earliest` up to a frame, and a swing's worth at most.

        They go back only to a break. One unclear frame is no break, as a fast slide blurs one.
        """
        readings: list[Reading] = []
        for each in range(frame, max(earliest - 1, frame - SWING_FRAMES), -1):
            reading = self.at(each) or (self.at(each - 1) if each > earliest else None)
            if not reading or (readings and abs(reading.column - readings[0].column) > _WIDEST):
                break
            readings.append(reading)
        return readings[::-1]

    def was_quiet(self, frame: int, level: float) -> bool:
        """Whether the input was then far under a level."""
        return bool(np.abs(self._history.samples(frame)).max() < _QUIET * level)

    def _read(self, frame: int) -> Reading | None:
        samples = self._history.samples(frame)
        level = float(np.abs(samples).max())
        is_faint = level < _FAINTEST * self._history.reference(frame)
        if is_faint or not (period := self._finder.period(samples)):
            return None
        return Reading(12 * math.log2(RATE_HZ / period / _LOWEST_HZ) - self.cents / 100, level)


def is_steady(run: list[Reading]) -> bool:
    """Whether the pitch has been at rest for the last few readings."""
    columns = [reading.column for reading in run[-_STEADY_FRAMES:]]
    return len(columns) == _STEADY_FRAMES and max(columns) - min(columns) < _STEADY


def is_sustained(run: list[Reading]) -> bool:
    """Whether the level has kept up."""
    return run[-1].level > _SUSTAINED * max(reading.level for reading in run)


def is_whole_swing(run: list[Reading]) -> bool:
    """Whether the run is long enough to show a vibrato."""
    return len(run) == SWING_FRAMES


def centre(run: list[Reading]) -> float | None:
    """The column about which the pitch swings, or None if it is only passing through."""
    columns = [reading.column for reading in run]
    low, high, ends = min(columns), max(columns), (columns[0], columns[-1])
    turned = high - max(ends) > _TURN or min(ends) - low > _TURN
    return (low + high) / 2 if turned or not {low, high} & set(ends) else None
