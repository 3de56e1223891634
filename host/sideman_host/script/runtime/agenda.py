"""What a script has yet to do, in order of beats."""

import heapq
import math
from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple


class Task(IntEnum):
    """In their order on one beat."""

    COUNT = 0
    """Count a whole beat, and on a bar line take up a new revision."""
    RESUME = 1
    """Go on with a generator. It comes early, so that one which ends here can begin again here."""
    ANNOUNCE = 2
    """Call the handlers of the bar line and of a change of chord."""
    CALL = 3
    CONTROL = 4
    NOTES = 5


class _Entry(NamedTuple):
    beat: float
    task: Task
    serial: int
    run: Callable[[], None]


class Agenda:
    def __init__(self) -> None:
        self.beat = -math.inf
        """That of the task which ran last, or is running."""
        self.added = 0
        """How many tasks have ever been added."""
        self._heap: list[_Entry] = []

    def __len__(self) -> int:
        return len(self._heap)

    @property
    def next_beat(self) -> float:
        """That of the first task that is waiting, or infinity."""
        return self._heap[0].beat if self._heap else math.inf

    def add(self, beat: float, task: Task, run: Callable[[], None]) -> None:
        """Beats are rounded, so that three triplets come to a whole beat."""
        heapq.heappush(self._heap, _Entry(round(beat, 6), task, self.added, run))
        self.added += 1

    def drop(self, *tasks: Task, since: int = 0) -> None:
        """Forget the tasks of some kinds; with `since`, those added from that count of `added`."""
        self._heap = sorted(e for e in self._heap if e.task not in tasks or e.serial < since)

    def run(self, until_beat: float) -> None:
        """Do all that is due, with whatever that adds."""
        while self._heap and self._heap[0].beat <= round(until_beat, 6):
            entry = heapq.heappop(self._heap)
            self.beat = entry.beat
            entry.run()
