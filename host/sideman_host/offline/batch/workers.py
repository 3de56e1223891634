"""Renders jobs side by side. Each has a process of its own, so a crash loses only that one."""

import multiprocessing
import signal
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import cast

from sideman.errors import SidemanError
from sideman_host.offline.batch.job import Progress, Renderer, Report
from sideman_host.offline.batch.plan import Job

Outcome = Report | SidemanError


def render_all(
    renderer: Renderer, jobs: Sequence[Job], workers: int, on_progress: Callable[[Job, float], None]
) -> Iterator[tuple[Job, Outcome]]:
    """Each job's outcome, as it ends."""
    if len(jobs) == 1:
        yield jobs[0], _attempt(renderer, jobs[0], partial(on_progress, jobs[0]))
        return
    context = multiprocessing.get_context("spawn")
    waiting = deque(jobs)
    running: dict[Connection, tuple[Job, BaseProcess]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < workers:
                job = waiting.popleft()
                ours, theirs = context.Pipe(duplex=False)
                worker = context.Process(target=_work, args=(renderer, job, theirs))
                worker.start()
                theirs.close()
                running[ours] = job, worker
            for pipe in cast(list[Connection], wait(running)):
                job, process = running[pipe]
                news = _receive(pipe, job)
                if isinstance(news, float):
                    on_progress(job, news)
                else:
                    process.join()
                    del running[pipe]
                    pipe.close()
                    yield job, news
    finally:
        for _, process in running.values():
            process.terminate()
            process.join()


def _receive(pipe: Connection, job: Job) -> float | Outcome:
    try:
        return pipe.recv()
    except EOFError:
        return SidemanError(
            f"Rendering {job.source} crashed or ran out of memory. Try it alone, or fewer --jobs."
        )


def _work(renderer: Renderer, job: Job, pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears Ctrl-C, and ends us
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # unwinding removes the drafts
    pipe.send(_attempt(renderer, job, lambda share: pipe.send(float(share))))


def _attempt(renderer: Renderer, job: Job, on_progress: Progress) -> Outcome:
    try:
        return renderer.render(job, on_progress)
    except SidemanError as error:
        return error
