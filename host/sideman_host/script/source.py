"""A script's text, read and checked but not run."""

import sys
from dataclasses import dataclass
from pathlib import Path

from sideman.errors import SidemanError
from sideman.files import read_text
from sideman_host.script.error_lines import explain
from sideman_host.system.messages import Message

_JAM = "jam"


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


def check_syntax(source: Source) -> None:
    """Raise `SidemanError`, with the file and the line, unless the script is valid Python."""
    try:
        compile(source.text, source.path, "exec")
    except (SyntaxError, ValueError) as error:
        raise SidemanError(explain(error, source.path)) from None
