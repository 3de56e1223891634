"""One revision of a script: what running its file leaves behind."""

import sys
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from sideman.errors import SidemanError
from sideman.files import read_text
from sideman_host.script.harmony.progression import Progression
from sideman_host.script.runtime.parts import Control, Notes, Part
from sideman_host.script.runtime.watchdog import Stuck
from sideman_host.system.messages import Message

_JAM = "jam"
Trigger = Literal["bar", "every", "chord", "hit", "note", "phrase", "end"]


@dataclass(frozen=True, slots=True)
class Source(Message):
    path: str
    text: str


def read_source(path: Path) -> Source:
    """A script's file. Unless there is a file of that name, `jam` is the jam partner."""
    if str(path) == _JAM and not path.is_file():
        return Source(_JAM, "from sideman_host.script import jam\njam()\n")
    source = Source(str(path), read_text(path))
    if (folder := str(path.resolve().parent)) not in sys.path:
        sys.path.append(folder)  # for the modules beside it; last, so that none hides a library
    return source


@dataclass(frozen=True, slots=True)
class Handler:
    trigger: Trigger
    function: Callable[..., object]
    beats: float = 1.0
    """For `every`."""

    def replaces(self, other: "Handler") -> bool:
        """As in Python itself, a function replaces an earlier one of its name."""
        mine, theirs = (getattr(h.function, "__qualname__", "_") for h in (self, other))
        is_named = mine.isidentifier() and mine != "_"
        return is_named and mine == theirs and self.function is not other.function


@dataclass(eq=False)
class Revision:
    source: Source | None = None
    """None for what was typed into a REPL, or is the program itself."""
    handlers: tuple[Handler, ...] = ()
    parts: dict[str, Part] = field(default_factory=dict)
    is_loading: bool = False
    # What the file's top level asked for, which waits for the swap.
    opening: list[Notes | Control] = field(default_factory=list)
    expected: Progression | None = None
    lead: Progression | None = None

    def adding(self, handler: Handler) -> "Revision":
        kept = (each for each in self.handlers if not handler.replaces(each))
        return replace(self, handlers=(*kept, handler), opening=[])


def explain(error: BaseException, source: Source | None) -> str:
    """An error in one line, after the file and the line of the user's code that it came from."""
    frames = traceback.extract_tb(error.__traceback__)
    ours = str(Path(__file__).parents[1])
    theirs = [frame for frame in frames if source and frame.filename == source.path]
    theirs = theirs or [frame for frame in frames if not frame.filename.startswith(ours)][:1]
    path, line = (theirs[-1].filename, theirs[-1].lineno) if theirs else (None, None)
    what = f"{type(error).__name__}: {error}"
    if isinstance(error, SyntaxError):
        path, line, what = error.filename, error.lineno, f"{type(error).__name__}: {error.msg}"
    elif isinstance(error, SidemanError):
        what = str(error)
    elif isinstance(error, Stuck):
        what = "it does not return. Instead of looping or sleeping, play notes with after=."
    path = path or (source.path if source else "The script")
    return f"{path}, line {line}: {what}" if line else f"{path}: {what}"


def check_syntax(source: Source) -> None:
    try:
        compile(source.text, source.path, "exec")
    except (SyntaxError, ValueError) as error:
        raise SidemanError(explain(error, source)) from None
