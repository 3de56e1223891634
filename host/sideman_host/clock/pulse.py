"""Tempo from evenly spaced strokes: taps, and a drummer's count-in."""

from collections import deque
from collections.abc import Sequence
from itertools import pairwise
from statistics import linear_regression

from sideman import DrumHit
from sideman_host.clock.clicks import Onset
from sideman_host.clock.timeline import Timeline

MIN_BPM, MAX_BPM = 30.0, 300.0
MOST_COUNT = 16  # strokes in a count-in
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


class CountIn:
    """Hears `count` even clicks of sticks or hi-hat out of quiet. Once armed, any strokes do."""

    def __init__(self, count: int) -> None:
        self._count = count
        self.armed = 0
        """The strokes of a count that the musician has announced, or 0."""
        self._strokes: deque[tuple[float, bool]] = deque(maxlen=MOST_COUNT + 1)
        self._notes_s: deque[float] = deque(maxlen=MOST_COUNT + 1)

    def arm(self, count: int) -> None:
        self.armed = count
        self._strokes.clear()

    def note(self, time_s: float) -> None:
        """Nobody plays during a count, though a click may be mistaken for a note."""
        self._notes_s.append(time_s)

    def hear(self, hit: DrumHit | Onset, time_s: float) -> Timeline | None:
        is_click = hit.is_click if isinstance(hit, Onset) else hit.drum not in ("kick", "tom")
        return self.stroke(time_s, is_click)

    def stroke(self, time_s: float, is_click: bool = True) -> Timeline | None:
        """The pulse, if this stroke ends a count."""
        if self._strokes and time_s - self._strokes[-1][0] < _SAME_STROKE_S:
            self._strokes[-1] = (self._strokes[-1][0], self._strokes[-1][1] and is_click)
            return None
        self._strokes.append((time_s, is_click))
        count = self.armed or self._count
        if not 2 <= count <= len(self._strokes):
            return None
        strokes = list(self._strokes)
        times_s, clicks = zip(*strokes[-count:], strict=True)
        pulse = pulse_of(times_s, UNEVEN if self.armed else _UNEVEN_CLICKS)
        if pulse is None or self.armed:
            self.armed = 0 if pulse else self.armed
            return pulse
        quiet_s = times_s[0] - strokes[-count - 1][0] if len(strokes) > count else float("inf")
        usual = _COUNT_BPM[0] <= pulse.bpm <= _COUNT_BPM[1]
        alone = all(clicks) and sum(at_s > times_s[0] for at_s in self._notes_s) <= count
        return pulse if usual and alone and quiet_s > _QUIET_BEATS * pulse.period_s else None
