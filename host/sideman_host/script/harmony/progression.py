"""A chord chart as a value, and the chord that it has at any beat."""

from bisect import bisect_right
from collections.abc import Iterable
from itertools import accumulate, groupby
from math import gcd

from sideman.harmony import NO_CHORD, ChordSymbol
from sideman.settings import check
from sideman_host.script.harmony.chart_text import Bar, Chords, read_sections


class Progression:
    """Bars of chords: `Progression("C | Am | F G")`. The chords of a bar share it evenly.

    `+` chains progressions, `*` repeats one, and `len` counts its bars. It never changes.
    """

    def __init__(self, chart: str = "") -> None:
        check("A progression", chart, str)
        self._bars = _shortened(bar for _, bars in read_sections(chart) for bar in bars)
        self._bar_lines: dict[int, list[int]] = {}

    def __len__(self) -> int:
        return len(self._bars)

    def __add__(self, other: "Progression") -> "Progression":
        if not isinstance(other, Progression):
            return NotImplemented
        return _of(self._bars + other._bars)

    def __mul__(self, times: int) -> "Progression":
        return _of(self._bars * times)

    __rmul__ = __mul__

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Progression) and self._bars == other._bars

    def __hash__(self) -> int:
        return hash((len(self), self._bars[:1]))  # cheap, since it is asked for at every note

    def __str__(self) -> str:
        return " | ".join(map(_text, self._bars))

    def __repr__(self) -> str:
        return f"Progression({str(self)!r})"


def from_bars(bars: Iterable[Chords]) -> Progression:
    """The progression of some bars, each as long as the band makes it."""
    return _of(map(Bar, bars))


def sections(chart: str) -> list[tuple[str, Progression]]:
    """A chart's sections in playing order, by name. Bars before any name have an empty one."""
    return [(name, _of(bars)) for name, bars in read_sections(chart)]


def bars_of(progression: Progression) -> tuple[Bar, ...]:
    """Its bars, with repeats written out."""
    return progression._bars


def length_beats(progression: Progression, beats_per_bar: int) -> int:
    """One round's length, where a bar with no metre of its own has `beats_per_bar`."""
    return bar_lines(progression, beats_per_bar)[-1]


def chord_at(progression: Progression, beat: float, beats_per_bar: int) -> ChordSymbol | None:
    """The chord some beats after the top, going round and round."""
    lines = bar_lines(progression, beats_per_bar)
    beat = (beat + 1e-6) % lines[-1]
    index = min(bisect_right(lines, beat), len(progression)) - 1
    chords, share = (
        progression._bars[index].chords,
        (beat - lines[index]) / (lines[index + 1] - lines[index]),
    )
    return chords[min(int(share * len(chords)), len(chords) - 1)]


def bar_lines(progression: Progression, beats_per_bar: int) -> list[int]:
    """The beat at which each bar begins, and then the beat after the last."""
    if beats_per_bar not in progression._bar_lines:
        lengths = (bar.beats or beats_per_bar for bar in progression._bars)
        progression._bar_lines[beats_per_bar] = list(accumulate(lengths, initial=0))
    return progression._bar_lines[beats_per_bar]


def _of(bars: Iterable[Bar]) -> Progression:
    progression = Progression()
    progression._bars = _shortened(bars)
    return progression


def _shortened(bars: Iterable[Bar]) -> tuple[Bar, ...]:
    """`C C G G` is `C G`."""
    return tuple(
        Bar(chords[:: gcd(*(len(list(run)) for _, run in groupby(chords)))], beats)
        for chords, beats in bars
    )


def _text(bar: Bar) -> str:
    labels = (chord.label if chord else NO_CHORD for chord in bar.chords)
    return " ".join([f"({bar.beats})", *labels] if bar.beats else labels)
