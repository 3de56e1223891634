"""Reading what users type, and writing without ever leaving half a file."""

import codecs
import os
import re
import secrets
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sideman.errors import SidemanError

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROLS = re.compile(rb"[\x00-\x08\x0e-\x1f]")  # which no typed text holds
_MAX_TEXT_BYTES = 16 << 20  # far above anything typed; stops a recording named by mistake

# What a line that is not TOML may hold, and the remedy, which may quote the pattern's groups. The
# first match is the likeliest.
_SLIPS = (
    (r"^\s*```", "Delete that line of backticks."),
    (r"[\u00a0\u2007\u2009\u202f]", "It has a no-break space. Type its spaces again."),
    (
        r"^\s*\[\s*([\w-]+)\s*\]\s*(#|$)",
        "Keep one [{0}]. If it is a list, begin each one with double brackets: [[{0}]].",
    ),
    (r"^\s*[\w-]+\s*:", "Write = between a name and its value."),
    (r"=\s*\d+/\d", 'Put a metre in quotes, as in "6/8".'),
    (r"[\u201c\u201d\u201e\u2018\u2019]", 'Use straight quotes ("), not curly ones.'),
    (
        r"=\s*(True|False|TRUE|FALSE|(?i:yes|no|on|off))\s*(#|$)",
        "Write true or false, in lower case.",
    ),
    (r"=\s*-?\d+,\d", "Write a decimal with a point, as in 0.6."),
    (r"=\s*-?\.\d", "Put a 0 before the point, as in 0.6."),
    (r'=\s*"[^"]*\\', "Put a path that has backslashes in single quotes, as in 'C:\\kit.profile'."),
    (r"=\s*\[?\s*(?!true|false)[A-Za-z]", 'Put text in quotes, as in "E2" or "piano".'),
)


def read_text(path: Path) -> str:
    """The text of a file in any Unicode encoding or in Windows-1252, with plain newlines."""
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_TEXT_BYTES + 1)
    except OSError as error:
        raise SidemanError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if len(data) > _MAX_TEXT_BYTES:
        raise SidemanError(f"{path} is over 16 MB, too large for a text file. Check the path.")
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise SidemanError(f"{path}, line {line}: not Unicode text. Save it as UTF-8.") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if b"\0" in data[:2]:  # UTF-16 with no mark: half of an ASCII letter is zero
        return "utf-16-le" if data[0] else "utf-16-be"
    if _is_windows_1252(data):
        return "cp1252"
    return "utf-8-sig"


def _is_windows_1252(data: bytes) -> bool:
    """Text with accents of which none is UTF-8. A mixture is damage, and is not guessed at."""
    only_strays = not data.isascii() and data.decode("utf-8", "ignore").isascii()
    return only_strays and not _CONTROLS.search(data)


def read_toml(path: Path, newest: int) -> dict[str, Any]:
    """A typed TOML file whose `version` key is from 1 to `newest`.

    Anything else raises `SidemanError`, with the file's name and a remedy for the usual slips.
    """
    text = read_text(path)
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise SidemanError(f"{path} is not valid TOML: {error}. {_remedy(text, error)}") from None
    version = document.get("version")
    if version is None:
        problem = f"it needs a format version. Make its first line: version = {newest}"
    elif type(version) is not int or version < 1:
        problem = (
            f"version cannot be {version!r}. Write a whole number, with no quotes: "
            f"version = {newest}"
        )
    elif version > newest:
        problem = f"version {version} is from a newer Sideman. Upgrade to read it."
    else:
        return document
    raise SidemanError(f"{path}: {problem}")


def _remedy(text: str, error: tomllib.TOMLDecodeError) -> str:
    number = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(number[1]) - 1 if number else -1]
    for slip, remedy in _SLIPS:
        if found := re.search(slip, line):
            return remedy.format(*found.groups())
    return "Correct that line."


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """A path to write to, which replaces `path` only if the block ends without an error.

    It keeps the suffix, for libraries that choose the format by it.
    """
    draft = path.with_name(f".sideman-{secrets.token_hex(4)}{path.suffix}")
    try:
        draft.touch(exist_ok=False)
        try:
            yield draft
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise SidemanError(
            f"Cannot write {path}: {error.strerror or error}. "
            "Check that its folder exists, is writable and has room."
        ) from None
