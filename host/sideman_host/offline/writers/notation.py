"""Played notes as written rhythm: one voice a staff, of chords, rests and ties."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from sideman_host.music.notes import Note
from sideman_host.offline.song.tempo_map import PPQ, Bar, TempoMap

_SIXTEENTH = PPQ // 4
_VALUES = tuple(n * _SIXTEENTH for n in (24, 16, 12, 8, 6, 4, 3, 2, 1))  # plain or with one dot
_TRIPLET_DOUBT = 0.6  # a beat is written in three only if that leaves under this share of the error


@dataclass(frozen=True)
class Value:
    """A written chord; a rest if it has no pitches."""

    ticks: int
    """As written, so an eighth is an eighth in a triplet too."""
    pitches: tuple[int, ...]
    tied_back: frozenset[int]
    tied_on: frozenset[int]


@dataclass(frozen=True)
class Group:
    """What is beamed together: the values of one beat, or one value of whole beats."""

    values: list[Value]
    triplet: bool = False


class Staff:
    def __init__(self, notes: Sequence[Note], tempo_map: TempoMap, *, drums: bool = False) -> None:
        self._beats = sorted(
            {tick for bar in tempo_map.bars for tick in (*bar.beats, bar.end)} | {0}
        )
        played = [(tempo_map.tick(n.start_s), tempo_map.tick(n.end_s), n.pitch) for n in notes]
        self._triplets = self._find_triplets([start for start, _, _ in played])
        self._starts: dict[int, set[int]] = defaultdict(set)
        self._sounding: dict[int, set[int]] = defaultdict(set)
        played = [(self._snap(start), end, pitch) for start, end, pitch in played]
        played = [note for note in played if note[0] < self._beats[-1]]
        onsets = sorted({start for start, _, _ in played} | {self._beats[-1]})
        written = [(a, self._end(a, b, onsets, drums), pitch) for a, b, pitch in played]
        self._changes = sorted({tick for start, end, _ in written for tick in (start, end)} | {0})
        for start, end, pitch in written:
            self._starts[start].add(pitch)
            for tick in _between(self._changes, start - 1, end):
                self._sounding[tick].add(pitch)

    def groups(self, bar: Bar) -> Iterator[Group]:
        lines = sorted({bar.tick, *bar.beats, bar.end})
        held_from = bar.tick  # where a run of undivided beats began
        for start, end in pairwise(lines):
            inside = _between(self._changes, start, end)
            if inside or _between(self._changes, start - 1, start + 1):
                yield from self._held(held_from, start, bar)
                held_from = start
            if inside:
                triplet = start in self._triplets
                cuts = pairwise([start, *inside, end])
                yield Group([v for a, b in cuts for v in self._values(a, b, triplet)], triplet)
                held_from = end
        yield from self._held(held_from, bar.end, bar)

    def _held(self, start: int, end: int, bar: Bar) -> Iterator[Group]:
        """Whole beats, in the longest values that end on a beat."""
        while start < end:
            fits = (
                n for n in _VALUES if n <= end - start and (end - start - n) % bar.beat_ticks == 0
            )
            stop = start + next(fits, end - start)
            yield Group(list(self._values(start, stop, False)))
            start = stop

    def _values(self, start: int, end: int, triplet: bool) -> Iterator[Value]:
        pitches = self._pitches_at(start)
        while start < end:
            stop = end if triplet else start + next(n for n in _VALUES if n <= end - start)
            yield Value(
                (stop - start) * 3 // 2 if triplet else stop - start,
                tuple(sorted(pitches)),
                pitches - self._starts.get(start, set()),
                pitches & self._pitches_at(stop) - self._starts.get(stop, set()),
            )
            start = stop

    def _pitches_at(self, tick: int) -> frozenset[int]:
        change = self._changes[bisect_right(self._changes, tick) - 1]
        return frozenset(self._sounding.get(change, ()))

    def _beat(self, tick: int) -> tuple[int, int]:
        index = min(bisect_right(self._beats, tick), len(self._beats) - 1)
        return self._beats[index - 1], self._beats[index]

    def _find_triplets(self, onsets: list[int]) -> set[int]:
        """The starts of the quarter-note beats whose notes fit thirds clearly better."""
        offsets = defaultdict(list)
        for tick in onsets:
            start, end = self._beat(tick)
            if end - start == PPQ:
                offsets[start].append(tick - start)

        def error(ticks: list[int], step: int) -> float:
            return sum(abs(tick - step * round(tick / step)) for tick in ticks)

        return {
            start
            for start, ticks in offsets.items()
            if error(ticks, PPQ // 3) < _TRIPLET_DOUBT * error(ticks, _SIXTEENTH)
        }

    def _step(self, tick: int) -> int:
        return PPQ // 3 if self._beat(tick)[0] in self._triplets else _SIXTEENTH

    def _snap(self, tick: int) -> int:
        (start, end), step = self._beat(tick), self._step(tick)
        return min(start + step * round((tick - start) / step), end)

    def _end(self, start: int, played_end: int, onsets: list[int], drums: bool) -> int:
        """Players let go early or late, so an end goes to an onset or a beat if one is near."""
        following = bisect_right(onsets, start)
        if drums:
            return min(onsets[following], self._beat(start)[1])
        index = max(bisect_left(onsets, played_end), following)
        landmarks = [*onsets[max(index - 1, following) : index + 1], *self._beat(played_end)]
        near = min((tick for tick in landmarks if tick > start), key=lambda t: abs(t - played_end))
        if abs(near - played_end) <= 1.25 * _SIXTEENTH:
            return near
        return max(self._snap(played_end), start + self._step(start))


def _between(ticks: list[int], after: int, before: int) -> list[int]:
    return ticks[bisect_right(ticks, after) : bisect_left(ticks, before)]
