"""The song's form: the chord of every beat so far, and from that the chords of the beats to come.

The chain says which chord is likeliest to come next, but not when. Here the latest beats are laid
against every earlier passage, and those that match vote for what followed them, beat by beat.
"""

import math
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sideman.chords.prediction import triad
from sideman.harmony import ChordSymbol
from sideman_host.clock.timeline import Bars
from sideman_host.script.harmony.chart_text import Chords
from sideman_host.script.harmony.progression import Progression, chord_at, from_bars, length_beats

HORIZON = 32  # beats of forecast
_MEMORY = 768  # beats: a long song
_LIFT_BEATS = 2  # a shorter silence is a lifted hand, not the end of the chord

# A passage's score is the logarithm of its vote.
_WEIGHTS = 0.94 ** np.arange(48)[::-1]  # of the latest beats: a twelve-bar blues
_SAME, _SAME_ROOT, _OTHER = 1.0, 0.3, -1.5
_OFF_BAR = -2.0  # for a passage that lies elsewhere in the bar
_AGE = -0.002  # a beat; of two equal passages the later wins
_NO_CHANGE = 5.0  # six matching beats; a single bar matches too often by chance
_VOTERS = 8
_DOUBT, _MOST_DOUBT = 3.0, 12.0  # added to `_NO_CHANGE` for each change foreseen in vain
_FORGIVEN = 0.5  # of the doubt is left after one that came

_LONGEST_LOOP = 32  # bars
Cell = ChordSymbol | None


