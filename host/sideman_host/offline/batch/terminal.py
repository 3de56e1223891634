"""What a run shows: progress bars, and then a summary or an error for each song."""

import io
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import zip_longest
from typing import TypeVar

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskID, TextColumn, TimeRemainingColumn
from rich.text import Text

from sideman.errors import SidemanError
from sideman_host.offline.batch.job import Report, printable
from sideman_host.offline.batch.workers import Task, run_all

_Result = TypeVar("_Result")

_HEAD_WIDTH = 6  # at least, so that the summaries of several songs line up


class Terminal:
    def __init__(self) -> None:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="replace")  # its code page may lack a name's letters
        self._errors = Console(stderr=True, soft_wrap=True)
        # On a terminal all goes through the console of the bars, which keeps them below it.
        is_shared = self._errors.is_terminal and sys.stdout.isatty()
        self._output = self._errors if is_shared else Console(soft_wrap=True)

    def run(
        self, tasks: Sequence[Task[_Result]], workers: int
    ) -> Iterator[tuple[int, _Result | SidemanError]]:
        """As `run_all`, with a bar for each task that is under way."""
        bars: dict[int, TaskID] = {}
        with self._progress() as progress:

            def on_progress(index: int, share: float) -> None:
                if index not in bars:
                    bars[index] = progress.add_task(printable(tasks[index].name), total=1)
                progress.update(bars[index], completed=share)

            count = len(tasks)
            overall = progress.add_task(f"{count} files", total=count, visible=count > 1)
            for index, outcome in run_all(tasks, workers, on_progress):
                progress.advance(overall)
                if index in bars:
                    progress.remove_task(bars.pop(index))
                yield index, outcome

    def show_report(self, name: object, report: Report) -> None:
        for warning in report.warnings:
            self.warn(f"{name}: {warning}")
        written = zip_longest(["Wrote"], report.written, fillvalue="")
        self.show(name, [*report.summary.items(), *written])

    def show(self, name: object, rows: Iterable[tuple[object, object]]) -> None:
        lines = [Text(printable(name), "bold")]
        cells = [(str(head), printable(value)) for head, value in rows]
        width = max([_HEAD_WIDTH, *(len(head) for head, _ in cells)])
        lines += [Text.assemble((f"  {head:<{width}} ", "cyan"), value) for head, value in cells]
        self._output.print(*lines, sep="\n")

    def warn(self, text: str) -> None:
        self._errors.print(Text(f"sideman: warning: {printable(text)}", "yellow"))

    def show_error(self, error: SidemanError) -> None:
        self._errors.print(Text(f"sideman: {printable(error)}", "red"))

    @contextmanager
    def _progress(self) -> Iterator[Progress]:
        with Progress(
            TextColumn("{task.description}", markup=False), BarColumn(), TimeRemainingColumn(),
            console=self._errors, transient=True, disable=not self._errors.is_terminal,
            redirect_stdout=False,
        ) as progress:  # fmt: skip
            yield progress
