"""Reads a chord chart, as a musician types it or as `render --chart` prints it.

Text goes in, and the bars come out in playing order, with repeats and sections written out. A
printed chart's heading and its margin of bar numbers and times are passed over, so that the whole
file can be pasted.
"""

import re
from typing import NamedTuple

from sideman.errors import SidemanError, suggest
from sideman.harmony import ChordSymbol, parse_chord

Chords = tuple[ChordSymbol | None, ...]
"""They share a bar evenly. None is no chord."""

_MOST_BARS = 10_000  # hours of music; more is a slip in a repeat's count
_HEADLINE = r"^[ \t]*(?:[\d.]+ BPM|no steady beat)\b"
_HEADING = re.compile(rf"\A\s*(?:.*\n)?{_HEADLINE}.*\n(?:.*\S.*\n)?[ \t]*\n", re.MULTILINE)
_MARGIN = re.compile(
    r"^[ \t]*(?:\d+[ \t]+)?(?:\d+(?::\d\d)+(?:\.\d+)?[ \t]+)?(?=[|\[])", re.MULTILINE
)
_TIMED_CHORD = re.compile(r"^[ \t]*\d+(?::\d\d)+\S*[ \t]+\S+[ \t]*$", re.MULTILINE)
# A section's name, or a bar line with any signs of a repeat.
_DIVIDER = re.compile(r"(\[[^\]\n]*\]|:?\|+:?(?:[ \t]*[x\u00d7]\d+)?)")
_METRE = re.compile(r"\(([1-9]\d?)(?:/(\d+))?\)")


class Bar(NamedTuple):
    chords: Chords
    beats: int | None = None
    """None for as many as the band plays."""


def read_sections(text: str) -> list[tuple[str, list[Bar]]]:
    """Each section's name and bars, in playing order. Bars before any name have an empty one.

    Raises `SidemanError` at the first thing that cannot be read.
    """
    body = _MARGIN.sub("", _HEADING.sub("", text))
    if _TIMED_CHORD.search(body):
        raise SidemanError("This chart has times but no bars. Write it in bars, as C | Am | F G.")
    reader = _Reader()
    for index, piece in enumerate(_DIVIDER.split(body)):
        if index % 2 == 0:
            reader.add_bar(piece.split())
        elif piece.startswith("["):
            reader.begin_section(piece[1:-1].strip())
        else:
            reader.cross_bar_line(piece)
    reader.begin_section("")
    return reader.sections


def opening_metre(text: str) -> str | None:
    """The metre, such as `3/4`, that a chart's heading or its first bar gives."""
    heading = _HEADING.match(text)
    found = heading and re.search(r"BPM.*?, (\d+/\d+)", heading[0])
    found = found or re.match(r"\s*(?:\[.*?\])?[\s|:]*\((\d+/\d+)\)", text)
    return found[1] if found else None


class _Reader:
    def __init__(self) -> None:
        self.sections: list[tuple[str, list[Bar]]] = []
        self._bars: list[Bar] = []
        self._beats: int | None = None
        self._repeat_from: int | None = None
        self._section = ""
        self._section_from = self._last_repeat_end = 0

    def add_bar(self, symbols: list[str]) -> None:
        if not symbols or symbols[0] == "(pickup)":
            return
        beats = self._beats
        if mark := _METRE.fullmatch(symbols[0]):
            beats, symbols = _felt_beats(mark), symbols[1:]
            self._beats = beats if mark[2] else self._beats
        elif "." in symbols and len(symbols) != beats:  # older charts mark only their odd bars
            beats = None
        if symbols == ["%"]:
            self._bars.append(Bar(self._last_bar("%").chords, beats))
        elif symbols:
            self._bars.append(Bar(self._chords(symbols), beats))

    def cross_bar_line(self, line: str) -> None:
        count = re.search(r"\d+", line)
        if line.startswith(":"):
            start = self._last_repeat_end if self._repeat_from is None else self._repeat_from
            self._extend(self._bars[start:], int(count[0]) - 1 if count else 1)
            self._repeat_from, self._last_repeat_end = None, len(self._bars)
        elif count:
            raise SidemanError(f"x{count[0]} follows no repeat. Write |: C | G :| x{count[0]}.")
        if "|:" in line:
            self._check_closed()
            self._repeat_from = len(self._bars)

    def begin_section(self, name: str) -> None:
        """End the section before. If it had only a name, it plays the last of that name again."""
        self._check_closed()
        ended, known = self._section, dict(self.sections)
        if ended and len(self._bars) == self._section_from:
            if ended not in known:
                remedy = suggest(ended, filter(None, known)) if any(known) else "Write some."
                raise SidemanError(f"The section [{ended}] has no bars. {remedy}")
            self._extend(known[ended], 1)
        if bars := self._bars[self._section_from :]:
            self.sections.append((ended, bars))
        self._section = name
        self._section_from = self._last_repeat_end = len(self._bars)

    def _chords(self, symbols: list[str]) -> Chords:
        chords: list[ChordSymbol | None] = []
        for symbol in symbols:
            is_held = symbol == "."
            chords.append(
                (chords or self._last_bar(".").chords)[-1] if is_held else parse_chord(symbol)
            )
        return tuple(chords)

    def _last_bar(self, sign: str) -> Bar:
        if not self._bars:
            raise SidemanError(f"A chart cannot begin with {sign!r}. Begin with a chord.")
        return self._bars[-1]

    def _extend(self, bars: list[Bar], times: int) -> None:
        if len(self._bars) + len(bars) * times > _MOST_BARS:
            raise SidemanError(f"The chart has over {_MOST_BARS} bars. Repeat it fewer times.")
        self._bars += bars * times

    def _check_closed(self) -> None:
        if self._repeat_from is not None:
            raise SidemanError("A repeat begins with |: and never ends. End it with :|.")


def _felt_beats(mark: re.Match[str]) -> int:
    """6/8 has two beats. A bare number, as in `(3)`, gives the beats of one bar alone."""
    count = int(mark[1])
    return count // 3 if mark[2] == "8" and count in (6, 9, 12) else count
