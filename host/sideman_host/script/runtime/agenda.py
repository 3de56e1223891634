"""What a script has yet to do, in order of beats."""

import heapq
from collections.abc import Callable
from enum import IntEnum
from itertools import count
from typing import NamedTuple


class Task(IntEnum):
    """In their order on one beat."""

    ENTER = 0
    CALL = 1
    CONTROL = 2
    NOTES = 3


class _Entry(NamedTuple):
    beat: float
    task: Task
    serial: int
    run: Callable[[], None]


class Agenda:
    def __init__(self) -> None:
        self._heap: list[_Entry] = []
        self._serials = count()

    def __len__(self) -> int:
        return len(self._heap)

    def add(self, beat: float, task: Task, run: Callable[[], None]) -> None:
        heapq.heappush(self._heap, _Entry(beat, task, next(self._serials), run))

    def drop(self, *tasks: Task) -> None:
        self._heap = sorted(entry for entry in self._heap if entry.task not in tasks)

    def run(self, until_beat: float) -> None:
        """Do all that is due, with whatever that adds."""
        while self._heap and self._heap[0].beat <= until_beat:
            heapq.heappop(self._heap).run()
