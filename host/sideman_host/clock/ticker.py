"""An unbroken row of ticks that steers towards a timeline.

A DAW counts ticks, so none may be added or dropped. An error of phase is made up by spacing the
ticks a little closer or wider, and the spacing itself changes only gradually.
"""

import math
from collections import deque

from sideman_host.clock.timeline import TICKS_A_QUARTER, Timeline

_AIM_TICKS = 30  # an error is spread over this many
_SLEW = 0.003  # the most that spacing changes from tick to tick; hardware stumbles above 0.5%
_HURRIED_AIM_TICKS, _HURRIED_SLEW = 6, 0.03
_FAR_S = 0.06  # where the ticks would be a beat from now; further out than this, they hurry
_HURRY_TICKS = TICKS_A_QUARTER
_MOST_BEND = 0.25  # of the spacing, which makes up a whole beat in about a bar


class Ticker:
    def __init__(self, target: Timeline, after_s: float, beat_ticks: int) -> None:
        """Begin exactly on `target`, with its first tick after a time."""
        self.beat_ticks = beat_ticks
        self.number = math.floor(target.beat_at(after_s) * beat_ticks) + 1
        """The next tick, which is at beat `number / beat_ticks`."""
        self.time_s = target.time_at(self.beat)
        """When it falls."""
        self.spacing_s = target.period_s / beat_ticks
        self._hurry = 0
        self._past_s: deque[float] = deque(maxlen=4 * TICKS_A_QUARTER)

    @property
    def beat(self) -> float:
        """Where the next tick is."""
        return self.number / self.beat_ticks

    @property
    def timeline(self) -> Timeline:
        """The ticks as they are going, bend and all."""
        return Timeline(60 / (self.spacing_s * self.beat_ticks), self.beat, self.time_s)

    def time_at(self, beat: float) -> float:
        """The time of a beat between recent ticks, or beyond them."""
        back = self.number - beat * self.beat_ticks
        if not 0 < back <= len(self._past_s):
            return self.timeline.time_at(beat)
        whole = math.ceil(back)
        before_s = self._past_s[-whole]
        after_s = self._past_s[1 - whole] if whole > 1 else self.time_s
        return before_s + (whole - back) * (after_s - before_s)

    def divide(self, beat_ticks: int) -> None:
        """From the next tick, which must be on a beat, give each beat this many."""
        self.spacing_s *= self.beat_ticks / beat_ticks
        self.number, self.beat_ticks = round(self.beat) * beat_ticks, beat_ticks
        self._past_s.clear()

    def step(self, target: Timeline) -> None:
        """Move on to the next tick."""
        steady_s = target.period_s / self.beat_ticks
        early_s = target.time_at(self.beat) - self.time_s
        if max(abs(early_s), abs(early_s + self.beat_ticks * (steady_s - self.spacing_s))) > _FAR_S:
            self._hurry = _HURRY_TICKS
        aim, slew = (_HURRIED_AIM_TICKS, _HURRIED_SLEW) if self._hurry else (_AIM_TICKS, _SLEW)
        early_ticks = early_s / steady_s
        # The root is a braking distance: no more bend than can be undone on arrival.
        bend = min(abs(early_ticks) / aim, math.sqrt(slew * abs(early_ticks)), _MOST_BEND)
        wanted_s = steady_s * (1 + math.copysign(bend, early_ticks))
        most_s = slew * self.spacing_s
        self.spacing_s += max(-most_s, min(most_s, wanted_s - self.spacing_s))
        self._past_s.append(self.time_s)
        self.time_s += self.spacing_s
        self.number += 1
        self._hurry = max(0, self._hurry - 1)
