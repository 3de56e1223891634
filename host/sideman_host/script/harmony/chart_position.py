"""Where in a chart the band is, judged by the chords that are heard.

A hidden Markov model has a state for each beat of the chart, and one for being off the chart. The
band nearly always moves on by one beat. Now and then it jumps, as when a section is repeated, or it
leaves the chart or comes back. Beats go in, and the chart's chord for the next comes out, weighted
by how sure the place is. So a chart that is wrong is soon ignored.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from sideman.harmony import ChordSymbol
from sideman_host.script.harmony.next_beat import Codes, Shares
from sideman_host.script.harmony.progression import Progression, bar_lines, chord_at
from sideman_host.script.harmony.triads import NO_TRIAD, SHARED_TONES, code_of

_JUMP, _LEAVE, _RETURN = 0.002, 0.002, 0.02  # a beat
_OFF_BAR = 0.1  # how likely a jump to another place in the bar is, since the clock may be wrong
_FROM_THE_TOP = 0.85  # that the first chord heard is the chart's first
_AT_FIRST_OFF = 0.05
_LATE_BEATS = 2  # by which the first chord is often heard late
# How likely a beat is to be heard as it is, by the tones that it shares with the chart's. One chord
# is misheard for all its beats at once, so these lie closer together than a lone beat's would.
_OFF_CHART = 0.6
_HEARD_AS = np.full((NO_TRIAD + 1, NO_TRIAD + 1), _OFF_CHART)
_HEARD_AS[:-1, :-1] = np.choose(SHARED_TONES, [0.1, 0.15, 0.35, 1.0])
_AS_WRITTEN = 0.97  # that a band which is at this place plays the chart's chord


@dataclass(frozen=True, slots=True)
class ChartPosition:
    """The belief about the beat that is to come."""

    _chords: tuple[ChordSymbol | None, ...]
    _codes: Codes
    _positions: Codes
    _belief: Shares
    """What it lacks of 1 is the belief that the band is off the chart."""

    @classmethod
    def at_first_chord(cls, chart: Progression, bar_beats: int, position: int) -> Self:
        """`position` is that of the song's first chord in its bar, from 1."""
        lines = bar_lines(chart, bar_beats)
        chords = tuple(chord_at(chart, beat, bar_beats) for beat in range(lines[-1]))
        codes = np.array([code_of(chord) for chord in chords])
        positions = np.concatenate([np.arange(1, 1 + beats) for beats in np.diff(lines)])
        near_top = np.exp(-np.arange(len(codes)) / _LATE_BEATS)
        top = np.roll(near_top, np.argmax(codes != NO_TRIAD))
        belief = _FROM_THE_TOP * _landing(positions, position, top)
        belief += (1 - _FROM_THE_TOP - _AT_FIRST_OFF) * _landing(positions, position, 1.0)
        return cls(chords, codes, positions, belief)

    def after(self, code: int, next_position: int) -> Self:
        """The belief about the following beat, once this one has been heard as a triad."""
        on, off = self._belief * _HEARD_AS[code, self._codes], (1 - self._belief.sum()) * _OFF_CHART
        on, off = on / (on.sum() + off), off / (on.sum() + off)
        landing = _landing(self._positions, next_position, 1.0)
        belief = (
            np.roll(on, 1) * (1 - _JUMP - _LEAVE) + (_JUMP * (1 - off) + _RETURN * off) * landing
        )
        return replace(self, _belief=belief)

    def blend(self, otherwise: Shares) -> Shares:
        """The probability of each triad, given what it would be with no chart."""
        written = _AS_WRITTEN * np.bincount(self._codes, self._belief, NO_TRIAD + 1)[:NO_TRIAD]
        shares: Shares = written + (1 - written.sum()) * otherwise
        return shares

    def written(self, code: int) -> ChordSymbol | None:
        """The chart's own form of a triad, if the band is likely to be at one."""
        belief = self._belief * (self._codes == code)
        return self._chords[belief.argmax()] if belief.sum() > 0.5 else None


def _landing(positions: Codes, position: int, weights: Shares | float) -> Shares:
    odds: Shares = weights * np.where(positions == position, 1.0, _OFF_BAR)
    return odds / odds.sum()
