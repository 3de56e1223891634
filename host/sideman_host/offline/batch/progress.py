"""A run of jobs as the terminal shows it: progress bars, then a summary or an error for each."""

import io
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import zip_longest

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskID, TextColumn, TimeRemainingColumn
from rich.text import Text

from sideman.errors import SidemanError
from sideman_host.audio.recording import Recording
from sideman_host.offline.batch.job import Renderer, Report, printable
from sideman_host.offline.batch.plan import Job
from sideman_host.offline.batch.workers import render_all
from sideman_host.offline.song.options import Options


def run(
    jobs: Sequence[Job], options: Options, workers: int | None = None, *, stems: bool = False
) -> None:
    """Render every job that can be, and then raise if any could not."""
    inputs = frozenset(os.path.realpath(job.source).casefold() for job in jobs)
    renderer = Renderer(options, inputs)
    renderer.check()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # its code page may lack a name's letters
    errors = Console(stderr=True, soft_wrap=True)
    name = TextColumn("{task.description}", markup=False)
    progress = Progress(
        name, BarColumn(), TimeRemainingColumn(),
        console=errors, transient=True, disable=not errors.is_terminal,
        redirect_stdout=False,
    )  # fmt: skip
    bars: dict[Job, TaskID] = {}

    def on_progress(job: Job, share: float) -> None:
        if job not in bars:
            bars[job] = progress.add_task(printable(job.source.name), total=1)
        progress.update(bars[job], completed=share)

    failures = 0
    with progress:
        overall = progress.add_task(f"{len(jobs)} files", total=len(jobs), visible=len(jobs) > 1)
        if stems:
            renderer = _with_mix(renderer, jobs, progress)
        for job, outcome in render_all(renderer, jobs, workers or _cores(), on_progress):
            progress.advance(overall)
            if job in bars:
                progress.remove_task(bars.pop(job))
            if isinstance(outcome, Report):
                _show(job, outcome, errors)
            elif len(jobs) == 1:
                raise SidemanError(printable(outcome))
            else:
                failures += 1
                errors.print(Text(f"sideman: {printable(outcome)}", "red"))
    if failures:
        raise SidemanError(f"{failures} of {len(jobs)} files failed, as told above.")


def _with_mix(renderer: Renderer, jobs: Sequence[Job], progress: Progress) -> Renderer:
    """A stem that cannot be read is left out here, and fails as its own job."""
    stems = []
    for job in jobs:
        renderer.check_free(job)
        with suppress(SidemanError):
            stem = Recording(job.source)
            next(stem.blocks(renderer.options.start_s, renderer.options.end_s), None)
            stems.append(stem)
    if not stems:
        return renderer
    bar = progress.add_task("the stems together", total=1)
    mix = renderer.hear_mix(stems, lambda share: progress.update(bar, completed=share))
    progress.remove_task(bar)
    return replace(renderer, mix=mix)


def _show(job: Job, report: Report, errors: Console) -> None:
    if report.warning:
        errors.print(Text(f"sideman: warning: {printable(job.source)}: {report.warning}", "yellow"))
    rows = [*report.summary.items(), *zip_longest(["Wrote"], report.written, fillvalue="")]
    lines = [Text(printable(job.source), "bold")]
    lines += [Text.assemble((f"  {name:<7}", "cyan"), printable(value)) for name, value in rows]
    # On a terminal the summary goes through the console of the bars, which keeps them below it.
    console = errors if errors.is_terminal and sys.stdout.isatty() else Console(soft_wrap=True)
    console.print(*lines, sep="\n")


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