class Form:
    """Beats are the clock's, and count up through one song."""

    def __init__(self) -> None:
        self._cells: deque[Cell] = deque(maxlen=_MEMORY)
        self._end = 0  # the beat after the last cell
        self._heard: Cell = None
        self._since = self._silent_from = math.inf
        self._bets: deque[tuple[int, ChordSymbol, ChordSymbol]] = deque(maxlen=_VOTERS)
        self._doubt = 0.0
        self._forecast: tuple[object, list[Cell]] | None = None

    def hear(self, chord: Cell, beat: float) -> None:
        """A chord began. It counts from the nearest whole beat."""
        cell = math.floor(beat + 0.5)
        if chord is None:
            self._silent_from = min(self._silent_from, cell + _LIFT_BEATS)
            return
        if not self._cells:
            self._end = cell
        self.settle(cell - 1)
        self._heard, self._since, self._silent_from = chord, beat, math.inf
        self.settle(cell)
        for back in range(1, min(self._end - cell, len(self._cells)) + 1):
            self._cells[-back] = chord
        self._forecast = None

    def settle(self, beat: float) -> None:
        """Any change up to this beat would have been heard by now."""
        if self._heard:
            last = math.floor(beat)
            for cell in range(max(self._end, last - _MEMORY), last + 1):
                self._cells.append(self._heard if cell < self._silent_from else None)
                self._end, self._forecast = cell + 1, None

    def heard(self, beat: float) -> Cell:
        """The chord at a beat, for all that has been heard."""
        back = self._end - math.floor(beat)
        if beat >= self._since or back < 1:
            return self._heard if beat < self._silent_from else None
        return self._cells[-back] if back <= len(self._cells) else None

    def expected(self, beat: float, bars: Bars, chart: Progression | None = None) -> Cell:
        """The chord at a beat: as heard if it has been, and otherwise as forecast."""
        ahead = math.floor(beat) - self._end
        if not self._cells or not 0 <= ahead < HORIZON:
            return self.heard(beat)
        if not self._forecast or self._forecast[0] != (bars, chart):
            self._judge_bets()
            self._forecast = (bars, chart), self._poll(bars, chart)
        return self._forecast[1][ahead] or self.heard(beat)

    def last_bars(self, count: int, bars: Bars) -> Progression:
        return from_bars(self._whole_bars(bars)[-count:])

    def loop(self, bars: Bars) -> Progression:
        """The changes that have just been played twice or more, from where they began."""
        played = self._whole_bars(bars)
        codes = [_codes(bar) for bar in played]
        best, best_run = Progression(), 0
        for length in range(1, min(_LONGEST_LOOP, len(played) // 2) + 1):
            run = 0
            while run + length < len(played) and _alike(codes[-1 - run], codes[-1 - run - length]):
                run += 1
            end = len(played) - run % length
            if run >= length and run > best_run and np.ptp(codes[end - length : end]):
                best, best_run = from_bars(played[end - length : end]), run
        return best

    def _whole_bars(self, bars: Bars) -> list[Chords]:
        cells = list(self._cells)
        while cells and cells[-1] is None:
            cells.pop()
        if cells:  # a first chord that was heard late began on its bar line
            cells = [cells[0]] * (bars.position(self._end - len(self._cells)) - 1) + cells
        starts = range(0, len(cells) - bars.beats + 1, bars.beats)
        return [tuple(cells[start : start + bars.beats]) for start in starts]

    def _poll(self, bars: Bars, chart: Progression | None) -> list[Cell]:
        """For each beat to come, the chord that it will have changed to, or None."""
        votes: list[dict[Cell, float]] = [defaultdict(float) for _ in range(HORIZON)]
        passages = sorted(self._passages(bars, chart), key=lambda passage: -passage[0])
        for score, (then, *sequel) in passages[:_VOTERS]:
            has_changed, weight = False, math.exp(score)
            for tally, chord in zip(votes, sequel, strict=True):
                has_changed = has_changed or chord != then
                tally[chord if has_changed else None] += weight
        if (bet := _winner(votes[0], _NO_CHANGE)) and (held := self._cells[-1]):
            self._bets.append((self._end, bet, held))
        return [_winner(tally, _NO_CHANGE + self._doubt) for tally in votes]

    def _judge_bets(self) -> None:
        """Where foreseen changes keep failing to come, ask for a longer match before acting."""
        due = {bet for bet in self._bets if bet[0] < self._end - 1}
        self._bets = deque((bet for bet in self._bets if bet not in due), maxlen=_VOTERS)
        for cell, foreseen, held in sorted(due, key=lambda bet: bet[0]):
            came = self.heard(cell)
            if came and triad(foreseen) != triad(held):
                if triad(came) == triad(foreseen):
                    self._doubt *= _FORGIVEN
                elif triad(came) == triad(held):
                    self._doubt = min(self._doubt + _DOUBT, _MOST_DOUBT)

    def _passages(
        self, bars: Bars, chart: Progression | None
    ) -> Iterator[tuple[float, list[Cell]]]:
        """Each passage's score, with its last chord and the chords after it."""
        cells = list(self._cells)
        lags = np.arange(len(cells))[::-1]
        scores = _match(cells, cells) + _OFF_BAR * (lags % bars.beats > 0) + _AGE * lags
        for end in np.argsort(scores[:-2])[-_VOTERS:]:
            sequel = (cells[end + 1 + ahead % lags[end]] for ahead in range(HORIZON))
            yield scores[end], [cells[end], *sequel]
        if chart:
            beats = np.arange(-len(_WEIGHTS), length_beats(chart, bars.beats) + HORIZON)
            written = [chord_at(chart, beat, bars.beats) for beat in beats.tolist()]
            off_bar = beats % bars.beats != bars.position(self._end - 1) - 1
            scores = _match(cells, written) + _OFF_BAR * off_bar + _NO_CHANGE + _AGE * beats
            for end in len(_WEIGHTS) + np.argsort(scores[len(_WEIGHTS) : -HORIZON])[-_VOTERS:]:
                yield scores[end], written[end : end + HORIZON + 1]


def _winner(votes: dict[Cell, float], no_change: float) -> Cell:
    return max([None, *votes], key=lambda c: votes.get(c, 0) + (0 if c else math.exp(no_change)))


def _codes(cells: Sequence[Cell]) -> list[int]:
    """A number for each triad, whose half is its root; -1 for no chord."""
    return [2 * c.root + (triad(c).quality == "min") if c else -1 for c in cells]


def _alike(one: list[int], other: list[int]) -> bool:
    """Whether two bars are the same, but for a change heard a beat early or late."""
    return sum(a != b for a, b in zip(one, other, strict=True)) <= (len(one) > 2)


def _match(cells: Sequence[Cell], source: Sequence[Cell]) -> np.ndarray:
    """How well the latest cells match the passage that ends at each place in `source`.

    Each is judged only as far back as helps it, so a new section owes nothing to the last.
    """
    blank = [-1] * (len(_WEIGHTS) - 1)
    latest = np.array(blank + _codes(cells[-len(_WEIGHTS) :]))[-len(_WEIGHTS) :]
    passages = sliding_window_view(np.array(blank + _codes(source)), len(_WEIGHTS))
    cases = [(passages < 0) | (latest < 0), passages == latest, passages // 2 == latest // 2]
    likeness = np.select(cases, [0.0, _SAME, _SAME_ROOT], _OTHER) * _WEIGHTS
    return likeness[:, ::-1].cumsum(axis=1).max(axis=1)
