"""Runs tasks side by side. Each has a process of its own, so a crash loses only that one."""

import multiprocessing
import signal
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess
from typing import Any, Generic, NamedTuple, TypeVar

from sideman.errors import SidemanError

Progress = Callable[[float], None]
"""Is told the share of the audio that has been heard."""
_Result = TypeVar("_Result")
_CONTEXT = multiprocessing.get_context("spawn")


class Task(NamedTuple, Generic[_Result]):
    name: str
    """Of the file that it works on."""
    work: Callable[[Progress], _Result]
    """It is sent to another process, and so is its result, which must not be a float."""


def run_all(
    tasks: Sequence[Task[_Result]], workers: int, on_progress: Callable[[int, float], None]
) -> Iterator[tuple[int, _Result | SidemanError]]:
    """Each task's index and outcome, as it ends. A lone task runs in this process."""
    if len(tasks) == 1:
        yield 0, _attempt(tasks[0], partial(on_progress, 0))
        return
    waiting = deque(enumerate(tasks))
    running: dict[Any, tuple[int, Worker[_Result]]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < workers:
                index, task = waiting.popleft()
                worker = Worker(task)
                running[worker.pipe] = index, worker
            for pipe in wait(running):
                index, worker = running[pipe]
                news = worker.receive()
                if isinstance(news, float):
                    on_progress(index, news)
                else:
                    running.pop(pipe)[1].close()
                    yield index, news
    finally:
        for _, worker in running.values():
            worker.close()


class Worker(Generic[_Result]):
    """One task, under way in a process of its own."""

    def __init__(self, task: Task[_Result]) -> None:
        self._name = task.name
        self.pipe, theirs = _CONTEXT.Pipe(duplex=False)
        self._process: BaseProcess = _CONTEXT.Process(target=_work, args=(task, theirs))
        self._process.start()
        theirs.close()

    def receive(self) -> float | _Result | SidemanError:
        """Waits for its progress, or last of all its outcome."""
        try:
            return self.pipe.recv()
        except EOFError:
            return SidemanError(
                f"Rendering {self._name} crashed or ran out of memory. "
                "Try it alone, or fewer --jobs."
            )

    def close(self) -> None:
        """Ends it, if it has not ended."""
        self._process.terminate()
        self._process.join()
        self.pipe.close()


def _work(task: Task[_Result], pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears Ctrl-C, and ends us
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # unwinding removes the drafts
    outcome = _attempt(task, lambda share: pipe.send(float(share)))
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    pipe.send(outcome)


def _attempt(task: Task[_Result], on_progress: Progress) -> _Result | SidemanError:
    try:
        return task.work(on_progress)
    except SidemanError as error:
        return error
