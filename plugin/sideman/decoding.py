"""Decisions that several processors make in the same way.

The networks give a number a frame. `best_path` and `steady_path` turn a whole take of those into
the likeliest run of states. `OnsetPicker` turns them, live or in hindsight, into single strokes or
notes with their times.
"""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sideman.arrays import Floats, Ints

_SENSITIVITY_RANGE = 5.0  # logits, from the least sensitive to the most


def logistic(logits: Floats) -> Floats:
    """Probabilities from logits."""
    return np.tanh(logits * 0.5) * 0.5 + 0.5


def softmax(logits: Floats) -> Floats:
    """Probabilities along the last axis."""
    weights = np.exp(logits - np.maximum.reduce(logits, -1, keepdims=True))
    return weights / np.add.reduce(weights, -1, keepdims=True)


def best_path(scores: Floats, transitions: Floats) -> Ints:
    """Viterbi: the best states, given log scores (steps, states) and transitions (from, to)."""
    came_from = np.zeros(scores.shape, np.uint8)
    total = scores[0].astype(float)
    for step in range(1, len(scores)):
        routes = total[:, None] + transitions
        came_from[step] = routes.argmax(axis=0)
        total = routes.max(axis=0) + scores[step]
    return _trace(came_from, int(total.argmax()))


def steady_path(scores: Floats, costs: Floats) -> Ints:
    """`best_path` where any change of state at a step costs that step's entry of `costs`."""
    states = np.arange(scores.shape[1], dtype=np.uint8)
    came_from = np.tile(states, (len(scores), 1))
    total = np.zeros(len(states))
    for step, cost in enumerate(costs.tolist()):
        best = total.argmax()
        changing = total < total[best] - cost
        came_from[step, changing] = best
        total[changing] = total[best] - cost
        total += scores[step]
    return _trace(came_from, int(total.argmax()))


def runs(path: Ints) -> Iterator[tuple[slice, int]]:
    """Each stretch of a path that stays in one state, with that state."""
    for start, end in pairwise([0, *(np.flatnonzero(np.diff(path)) + 1).tolist(), len(path)]):
        yield slice(start, end), int(path[start])


def _trace(came_from: Ints, state: int) -> Ints:
    path = np.empty(len(came_from), int)
    for step in reversed(range(len(path))):
        path[step], state = state, came_from[step, state]
    return path


class Onset(NamedTuple):
    """The start of a stroke or note: the frame and column that flagged it, and its own time."""

    row: int
    column: int
    time_s: float
    confidence: float
    velocity: int


class Thresholds(NamedTuple):
    """How sure a network must be, in logits, before an onset is believed."""

    settled: float
    young: float = 0.0
    """Added at age 0, falling to nothing at `settled_s`: a doubtful onset can wait a frame."""
    settled_s: float = 1.0


def least_confidence(sensitivity: float) -> float:
    """The `confidence` that a note or a hit needs at a sensitivity from 0 to 1.

    So one analysis at full sensitivity can be thinned to any other, to a close approximation.
    """
    return 1 / (1 + math.exp((sensitivity - 0.5) * _SENSITIVITY_RANGE))


def velocity_of(force: float) -> int:
    """From 1 to 127, for a force from 0 to 1."""
    return min(max(round(127 * force), 1), 127)


class OnsetPicker:
    """A network flags an onset for several frames, each time with its age; this reports it once."""

    SPAN = 3  # frames; where hindsight has them, the surest one dates the onset
    _FAINTEST = 0.05  # force; the softest real onset is given several times this
    _MOST_FAVOURED = 0.5  # logits by which a doubt may be negative

    def __init__(self, columns: int, frame_s: float, gap_s: float, thresholds: Thresholds) -> None:
        self.sensitivity = 0.5
        self._frame_s, self._gap_s, self._thresholds = frame_s, gap_s, thresholds
        self._last_s = [-np.inf] * columns

    @property
    def least_confidence(self) -> float:
        """Of the onsets that are picked."""
        return least_confidence(self.sensitivity)

    @property
    def _threshold(self) -> float:
        return self._thresholds.settled + (0.5 - self.sensitivity) * _SENSITIVITY_RANGE

    def flagged(self, begun: Floats) -> list[bool]:
        """For each row, whether it may hold an onset: a quick test, which most frames fail."""
        floor = self._threshold - self._MOST_FAVOURED
        return [max(row) > floor for row in begun.tolist()]

    def pick(
        self,
        first: int,
        begun: Floats,
        age: Floats,
        force: Floats,
        doubt: Callable[[int, float], float] = lambda column, time_s: 0.0,
        rows: int | None = None,
    ) -> Iterator[Onset]:
        """The new onsets in the first `rows` of frames of (rows, columns), in order of row.

        `doubt` gives the logits against an onset of a column at a time.
        """
        threshold, (settled, young, settled_s) = self._threshold, self._thresholds
        flags = (begun[:rows] > threshold - self._MOST_FAVOURED).nonzero()
        for row, column in zip(flags[0].tolist(), flags[1].tolist(), strict=True):
            youth = 1 - float(age[row, column]) * self._frame_s / settled_s
            margin = float(begun[row, column]) - threshold - max(young * youth, 0)
            if margin <= -self._MOST_FAVOURED:
                continue
            best = row + int(begun[row : row + self.SPAN, column].argmax())
            time_s = (first + best + 1 - float(age[best, column])) * self._frame_s
            if time_s - self._last_s[column] < self._gap_s or force[best, column] <= self._FAINTEST:
                continue
            if margin > (against := doubt(column, time_s)):
                self._last_s[column] = time_s
                confidence = 1 / (1 + math.exp(settled + against - float(begun[best, column])))
                velocity = velocity_of(float(force[best, column]))
                yield Onset(row, column, max(time_s, 0.0), confidence, velocity)
