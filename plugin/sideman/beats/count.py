"""Which beat of the bar, and of the song, the band is on.

The beats come numbered by the tempo filter. The belief here is over two things at once: by how many
beats that number is wrong, and the place in the bar of beat 0. When the bar line seems to move, the
filter may have slipped, the band may have played an odd bar, or the network may be mistaken. Only
a slip changes the count, and it is likely only just after the filter was in doubt. The network is
checked against how each beat of the bar has sounded so far in this song, and against any chart.
"""

import math

import numpy as np

from sideman.arrays import Floats
from sideman.beats.bars import Bars
from sideman.beats.reading import HEARD_PLACES
from sideman.harmony import QUALITIES, parse_chord

_REACH = 64  # beats each way by which the count may be wrong
_ERRORS = np.arange(-_REACH, _REACH + 1)
_SLIP, _SLIP_IN_DOUBT = 1e-6, 0.1  # the chance at a beat, each way
_ODD_BAR, _ODD_BAR_BY_EAR = 2e-4, 2e-3  # the chance at a beat that the bar line or metre changes
_LEAP = 1e-4  # the chance at a beat that a band with a chart repeats or skips some bars
_COUNTED_TRUST = 0.25  # the weight of the network's bar lines after a count-in
_LOYALTY = 3.0  # another bar line must be this many times likelier to take over
_SURE = 0.9  # the probability at which the count is changed
_LIKENESS = 1.0  # log odds for each unit of squared distance from a place's usual sound
_MEMORY_BARS = 8
# The odds that a change of chord gives a bar line, and the same where the network cannot hear one.
_CHORD_ON_FIRST, _CHORD_ON_FIRST_ALONE = 2.0, 8.0
_CHARTED_CHANGE, _CHARTED_CHORD = 6.0, 1.5  # the odds for a count at which the chart has that
_CHART_FITS = 0.7  # the share of recent changes that must fit, for a leap to be thought of
SOUND_SIZE = len(HEARD_PLACES) + 3
"""A beat's sound is the network's shares, then a kick, a snare, and a kick after the beat."""


