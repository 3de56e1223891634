"""Chord charts, and the file that keeps them by name."""

import json
import os
from collections.abc import Iterator, MutableMapping, Sequence
from itertools import groupby
from math import gcd
from pathlib import Path

from sideman.errors import SidemanError, suggest
from sideman.files import atomic, read_text
from sideman.harmony import NO_CHORD, ChordSymbol, parse_chord
from sideman.settings import check

_VERSION = 1
Bar = tuple[ChordSymbol | None, ...]


class Progression:
    """Bars of chords: `Progression("C | A:min | F G")`. The chords of a bar share it evenly.

    `+` chains progressions, `*` repeats one, and `len` counts its bars.
    """

    def __init__(self, chart: str = "") -> None:
        check("A progression", chart, str)
        bars = (bar.split() for bar in chart.split("|"))
        self._bars = tuple(_shortest(tuple(map(parse_chord, bar))) for bar in bars if bar)

    def __len__(self) -> int:
        return len(self._bars)

    def __add__(self, other: "Progression") -> "Progression":
        if not isinstance(other, Progression):
            return NotImplemented
        return from_bars(self._bars + other._bars)

    def __mul__(self, times: int) -> "Progression":
        return from_bars(self._bars * times)

    __rmul__ = __mul__

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Progression) and self._bars == other._bars

    def __hash__(self) -> int:
        return hash(self._bars)

    def __str__(self) -> str:
        return " | ".join(
            " ".join(chord.label if chord else NO_CHORD for chord in bar) for bar in self._bars
        )

    def __repr__(self) -> str:
        return f"Progression({str(self)!r})"


def from_bars(bars: Sequence[Bar]) -> Progression:
    progression = Progression()
    progression._bars = tuple(map(_shortest, bars))
    return progression


def chord_at(progression: Progression, beat: float, beats_per_bar: int) -> ChordSymbol | None:
    """The chord some beats after the top, going round and round."""
    index, into_bar = divmod(beat + 1e-6, beats_per_bar)
    bar = progression._bars[int(index) % len(progression)]
    return bar[int(into_bar / beats_per_bar * len(bar))]


def _shortest(bar: Bar) -> Bar:
    """`C C G G` is `C G`."""
    return bar[:: gcd(*(len(list(run)) for _, run in groupby(bar)))]


class _UnknownNameError(SidemanError, KeyError):
    __str__ = Exception.__str__  # KeyError's would quote the message


class Songbook(MutableMapping[str, Progression]):
    """Progressions by name, in a JSON file. Every change is saved at once."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = Path(path).expanduser().resolve()
        self._read()

    def __getitem__(self, name: str) -> Progression:
        book = self._read()
        if name not in book:
            there = suggest(str(name), book) if book else "It is empty."
            raise _UnknownNameError(f"{self._path} has no progression {name!r}. {there}")
        return book[name]

    def __setitem__(self, name: str, progression: Progression) -> None:
        check("A progression's name", name, str)
        if not isinstance(progression, Progression) or not progression:
            raise SidemanError(
                f"{progression!r} cannot be saved as {name!r}. Give a Progression with some bars."
            )
        self._write(self._read() | {name: progression})

    def __delitem__(self, name: str) -> None:
        self[name]
        self._write({other: each for other, each in self._read().items() if other != name})

    def __iter__(self) -> Iterator[str]:
        return iter(self._read())

    def __len__(self) -> int:
        return len(self._read())

    def _read(self) -> dict[str, Progression]:
        """Afresh each time, so that what another program has saved is neither missed nor lost."""
        if not self._path.exists():
            return {}
        try:
            match json.loads(read_text(self._path)):
                case {"version": int(version)} if version > _VERSION:
                    raise SidemanError(
                        f"{self._path} is of version {version}, and this Sideman reads up to "
                        f"{_VERSION}. Upgrade Sideman."
                    )
                case {"version": 1, "progressions": dict(charts)}:
                    return {name: self._parse(name, chart) for name, chart in charts.items()}
        except json.JSONDecodeError as error:
            raise SidemanError(
                f"{self._path}, line {error.lineno}: {error.msg}. Mend it, or choose another file."
            ) from None
        raise SidemanError(f"{self._path} is not a songbook. Choose another file.")

    def _parse(self, name: str, chart: str) -> Progression:
        try:
            return Progression(chart)
        except SidemanError as error:
            raise SidemanError(f"{self._path}, in {name!r}: {error}") from None

    def _write(self, book: dict[str, Progression]) -> None:
        charts = {name: str(progression) for name, progression in book.items()}
        text = json.dumps({"version": _VERSION, "progressions": charts}, indent=2)
        with atomic(self._path) as draft:
            draft.write_text(text + "\n")
