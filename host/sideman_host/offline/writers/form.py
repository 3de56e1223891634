"""Finds a song's sections and repeats from the chords of its bars.

The run of bars that recurs most, allowing for a few chords that differ, is a section; then the
next, among the bars that are left. Inside a section only exact repeats are folded, so that a chart
played as written always gives the bars that went in.
"""

from collections.abc import Hashable, Iterator, Sequence
from itertools import groupby
from string import ascii_uppercase
from typing import NamedTuple

import numpy as np

_SHORTEST, _LONGEST = 4, 16  # bars in a section's pattern
_ALIKE = 0.8  # the share of a pattern that must agree, as a chord or two is misheard or varied
_ODD_LENGTH = 1.5  # bars of saving given up by a pattern that is not in fours
_LONG_PATTERN = 0.5  # given up for each of its bars, so that a verse and chorus are not one
_LEAST_SAVED = 3  # bars; a repeat sign that saves fewer is harder to read than the bars
_WINDOW = 256  # bars compared with each other; few songs are longer, and the work is its square


class Passage(NamedTuple):
    """Bars by index, played so many times running."""

    bars: range
    times: int = 1


class Section(NamedTuple):
    name: str
    """Empty when the song is all one section."""
    bars: range


def find_sections(outlines: Sequence[Sequence[int]]) -> list[Section]:
    """Each bar is given as the same count of numbers, which are equal where the harmony is."""
    kinds: list[Hashable] = []
    for start in range(0, len(outlines), _WINDOW):
        kinds += [(start, kind) for kind in _kinds(np.array(outlines[start : start + _WINDOW]))]
    names: dict[Hashable, str] = {}
    sections: list[Section] = []
    for kind, run in groupby(range(len(kinds)), kinds.__getitem__):
        bars = list(run)
        lap, letter = divmod(len(names), len(ascii_uppercase))
        name = names.setdefault(kind, ascii_uppercase[letter] + (str(lap + 1) if lap else ""))
        sections.append(Section(name, range(bars[0], bars[-1] + 1)))
    return sections if len(sections) > 1 else [Section("", range(len(outlines)))]


def fold_repeats(bars: Sequence[Hashable], within: range) -> Iterator[Passage]:
    """The bars of a section, in order, with what is played several times running given once."""
    start = plain = within.start
    while start < within.stop:
        best, saved = Passage(range(start, start + 1)), _LEAST_SAVED - 1
        for length in range(1, min(_LONGEST, (within.stop - start) // 2) + 1):
            end = start + length
            while end < within.stop and bars[end] == bars[end - length]:
                end += 1
            times = (end - start) // length
            if (times - 1) * length > saved:
                best, saved = Passage(range(start, start + length), times), (times - 1) * length
        if best.times > 1:
            yield from [Passage(range(plain, start))] * (plain < start)
            yield best
            plain = start + len(best.bars) * best.times
        start += len(best.bars) * best.times
    yield from [Passage(range(plain, start))] * (plain < start)


def _kinds(outlines: np.ndarray) -> list[int]:
    """For each bar, a number that it shares with the other bars of its kind of section."""
    alike = (outlines[:, None] == outlines[None]).mean(axis=2)
    kinds = np.full(len(outlines), -1)
    while places := _best_pattern(alike, kinds < 0):
        kind = kinds.max() + 1
        for place in places:
            kinds[place] = kind
    for is_free, run in groupby(range(len(kinds)), (kinds < 0).__getitem__):
        bars = list(run)
        if is_free:  # a few odd bars go with their neighbour, and more are a section
            neighbour = bars[0] - 1 if bars[0] else min(bars[-1] + 1, len(kinds) - 1)
            kinds[bars] = kinds[neighbour] if len(bars) < _SHORTEST else kinds.max() + 1
    return kinds.tolist()


def _best_pattern(alike: np.ndarray, is_free: np.ndarray) -> list[range]:
    """The places of the pattern of free bars whose repeats account for the most bars."""
    count, best, most = len(alike), [], 0.0
    totals = np.where(is_free[:, None] & is_free, alike, -np.inf)
    step = totals
    for length in range(2, min(_LONGEST, count // 2) + 1):
        step = step[1:, 1:]
        totals = totals[:-1, :-1] + step  # the agreement of the runs that start at two bars
        if length < _SHORTEST:
            continue
        matches = np.triu(totals >= _ALIKE * length)
        for start in np.flatnonzero(matches.sum(axis=1) > 1).tolist():
            starts = [start]
            for other in np.flatnonzero(matches[start]).tolist():
                if other >= starts[-1] + length:
                    starts.append(other)
            saved = (2 * totals[start, starts[1:]] - length).sum() - _ODD_LENGTH * bool(length % 4)
            saved -= _LONG_PATTERN * length
            if saved > most:
                best, most = [range(first, first + length) for first in starts], saved
    return best