class Count:
    """For one song. Beats are those of the tempo filter."""

    def __init__(self, beats_per_bar: int | None) -> None:
        self.top: int | None = None
        """The beat on which the song began, once that has been said."""
        self.confidence = 0.0
        """The probability that `bar_line` is one."""
        self.bar_line = 0
        self.beats_per_bar = beats_per_bar or 4
        self._trust = 1.0
        self._chart = self._changes = np.zeros(0, int)
        self._fits = np.zeros(len(_ERRORS))
        self.set_metre(beats_per_bar, 0)

    @property
    def is_given(self) -> bool:
        """Whether the bar line came from the musician."""
        return self._trust < 1

    def position(self, beat: int) -> int:
        """A beat's place in its bar; 1 is the bar line."""
        return (beat - self.bar_line) % self.beats_per_bar + 1

    def set_metre(self, beats_per_bar: int | None, beat: int) -> None:
        """The bar with this beat is the first of the new length. None leaves it to the ear."""
        self.bar_line = beat + 1 - self.position(beat)
        self.beats_per_bar = beats_per_bar or min(self.beats_per_bar, 4)
        self._bars = Bars(beats_per_bar)
        self._belief = np.outer(_ERRORS == 0, np.ones(len(self._bars.places)))
        self._sounds = np.zeros((len(self._bars.places), SOUND_SIZE))
        self._heard = np.zeros(len(self._bars.places))
        if self.is_given:
            self.set_bar_line(self.bar_line, counted=self._trust > 0)

    def set_bar_line(self, beat: int, *, counted: bool) -> None:
        """From a count-in, or else as a correction, which the network may never undo."""
        self.bar_line, self.confidence = beat, 1.0
        self._trust = _COUNTED_TRUST if counted else 0.0
        self._belief = np.outer(_ERRORS == 0, self._bars.first[self._bars.after(beat)] + 1e-12)
        self._heard[:] = 0

    def set_chart(self, labels: tuple[str, ...]) -> None:
        """A chord for each beat from the top. It goes round."""
        self._chart = np.array([_triad(label) for label in labels], int)
        self._changes = np.where(self._chart != np.roll(self._chart, 1), self._chart, -1)
        self._fits[:] = 0

    def set_top(self, beat: int) -> None:
        """Without a count-in the band may by then be some bars in, which a chart can tell."""
        self.top, self._fits[:] = beat, 0
        bars = _ERRORS / self.beats_per_bar
        unsure = len(self._chart) and not self.is_given
        errors = (bars % 1 == 0) * (bars >= 0) * 0.7 ** np.abs(bars) if unsure else _ERRORS == 0
        self._belief = np.outer(errors, self._belief.sum(axis=0))

    def hear_place(self, beat: int, shares: Floats, level: float, change: float) -> None:
        """What the network made of a beat, tapping at `level` times our tempo; see `Bars.odds`."""
        bars = self._bars
        odds = bars.odds(shares, abs(math.log2(level)) < 0.25, change)
        if level < 0.7 and not bars.is_known:  # it may be telling of the beat that it passed over
            odds = (odds + odds[bars.after(-1)]) / 2
        self._weigh(beat, odds**self._trust)

    def hear_chord(self, beat: int, label: str) -> None:
        """A change of chord."""
        if (triad := _triad(label)) < 0:
            return
        if len(self._chart) and self.top is not None:
            charted = (beat - self.top + _ERRORS) % len(self._chart)
            changes = self._changes[charted] == triad
            self._fits += 0.25 * (changes - self._fits)
            odds = np.where(self._chart[charted] == triad, _CHARTED_CHORD, 1.0)
            self._belief *= np.where(changes, _CHARTED_CHANGE, odds)[:, None]
        bars = self._bars
        odds_on_first = _CHORD_ON_FIRST if bars.is_known else _CHORD_ON_FIRST_ALONE
        self._weigh(beat, odds_on_first ** (self._trust * (bars.first - 1 / bars.beats)))

    def end_beat(self, beat: int, sound: Floats, doubt: float) -> None:
        """Take a beat's sound, and the filter's doubt during it. Call it once for each beat."""
        bars = self._bars
        own = bars.beats == self.beats_per_bar
        if sound.any() and self._heard[own].all():
            likeness = np.exp(-_LIKENESS * np.square(self._sounds[own] - sound).sum(axis=1))
            odds = np.ones(len(own))
            odds[own] = (likeness / likeness.max() + 0.05) / 1.05
            self._weigh(beat, odds)
        if sound.any() and self.is_given and self.confidence > _SURE:
            place = bars.places.index((self.beats_per_bar, self.position(beat)))
            self._heard[place] += 1
            rate = 1 / min(self._heard[place], _MEMORY_BARS)
            self._sounds[place] += rate * (sound - self._sounds[place])
        self._go_on(_SLIP + _SLIP_IN_DOUBT * doubt)

    def _go_on(self, slip: float) -> None:
        """Spread the belief over what may happen from one beat to the next."""
        bars, before = self._bars, self._belief
        belief = before.copy()
        belief[1:] += slip * before[:-1, bars.after(-1)]
        belief[:-1] += slip * before[1:, bars.after(1)]
        odd_bar = _ODD_BAR if self.is_given else _ODD_BAR_BY_EAR
        belief += odd_bar / len(bars.places) * before.sum(axis=1, keepdims=True)
        if len(self._chart):
            leaps = (self._fits > _CHART_FITS) * (_ERRORS % self.beats_per_bar == 0)
            belief += np.outer(_LEAP * leaps / (1 + np.abs(_ERRORS)), before[_REACH])
        self._belief = belief

    def _weigh(self, beat: int, odds: Floats) -> None:
        bars = self._bars
        self._belief *= odds[bars.after(beat)]
        self._belief /= self._belief.sum()
        places = self._belief.sum(axis=0)
        held, best = bars.places.index((self.beats_per_bar, self.position(0))), int(places.argmax())
        if places[best] > _LOYALTY * places[held] or not self.confidence:
            self.beats_per_bar, position = bars.places[held := best]
            self.bar_line = 1 - position
        self.confidence = float(places[held])
        errors = self._belief.sum(axis=1)
        error = int(errors.argmax()) - _REACH
        # A chart that repeats itself fits several counts, so the best has only to beat the present.
        if self.top is not None and errors[_REACH] < (1 - _SURE) * errors[_REACH + error]:
            self.top -= error
            self._belief, self._fits = np.roll(self._belief, -error, 0), np.roll(self._fits, -error)


def _triad(label: str) -> int:
    """A number for the major or minor triad within a chord, or -1 for no chord."""
    chord = parse_chord(label)
    return 2 * chord.root + (3 in QUALITIES[chord.quality]) if chord else -1
