"""The song's form: the chord of every beat so far, its loops, and the guesses for what is to come.

Chords and notes go in as they are reported. This keeps the record, and says which beats are still
open to doubt. `Forecast` does the guessing.
"""

import math
from collections import deque
from collections.abc import Iterator
from itertools import islice

import numpy as np

from sideman.harmony import ChordSymbol
from sideman_host.clock.timeline import Bars
from sideman_host.script.harmony.chart_position import ChartPosition
from sideman_host.script.harmony.chart_text import Chords
from sideman_host.script.harmony.forecast import Evidence, FirstNotes, Forecast, Guess
from sideman_host.script.harmony.progression import Progression, from_bars
from sideman_host.script.harmony.triads import code_of

HORIZON = 32  # beats of forecast
_MEMORY = 768  # beats: a long song
_LIFT_BEATS = 2  # a shorter silence is a lifted hand, not the end of the chord
_REPORTED_S = 0.4  # by when most changes of chord have been reported
_CERTAIN_S = 0.7  # and nearly all
_ON_BEAT_S = 0.1  # within which a note is the first of its beat
_DOUBT_STEP_S = 0.1  # between fresh guesses, while nothing is heard
_REVISED_BEATS = 4  # the furthest back that a late report moves the place in a chart
_LONGEST_LOOP = 32  # bars
Cell = ChordSymbol | None


class Form:
    """Beats are the clock's, and count up through one song."""

    def __init__(self) -> None:
        self._cells: deque[Cell] = deque(maxlen=_MEMORY)
        self._end = 0  # the beat after the last cell
        self._open = 0  # the first beat whose chord is in doubt
        self._heard: Cell = None
        self._since = self._silent_from = math.inf
        self._evidence: dict[int, Evidence] = {}
        self._guessed_triads: dict[int, int] = {}
        self._setting: tuple[Bars, Cell, Progression | None] = Bars(), None, None
        self._chart_position: tuple[int, ChartPosition] | None = None
        self._forecast: Forecast | None = None
        self._guesses: tuple[list[Guess], Iterator[Guess]] | None = None

    @property
    def is_empty(self) -> bool:
        """Whether no chord has been heard in this song."""
        return not self._cells

    def expect(self, bars: Bars, key: Cell, chart: Progression | None) -> None:
        """Say what the guesses are to go by."""
        if (bars, key, chart) != self._setting:
            if (bars, chart) != self._setting[::2]:
                self._chart_position = None
            self._setting, self._forecast = (bars, key, chart), None

    def hear(self, chord: Cell, beat: float) -> None:
        """A chord began. It counts from the nearest whole beat."""
        cell = math.floor(beat + 0.5)
        if chord is None:
            self._silent_from = min(self._silent_from, cell + _LIFT_BEATS)
            return
        if not self._cells:
            self._end = self._open = cell
        self._fill(cell - 1)
        self._heard, self._since, self._silent_from = chord, beat, math.inf
        self._fill(cell)
        for back in range(1, min(self._end - cell, len(self._cells)) + 1):
            self._cells[-back] = chord
        self._open, self._forecast = max(self._open, cell + 1), None

    def hear_note(self, pitch: int, is_bass: bool, beat: float, period_s: float) -> None:
        """A note began. If that was on a beat, it is evidence of the beat's chord."""
        cell = round(beat)
        if abs(beat - cell) * period_s < _ON_BEAT_S and self._cells and cell >= self._open:
            before = self._evidence.get(cell, Evidence())
            bass, upper = before.notes
            if is_bass:
                notes = FirstNotes(min(pitch, bass or pitch), upper)
            else:
                notes = FirstNotes(bass, upper | {pitch % 12})
            self._evidence[cell], self._guesses = Evidence(notes, before.unreported_s), None

    def advance(self, beat: float, period_s: float) -> None:
        """The band has reached a beat, and all that the chain has said has been given here."""
        if not self._cells:
            return
        self._fill(math.floor(beat - _REPORTED_S / period_s))
        if (certain := min(self._end, math.ceil(beat - _CERTAIN_S / period_s))) > self._open:
            self._open, self._forecast = certain, None
        for cell in range(self._open, min(math.floor(beat) + 1, self._open + HORIZON)):
            unreported_s = (beat - cell) * period_s // _DOUBT_STEP_S * _DOUBT_STEP_S
            before = self._evidence.get(cell, Evidence())
            if unreported_s > before.unreported_s:
                self._evidence[cell], self._guesses = Evidence(before.notes, unreported_s), None

    def heard(self, beat: float) -> Cell:
        """The chord at a beat, for all that has been heard."""
        back = self._end - math.floor(beat)
        if beat >= self._since or back < 1:
            return self._heard if beat < self._silent_from else None
        return self._cells[-back] if back <= len(self._cells) else None

    def guess(self, beat: float) -> Guess | None:
        """None if the beat's chord has been heard, or if the band is playing none."""
        ahead = math.floor(beat) - self._open
        if not 0 <= ahead < HORIZON or not self.heard(beat):
            return None
        if not self._forecast:
            self._forecast, self._guesses = self._new_forecast(), None
        if not self._guesses:
            self._guesses = [], self._forecast.guesses(self._evidence, self._guessed_triads)
        made, more = self._guesses
        made += islice(more, max(0, ahead + 1 - len(made)))
        return made[ahead]

    def last_bars(self, count: int, bars: Bars) -> Progression:
        return from_bars(self._whole_bars(bars)[-count:])

    def loop(self, bars: Bars) -> Progression:
        """The changes that have just been played twice or more, from where they began."""
        played = self._whole_bars(bars)
        codes = [list(map(code_of, bar)) for bar in played]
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

    def _fill(self, last: int) -> None:
        for cell in range(max(self._end, last - _MEMORY), last + 1):
            self._cells.append(self._heard if cell < self._silent_from else None)
            self._end = cell + 1

    def _new_forecast(self) -> Forecast:
        for record in (self._evidence, self._guessed_triads):
            for cell in [cell for cell in record if cell < self._open]:
                del record[cell]
        cells = list(self._cells)[: max(1, len(self._cells) - (self._end - self._open))]
        known: list[ChordSymbol] = []
        for chord in cells:
            known += [chord] if chord else known[-1:]  # held over a rest
        if not known:
            assert self._heard
            known = [self._heard]
        bars, key, _ = self._setting
        return Forecast(known, self._open, bars, key, self._place_in_chart(cells))

    def _place_in_chart(self, cells: list[Cell]) -> ChartPosition | None:
        """As of the first open beat. It is kept as of an earlier one, which will not be revised."""
        (bars, _, chart), first = self._setting, self._open - len(cells)
        if not chart:
            return None
        if not self._chart_position or self._chart_position[0] < first:
            position = ChartPosition.at_first_chord(chart, bars.beats, bars.position(first))
            self._chart_position = first, position
        start, position = self._chart_position
        for beat in range(start, self._open):
            position = position.after(code_of(cells[beat - first]), bars.position(beat + 1))
            if beat < self._open - _REVISED_BEATS:
                self._chart_position = beat + 1, position
        return position


def _alike(one: list[int], other: list[int]) -> bool:
    """Whether two bars are the same, but for a change heard a beat early or late."""
    return sum(a != b for a, b in zip(one, other, strict=True)) <= (len(one) > 2)
