"""Reading what users type, and writing without ever leaving half a file."""

import codecs
import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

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
