"""Tempo from evenly spaced strokes: taps, and a drummer's count-in."""

import math
from collections import deque
from collections.abc import Sequence
from itertools import pairwise
from statistics import linear_regression
from typing import NamedTuple

from sideman import DrumHit
from sideman_host.clock.messages import MOST_COUNT, Onset
from sideman_host.clock.timeline import Timeline

MIN_BPM, MAX_BPM = 30.0, 300.0
UNEVEN = 0.12  # of an interval; a count or taps further out than this are not a pulse
_UNEVEN_CLICKS = 0.07  # for a count that nobody announced
_SAME_STROKE_S = 0.06  # one click may be heard as an onset and as two drums
_COUNT_BPM = (45.0, 230.0)  # anything faster is a hi-hat's eighths
_QUIET_BEATS = 1.5  # before a count, to tell it from the middle of a groove


def pulse_of(times_s: Sequence[float], uneven: float = UNEVEN) -> Timeline | None:
    """The line through evenly spaced times, with the last as beat 0; None if they are uneven."""
    if len(times_s) < 2:
        return None
    period_s, last_s = linear_regression(range(1 - len(times_s), 1), times_s)
    even = all(abs(b - a - period_s) <= uneven * period_s for a, b in pairwise(times_s))
    playable = 60 / MAX_BPM * 0.99 <= period_s <= 60 / MIN_BPM * 1.01
    return Timeline(60 / period_s, 0, last_s) if even and playable else None


class Taps:
    """The pulse of the latest three or more even taps."""

    def __init__(self) -> None:
        self._times_s: deque[float] = deque(maxlen=8)

    def add(self, time_s: float) -> Timeline | None:
        self._times_s.append(time_s)
        times_s = list(self._times_s)
        runs = (pulse_of(times_s[first:]) for first in range(len(times_s) - 2))
        return next(filter(None, runs), None)


class _Stroke(NamedTuple):
    time_s: float
    is_click: bool
    is_kick: bool


class CountIn:
    """Hears `count` even clicks of sticks or hi-hat, out of quiet, while nobody plays.

    Once it is armed, taps count too, and so do strokes on any one drum.
    """

    def __init__(self, count: int) -> None:
        self.count = count
        """The clicks of a count that nobody announced, or 0 to ignore those."""
        self.armed = 0
        """The strokes of a count that the musician has announced, or 0."""
        self._strokes: deque[_Stroke] = deque(maxlen=MOST_COUNT + 1)
        self._taps_s: deque[float] = deque(maxlen=MOST_COUNT)
        self._notes_s: deque[float] = deque(maxlen=MOST_COUNT + 1)

    def arm(self, count: int) -> None:
        self.armed = count
        self._taps_s.clear()

    def note(self, time_s: float) -> None:
        """Nobody plays during a count, though a click may be mistaken for a note."""
        self._notes_s.append(time_s)

    def tap(self, time_s: float) -> Timeline | None:
        """The pulse, if this tap ends an armed count."""
        self._taps_s.append(time_s)
        enough = len(self._taps_s) >= self.armed
        return pulse_of(list(self._taps_s)[-self.armed :]) if enough else None

    def hear(self, hit: DrumHit | Onset, time_s: float) -> Timeline | None:
        """The pulse, if this stroke ends a count."""
        is_click = hit.is_click if isinstance(hit, Onset) else hit.drum not in ("kick", "tom")
        is_kick = isinstance(hit, DrumHit) and hit.drum == "kick"
        if self._strokes and time_s - (last := self._strokes[-1]).time_s < _SAME_STROKE_S:
            is_click, is_kick = is_click and last.is_click, is_kick or last.is_kick
            self._strokes[-1] = _Stroke(last.time_s, is_click, is_kick)
            return None
        self._strokes.append(_Stroke(time_s, is_click, is_kick))
        count = self.armed or self.count
        if not 2 <= count <= len(self._strokes):
            return None
        strokes = list(self._strokes)
        times_s, clicks, kicks = zip(*strokes[-count:], strict=True)
        pulse = pulse_of(times_s, UNEVEN if self.armed else _UNEVEN_CLICKS)
        if pulse is None:
            return None
        quiet_s = times_s[0] - strokes[-count - 1].time_s if len(strokes) > count else math.inf
        alone = sum(at_s > times_s[0] for at_s in self._notes_s) <= count
        if self.armed:
            plain = len(set(kicks[:-1])) == 1  # the last stroke may not be fully reported yet
        else:
            plain = all(clicks) and _COUNT_BPM[0] <= pulse.bpm <= _COUNT_BPM[1]
        return pulse if plain and alone and quiet_s > _QUIET_BEATS * pulse.period_s else None
