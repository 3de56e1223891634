"""Played notes as written rhythm: one voice a staff, of chords, rests and ties.

Each beat is given the division that its notes fit: sixteenths, a triplet, or in swung music two
eighths that are written even. The notes are moved to it, and cut into values that can be written.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from sideman_host.music.notes import Note
from sideman_host.offline.song.tempo_map import PPQ, Bar, TempoMap

_SIXTEENTH, _EIGHTH, _THIRD = PPQ // 4, PPQ // 2, PPQ // 3
_VALUES = tuple(n * _SIXTEENTH for n in (24, 16, 12, 8, 6, 4, 3, 2, 1))  # plain or with one dot
_TRIPLET_DOUBT = 0.6  # a beat is written in three only if that leaves under this share of the error
_TRIPLET_HABIT = 0.4  # of a part's divided beats; with so many in three, one note can be a triplet
_OFF_BEATS = range(PPQ * 9 // 20, PPQ * 4 // 5)  # where the second of two swung eighths may fall
_SWUNG_MISS = PPQ // 6  # a note further than this from both of a beat's eighths needs finer values


@dataclass(frozen=True)
class Value:
    """A written chord; a rest if it has no pitches."""

    ticks: int
    """As written, so an eighth is an eighth in a triplet too."""
    pitches: tuple[int, ...]
    tied_back: frozenset[int]
    tied_on: frozenset[int]
    velocity: int = 0
    """The greatest of the notes that begin here, or 0."""


@dataclass(frozen=True)
class Group:
    """What is beamed together: the values of one beat, or one value of whole beats."""

    values: list[Value]
    triplet: bool = False


class Staff:
    def __init__(
        self,
        notes: Sequence[Note],
        tempo_map: TempoMap,
        bars: Sequence[Bar],
        *,
        drums: bool = False,
        swung: bool = False,
    ) -> None:
        """`bars` are those that will be written, in the ticks of `tempo_map`."""
        self._beats = sorted({tick for bar in bars for tick in _beam_lines(bar)})
        first = self._beats[0]
        played = [
            (max(tempo_map.tick(n.start_s), first), tempo_map.tick(n.end_s), n) for n in notes
        ]
        self._triplets: set[int] = set()
        self._swung: dict[int, float] = {}  # by a beat's start, where its second eighth is played
        self._divide([start for start, _, _ in played], swung)
        self._starts: dict[int, dict[int, int]] = defaultdict(dict)  # pitches and their velocities
        self._sounding: dict[int, set[int]] = defaultdict(set)
        played = [(self._snap(start), end, note) for start, end, note in played]
        played = [entry for entry in played if entry[0] < self._beats[-1]]
        onsets = sorted({start for start, _, _ in played} | {self._beats[-1]})
        written = [(a, self._end(a, b, onsets, drums), note) for a, b, note in played]
        self._changes = sorted(
            {tick for start, end, _ in written for tick in (start, end)} | {first}
        )
        for start, end, note in written:
            self._starts[start][note.pitch] = note.velocity
            for tick in _between(self._changes, start - 1, end):
                self._sounding[tick].add(note.pitch)

    def groups(self, bar: Bar) -> Iterator[Group]:
        lines = _beam_lines(bar)
        held_from = bar.tick  # where a run of undivided beats began
        for start, end in pairwise(lines):
            inside = _between(self._changes, start, end)
            if inside or _between(self._changes, start - 1, start + 1):
                yield from self._held(held_from, start, lines)
                held_from = start
            if inside:
                triplet = start in self._triplets
                cuts = pairwise([start, *inside, end])
                yield Group([v for a, b in cuts for v in self._values(a, b, triplet)], triplet)
                held_from = end
        yield from self._held(held_from, bar.end, lines)

    def _held(self, start: int, end: int, lines: list[int]) -> Iterator[Group]:
        """Whole beats, in the longest values that end on a beat."""
        while start < end:
            fits = (start + n for n in _VALUES if start + n <= end and start + n in lines)
            stop = next(fits, end)
            yield Group(list(self._values(start, stop, False)))
            start = stop

    def _values(self, start: int, end: int, triplet: bool) -> Iterator[Value]:
        pitches = self._pitches_at(start)
        while start < end:
            stop = end if triplet else start + next(n for n in _VALUES if n <= end - start)
            struck = self._starts.get(start, {})
            yield Value(
                (stop - start) * 3 // 2 if triplet else stop - start,
                tuple(sorted(pitches)),
                pitches.difference(struck),
                pitches & self._pitches_at(stop).difference(self._starts.get(stop, ())),
                max(struck.values(), default=0),
            )
            start = stop

    def _pitches_at(self, tick: int) -> frozenset[int]:
        change = self._changes[bisect_right(self._changes, tick) - 1]
        return frozenset(self._sounding.get(change, ()))

    def _beat(self, tick: int) -> tuple[int, int]:
        index = min(max(bisect_right(self._beats, tick), 1), len(self._beats) - 1)
        return self._beats[index - 1], self._beats[index]

    def _divide(self, onsets: list[int], swung: bool) -> None:
        """Choose the division of each quarter-note beat. The rest are in sixteenths."""
        offsets: dict[int, list[int]] = {a: [] for a, b in pairwise(self._beats) if b - a == PPQ}
        for tick in onsets:
            if (start := self._beat(tick)[0]) in offsets:
                offsets[start].append(tick - start)
        in_three = {
            start
            for start, ticks in offsets.items()
            if _error(ticks, _THIRD) < _TRIPLET_DOUBT * _error(ticks, _SIXTEENTH)
        }
        if swung:
            off_beats = [tick for ticks in offsets.values() for tick in ticks if tick in _OFF_BEATS]
            late = median(off_beats) if off_beats else 2 * _THIRD
            for start, ticks in offsets.items():
                if all(min(t, abs(t - late), abs(PPQ - t)) <= _SWUNG_MISS for t in ticks):
                    self._swung[start] = late
            self._triplets = in_three - set(self._swung)
            return
        divided = sum(_error(ticks, PPQ) > len(ticks) * PPQ / 8 for ticks in offsets.values())
        self._triplets = {
            start
            for start in in_three
            if len(in_three) >= max(_TRIPLET_HABIT * divided, 4)
            or {1, 2} <= {round(tick / _THIRD) for tick in offsets[start]}
        }

    def _step(self, tick: int) -> int:
        start = self._beat(tick)[0]
        return (
            _EIGHTH if start in self._swung else _THIRD if start in self._triplets else _SIXTEENTH
        )

    def _snap(self, tick: int) -> int:
        (start, end), step = self._beat(tick), self._step(tick)
        if late := self._swung.get(start):
            return start + _EIGHTH * ((tick - start > late / 2) + (tick - start > (late + PPQ) / 2))
        return min(start + step * round((tick - start) / step), end)

    def _end(self, start: int, played_end: int, onsets: list[int], drums: bool) -> int:
        """Players let go early or late, so an end goes to an onset or a beat if one is near."""
        following = bisect_right(onsets, start)
        if drums:
            return min(onsets[following], self._beat(start)[1])
        index = max(bisect_left(onsets, played_end), following)
        landmarks = [*onsets[max(index - 1, following) : index + 1], *self._beat(played_end)]
        later = (tick for tick in landmarks if tick > start)
        near = min(later, key=lambda tick: abs(tick - played_end), default=onsets[following])
        if abs(near - played_end) <= 1.25 * _SIXTEENTH:
            return near
        # A short note is written as an eighth where there is room, and not followed by a rest.
        is_roomy = self._step(start) == _SIXTEENTH and not (start - self._beat(start)[0]) % _EIGHTH
        least = min(start + (_EIGHTH if is_roomy else self._step(start)), self._beat(start)[1])
        return max(self._snap(played_end), min(least, onsets[following]))


def _beam_lines(bar: Bar) -> list[int]:
    """The bar's beats and its end. Eighths go in twos with a last three, so 7/8 is 2+2+3."""
    beats = bar.beats
    if bar.beat_ticks == _EIGHTH:
        beats = beats[: max(len(beats) - 1, 1) : 2]
    return sorted({bar.tick, *beats, bar.end})


def _error(ticks: list[int], step: int) -> float:
    return sum(abs(tick - step * round(tick / step)) for tick in ticks)


def _between(ticks: list[int], after: int, before: int) -> list[int]:
    return ticks[bisect_right(ticks, after) : bisect_left(ticks, before)]
