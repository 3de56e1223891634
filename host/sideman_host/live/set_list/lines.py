"""Finds the line on which a key of a set list was typed, which TOML's reader does not keep."""

import re

_HEADER = re.compile(r"""\s*\[\[?\s*["']?([\w -]+?)["']?\s*\]""")
_KEY = re.compile(r"""\s*["']?([^=#]+?)["']?\s*=""")
_LONG_QUOTES = re.compile("\"\"\"|'''")


class KeyLines:
    """Lines count from 1. Songs count from 0, and None is the top of the file."""

    def __init__(self, text: str) -> None:
        self._text = text.split("\n")
        self._lines: dict[tuple[int | None, str | None], int] = {}
        song: int | None = None
        is_quoted = False
        for number, line in enumerate(self._text, 1):
            if not is_quoted and line.lstrip().startswith("#"):
                continue
            if not is_quoted and (header := _HEADER.match(line)):
                self._lines.setdefault((None, header[1]), number)
                if header[1].lower() in ("song", "songs"):
                    song = 0 if song is None else song + 1
                    self._lines[song, None] = number
            elif not is_quoted and (key := _KEY.match(line)):
                self._lines.setdefault((song, key[1]), number)
            is_quoted ^= len(_LONG_QUOTES.findall(line)) % 2 == 1

    def of(self, song: int | None, key: str | None = None) -> int:
        """A key's line; failing that, the line on which its song or the songs begin."""
        places = ((song, key), (song, None), (None, "song"))
        return next((self._lines[place] for place in places if place in self._lines), 1)

    def within(self, key_line: int, value_line: int) -> int:
        """The file's line for a line, from 0, of the text that a key holds."""
        _, *rest = _LONG_QUOTES.split(self._text[key_line - 1])
        if len(rest) != 1:
            return key_line
        return key_line + value_line + (not rest[0])  # TOML drops a first line that is empty
