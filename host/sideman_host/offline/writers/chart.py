"""A chord chart in bars, with sections and repeats, and its text, which `Progression` can read."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from sideman.beats.metre import Signature
from sideman.harmony import NO_CHORD, QUALITIES, ChordSymbol, parse_chord
from sideman_host.music.spelling import chord_name, key_name
from sideman_host.offline.song.layout import Song, WrittenBar
from sideman_host.offline.song.options import Transposition
from sideman_host.offline.song.tempo_map import Bar
from sideman_host.offline.writers.form import Passage, find_sections, fold_repeats
from sideman_host.offline.writers.summary import clock, headline

HELD = "."
NO_CHORDS = "No chords."
BARS_A_LINE = 4
_OUTLINE_POINTS = 4  # at which a bar's harmony is compared with another's
_AS_IT_SOUNDS = Transposition()


@dataclass(frozen=True)
class Cell:
    """A bar of the chart."""

    number: int | None
    start_s: float
    beats: tuple[str, ...]
    """A chord's name where it begins, and `HELD` on the other beats."""
    signature: Signature
    is_pickup: bool
    shows_signature: bool = False


class Line(NamedTuple):
    cells: list[Cell]
    opens_repeat: bool = False
    times: int = 1
    """More than 1 if the line ends a repeat."""


class Block(NamedTuple):
    """A section. It has no lines if it is played just as the last one of its name."""

    name: str
    first: Cell
    lines: list[Line]


def write_chart(path: Path, song: Song, transposition: Transposition = _AS_IT_SOUNDS) -> None:
    heading = [song.title, headline(song), *filter(None, [transposed_for(song, transposition)])]
    if song.steady:
        body = list(as_text(blocks(song, transposition))) or [NO_CHORDS]
    else:
        body = [f"{time:>7}  {name}" for time, name in in_time(song, transposition)]
    path.write_text("\n".join([*heading, "", *body, ""]), encoding="utf-8")


def transposed_for(song: Song, transposition: Transposition) -> str:
    """The heading's line for a chart that is not written as it sounds; otherwise empty."""
    key = _moved(song.transcript.key, transposition)
    reason = transposition.reason[:1].upper() + transposition.reason[1:]
    return f"{reason}: written in {key_name(key)}" if reason and key else reason


def beat_chords(song: Song, bar: Bar) -> list[str]:
    """The label of the chord in the middle of each beat."""
    chords = song.transcript.chords
    times_s = (song.heard_map.seconds(tick + bar.beat_ticks / 2) for tick in bar.beats)
    counts = (bisect_right(chords, time_s, key=lambda span: span.start_s) for time_s in times_s)
    return [chords[count - 1].label if count else NO_CHORD for count in counts]


def in_time(song: Song, transposition: Transposition) -> Iterator[tuple[str, str]]:
    """Each chord's time and name, for music with no bars."""
    for span in song.transcript.chords:
        key = song.transcript.key_at(span.start_s)
        yield clock(span.start_s), _name(span.symbol, key, transposition)


def blocks(song: Song, transposition: Transposition = _AS_IT_SOUNDS) -> list[Block]:
    """From bar 1, or an earlier bar with a chord, to the last chord. Empty if there is none."""
    charted = _charted(song)
    cells = [_cell(song, written, labels, transposition) for written, labels in charted]
    lead = sum(cell.number is None for cell in cells)
    opening, cells = cells[:lead], cells[lead:]
    contents = [(cell.signature, cell.beats) for cell in cells]
    found, marks = [], _SignatureMarks(song.heard_map.signature)
    if opening:
        found.append(Block("", opening[0], list(_lines(marks.add(opening, 1), 1))))
    last_played: dict[str, object] = {}
    sections = find_sections([_outline(labels) for _, labels in charted[lead:]]) if cells else []
    for name, bars in sections:
        passages: Sequence[Passage] = list(fold_repeats(contents, bars))
        if last_played.get(name) == contents[bars.start : bars.stop]:
            passages = []
            marks.pass_over(cells[bars[-1]])
        last_played[name] = contents[bars.start : bars.stop]
        lines = [
            line
            for indices, times in passages
            for line in _lines(marks.add([cells[index] for index in indices], times), times)
        ]
        found.append(Block(name, cells[bars.start], lines))
    return found


