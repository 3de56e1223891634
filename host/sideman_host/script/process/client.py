"""Starting the script's process, and what a session says to it.

Besides `Notice` and `Trouble`, the process sends the messages of `played.messages`.
"""

from dataclasses import dataclass
from pathlib import Path

from sideman_host.midi.layout import Layout
from sideman_host.script.source import check_syntax, read_source
from sideman_host.system.child import Child
from sideman_host.system.messages import Message

FINISH_S = 8.0
"""The longest that an ending may keep Sideman from quitting."""


@dataclass(frozen=True, slots=True)
class ScriptJob(Message):
    path: str | None
    ring_name: str | None
    """The input, whose level the script is told; None if there is no input."""
    clock_address: str
    layout: Layout
    audio: str | None
    """The system for the built-in voices, or None for none."""
    chart: str = ""
    """The song's chords from its top, as `Progression` reads them."""


@dataclass(frozen=True, slots=True)
class ScriptLoaded(Message):
    """The first script has loaded and the voices have started, or each has failed to."""


@dataclass(frozen=True, slots=True)
class UseScript(Message):
    """The next song's script and chart. A script that is playing already keeps its state."""

    path: str | None
    chart: str = ""


@dataclass(frozen=True, slots=True)
class Finish(Message):
    """End the song and play its ending. The clock must run on until `ScriptFinished` comes."""


@dataclass(frozen=True, slots=True)
class ScriptFinished(Message):
    """The last note has ended, at most `FINISH_S` after `Finish`."""


def start_script(job: ScriptJob) -> Child:
    """Start the process. It is `Ready` before the script has loaded."""
    return Child("sideman_host.script.process.worker", job)


def check_script(path: Path) -> None:
    """Raise `SidemanError` unless the file can be read and is valid Python. None of it is run."""
    check_syntax(read_source(path))
