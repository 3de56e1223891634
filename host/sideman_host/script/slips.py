"""Tells of a slip: something in a script that is probably not meant, but does not stop it."""

import sys
import warnings
from collections.abc import Callable
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

OUR_FOLDER = str(Path(__file__).parent)
"""Code outside it that calls the language is the user's."""


class Slip(NamedTuple):
    path: str
    line: int
    remedy: str

    def __str__(self) -> str:
        return f"{self.path}, line {self.line}: {self.remedy}"


SLIP_HANDLER: ContextVar[Callable[[Slip], None] | None] = ContextVar("slips", default=None)
"""Set while a file loads and while a handler runs. Elsewhere a slip is a Python warning."""


def report(slip: Slip) -> None:
    """Tell the user of a slip. Any thread may call it."""
    if handler := SLIP_HANDLER.get():
        handler(slip)
    else:
        warnings.warn_explicit(slip.remedy, UserWarning, slip.path, slip.line)


def report_here(remedy: str) -> None:
    """Tell of a slip at the user's line that is now being run."""
    frame = sys._getframe(1)
    while frame.f_back and frame.f_code.co_filename.startswith(OUR_FOLDER):
        frame = frame.f_back
    report(Slip(frame.f_code.co_filename, frame.f_lineno, remedy))