def as_text(found: Sequence[Block], *, margin: bool = True) -> Iterator[str]:
    """The `margin` has each line's bar number and time."""

    def left(cell: Cell) -> str:
        return f"{cell.number or '':>4} {clock(cell.start_s):>7}  " * margin

    cells = [cell for block in found for line in block.lines for cell in line.cells]
    width = max((len(_text(cell)) for cell in cells if not cell.is_pickup), default=0)
    any_repeat = any(line.opens_repeat for block in found for line in block.lines)
    for index, (name, first, lines) in enumerate(found):
        if name:
            yield from [""] * bool(index)
            yield f"{' ' * len(left(first)) if lines else left(first)}[{name}]"
        for cells, opens_repeat, times in lines:
            opening = "|:" if opens_repeat else "|" + " " * any_repeat
            closing = {1: "|", 2: ":|"}.get(times, f":| x{times}")
            bars = " | ".join(_text(cell).ljust(width) for cell in cells)
            yield f"{left(cells[0])}{opening} {bars} {closing}"


def _text(cell: Cell) -> str:
    mark = "(pickup)" if cell.is_pickup else f"({cell.signature})" * cell.shows_signature
    return " ".join([*filter(None, [mark]), *cell.beats])


def _charted(song: Song) -> list[tuple[WrittenBar, list[str]]]:
    bars = [(written, beat_chords(song, written.bar)) for written in song.written_bars]
    played = [index for index, (_, labels) in enumerate(bars) if set(labels) - {NO_CHORD}]
    if not played:
        return []
    last, labels = bars[played[-1]]
    cut_off = song.transcript.end_s < song.heard_map.seconds(last.bar.tick + last.bar.ticks / 2)
    if cut_off and len(played) > 1 and set(labels) == {bars[played[-1] - 1][1][-1]}:
        played.pop()  # it only rings on
    bar_one = next(index for index, (written, _) in enumerate(bars) if written.number)
    return bars[min(played[0], bar_one) : played[-1] + 1]


def _cell(song: Song, written: WrittenBar, labels: list[str], transposition: Transposition) -> Cell:
    key = song.key_of(written.bar)
    names = [_name(parse_chord(label), key, transposition) for label in labels]
    beats = tuple(name if name != last else HELD for last, name in pairwise(["", *names]))
    start_s = max(song.heard_map.seconds(written.bar.tick), 0.0)
    return Cell(written.number, start_s, beats, written.signature, written.is_pickup)


def _name(chord: ChordSymbol | None, key: ChordSymbol | None, transposition: Transposition) -> str:
    return chord_name(_moved(chord, transposition), _moved(key, transposition))


def _moved(chord: ChordSymbol | None, transposition: Transposition) -> ChordSymbol | None:
    return chord and replace(chord, root=(chord.root + transposition.semitones) % 12)


def _outline(labels: list[str]) -> list[int]:
    """The root and the third at a few points, since sevenths and basses come and go."""
    chords = (
        parse_chord(labels[n * len(labels) // _OUTLINE_POINTS]) for n in range(_OUTLINE_POINTS)
    )
    return [2 * c.root + (3 in QUALITIES[c.quality]) if c else -1 for c in chords]


def _lines(cells: list[Cell], times: int) -> Iterator[Line]:
    starts = range(0, len(cells), BARS_A_LINE)
    for start in starts:
        ending = times if start == starts[-1] else 1
        yield Line(cells[start : start + BARS_A_LINE], times > 1 and not start, ending)


class _SignatureMarks:
    """Marks a bar whose metre differs from any bar that a reader may have come from."""

    def __init__(self, opening: Signature) -> None:
        self._before = {opening}

    def add(self, cells: list[Cell], times: int) -> list[Cell]:
        if times > 1:
            self._before.add(cells[-1].signature)
        marked = []
        for cell in cells:
            marked.append(replace(cell, shows_signature=self._before != {cell.signature}))
            self._before = self._before if cell.is_pickup else {cell.signature}
        return marked

    def pass_over(self, last: Cell) -> None:
        """A section is played that is not written out again."""
        self._before.add(last.signature)
