"""The chords of the beats that have not yet been heard, or not for sure.

A chord is reported a fifth of a second after it begins, which is too late for its own first beat.
So each such beat has a probability for each triad. It starts from the song so far, the key and any
chart. The first notes that the band plays on the beat then sharpen it, and so does time that passes
with no report of a change. The guess is the triad that is likeliest to sound right.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sideman.arrays import Ints
from sideman.harmony import ChordSymbol
from sideman_host.clock.timeline import Bars
from sideman_host.script.harmony.chart_position import ChartPosition
from sideman_host.script.harmony.next_beat import Codes, Shares, next_beat
from sideman_host.script.harmony.triads import HAS_TONE, NO_TRIAD, ROOTS, TRIADS, code_of

_SURE = 0.6  # a probability at which a change is told to the script as foreseen
# What a guess is worth, by guess and truth: for a root that fits, and more for the very triad.
_WORTH = HAS_TONE.T[ROOTS] + 0.4 * np.eye(len(TRIADS))
_CHANGE_WORTH = 1.5  # a wrong note is noticed more where the chord changes
_UNHEARD_OF = 0.05  # the odds of a change at a place in the bar where the song has had none
_VAMP = 1.5  # times the longest chord so far
_RECONSIDER = 0.2  # of worth, which a new guess must gain over one that may be sounding

_USUAL_REPORT_S, _REPORT_SPREAD_S = 0.1, 0.2  # a change is reported after this, and a decay of this
_MOST_UPPER_NOTES = 4


def _by_tone(root: float, third: float, fifth: float) -> Shares:
    """By triad and pitch class, the share of notes. The rest are spread evenly."""
    shares = np.full(HAS_TONE.shape, (1 - root - third - fifth) / 9)
    for code, triad in enumerate(TRIADS):
        shares[code, list(triad.pitch_classes)] = root, third, fifth
    return shares


_BASS_ON_CHANGE, _BASS_IN_CHORD = _by_tone(0.55, 0.07, 0.09), _by_tone(0.35, 0.1, 0.17)
_UPPER = _by_tone(0.18, 0.18, 0.18)


class Guess(NamedTuple):
    chord: ChordSymbol
    is_sure: bool


class FirstNotes(NamedTuple):
    """What the band has played on one beat."""

    bass: int | None = None
    """The lowest pitch."""
    upper: frozenset[int] = frozenset()
    """Pitch classes."""


@dataclass(frozen=True, slots=True)
class Evidence:
    """What is known of a beat that has no chord yet."""

    notes: FirstNotes = FirstNotes()  # noqa: RUF009
    unreported_s: float = 0.0
    """How long ago it sounded."""


class Forecast:
    """From some beats that are known, the guesses for those that follow."""

    def __init__(
        self,
        known: Sequence[ChordSymbol],
        first_beat: int,
        bars: Bars,
        key: ChordSymbol | None,
        chart: ChartPosition | None,
    ) -> None:
        """`first_beat` is the one after the last that is known, and `chart` is as of that beat."""
        self._first_beat, self._bars, self._key, self._chart = first_beat, bars, code_of(key), chart
        codes = {chord: code_of(chord) for chord in set(known)}
        self._known: Codes = np.array([codes[chord] for chord in known])
        self._last = known[-1]
        # A triad is guessed in the form, such as a seventh, in which it last began.
        begun = [b for a, b in zip([None, *known], known, strict=False) if code_of(a) != codes[b]]
        self._forms = {codes[chord]: chord for chord in begun}
        self._priors: dict[tuple[int, ...], tuple[Shares, ChartPosition | None]] = {}

    def guesses(self, evidence: dict[int, Evidence], made: dict[int, int]) -> Iterator[Guess]:
        """One for each beat, without end, each taking the ones before it as right.

        `made` has the triad that was last guessed for each beat with evidence, and is kept so.
        """
        path: tuple[int, ...] = ()
        chord = self._last
        while True:
            beat, held = self._first_beat + len(path), code_of(chord)
            shares, chart = self._prior(path)
            if beat in evidence:
                shares = _weighed(shares, held, evidence[beat])
            weights = shares * np.where(np.arange(NO_TRIAD) == held, 1.0, _CHANGE_WORTH)
            worth = _WORTH @ weights / weights.sum()
            if beat in evidence and beat in made:
                worth[made[beat]] += _RECONSIDER
            code = made[beat] = int(worth.argmax())
            written = chart and chart.written(code)
            chord = written or (chord if code == held else self._forms.get(code, TRIADS[code]))
            yield Guess(chord, bool(shares[code] >= _SURE))
            path += (code,)

    def _prior(self, path: tuple[int, ...]) -> tuple[Shares, ChartPosition | None]:
        if path not in self._priors:
            bars, chart = self._bars, self._priors[path[:-1]][1] if path else self._chart
            position = bars.position(self._first_beat + len(path))
            chart = chart.after(path[-1], position) if chart and path else chart
            codes = np.concatenate((self._known, np.array(path, int)))
            shares = next_beat(codes, position, bars.beats, self._key)
            ages = len(codes) - 1 - np.flatnonzero(np.diff(codes))  # of each change, in beats
            is_new_place = position > 1 and (ages % bars.beats).all()
            if is_new_place or _is_vamp(np.r_[len(codes), ages]):
                shares = shares * np.where(np.arange(NO_TRIAD) == codes[-1], 1, _UNHEARD_OF)
                shares /= shares.sum()
            self._priors[path] = chart.blend(shares) if chart else shares, chart
        return self._priors[path]


def _is_vamp(ages: Ints) -> bool:
    """Whether the present chord has lasted far longer than any before it, so its end is unknown."""
    return len(ages) > 2 and bool(ages[-1] > _VAMP * (ages[:-1] - ages[1:]).max())


def _weighed(prior: Shares, held: int, evidence: Evidence) -> Shares:
    is_held, (bass, upper) = np.arange(NO_TRIAD) == held, evidence.notes
    unreported = math.exp(min(0.0, _USUAL_REPORT_S - evidence.unreported_s) / _REPORT_SPREAD_S)
    odds = prior * np.where(is_held, 1.0, unreported)
    if bass is not None:
        odds *= np.where(is_held, _BASS_IN_CHORD[:, bass % 12], _BASS_ON_CHANGE[:, bass % 12])
    if upper:
        odds *= _UPPER[:, list(upper)].prod(axis=1) ** min(1.0, _MOST_UPPER_NOTES / len(upper))
    shares: Shares = odds / odds.sum()
    return shares
