"""From a recogniser's chord changes and the tuner's readings to events."""

from itertools import pairwise
from typing import NamedTuple

from sideman.chords.key import KeyFinder, find_keys
from sideman.chords.prediction import Predictor
from sideman.events import Chord, Event, Key, Tuning
from sideman.frames import Frames
from sideman.harmony import NO_CHORD, ChordSymbol

_SETTLED_S = 20.0  # in hindsight, a tuning that lasts less was the tuner finding its way


class _Change(NamedTuple):
    time_s: float
    chord: ChordSymbol | None
    confidence: float

    def event(self, following: ChordSymbol | None) -> Chord:
        return Chord(
            time=self.time_s,
            confidence=self.confidence,
            label=self.chord.label if self.chord else NO_CHORD,
            next_label=following.label if following else None,
        )


class ChordReporter:
    """Makes the `Chord`, `Key` and `Tuning` events of one take.

    Live, they come at once, with a predicted `next_label`. In hindsight they all come from `flush`,
    `next_label` is the chord that did follow, and key and tuning are dated from where they began.
    """

    def __init__(self, *, hindsight: bool = False) -> None:
        self.predictor = Predictor()
        """It has heard every chord so far; a recogniser may consult it."""
        self._hindsight = hindsight
        self._keys = KeyFinder()
        self._last = _Change(0.0, None, 1.0)
        self._cents: float | None = None
        self._tuning_told = False
        self._changes: list[_Change] = []
        self._tunings: list[Tuning] = []

    def tune(self, frames: Frames, cents: list[float]) -> list[Event]:
        """Give the `Tuner`'s readings, at every call of `process`, before any `change`."""
        events = []
        for row, reading in enumerate(cents):
            earlier, self._cents = self._cents, reading
            if earlier is not None and reading != earlier:
                events += self._tell_tuning(frames.end_s(row))
        return events

    def change(self, time_s: float, chord: ChordSymbol | None, confidence: float) -> list[Event]:
        """Give a chord, or None for no chord, in order of time. Repeats are ignored."""
        if chord == self._last.chord:
            return []
        ended, self._last = self._last, _Change(time_s, chord, confidence)
        if chord:
            self.predictor.hear(chord)
        events = [] if self._tuning_told else self._tell_tuning(time_s)
        if self._hindsight:
            self._changes.append(self._last)
            return []
        return [
            *events,
            *self._follow_key(ended, time_s),
            self._last.event(self.predictor.likeliest),
        ]

    def flush(self, end_s: float) -> list[Event]:
        """What was kept back in hindsight, in order of time."""
        if not self._hindsight:
            return []
        events = [*self._settled_tunings(end_s), *self._section_keys(end_s), *self._true_chords()]
        return sorted(events, key=lambda event: event.time)

    def _tell_tuning(self, time_s: float) -> list[Event]:
        if self._cents is None:
            return []
        self._tuning_told = True
        tuning = Tuning(time=time_s, a_hz=round(440 * 2 ** (self._cents / 1200), 1))
        if self._hindsight:
            self._tunings.append(tuning)
            return []
        return [tuning]

    def _follow_key(self, ended: _Change, time_s: float) -> list[Event]:
        earlier = self._keys.key
        if ended.chord:
            self._keys.hear(ended.chord, time_s - ended.time_s)
        if not self._keys.key or self._keys.key == earlier:
            return []
        return [Key(time=time_s, label=self._keys.key.label, confidence=self._keys.confidence)]

    def _settled_tunings(self, end_s: float) -> list[Event]:
        if not self._tunings:
            return []
        settled: list[Tuning] = []
        start_s = min(self._tunings[0].time, self._changes[0].time_s if self._changes else end_s)
        for tuning, until_s in zip(
            self._tunings, [*(tuning.time for tuning in self._tunings[1:]), end_s], strict=True
        ):
            if until_s - tuning.time >= _SETTLED_S or (tuning is self._tunings[-1] and not settled):
                if not settled or tuning.a_hz != settled[-1].a_hz:
                    settled.append(Tuning(time=start_s, a_hz=tuning.a_hz))
                start_s = until_s
        return [*settled]

    def _section_keys(self, end_s: float) -> list[Event]:
        spans = [
            (change.time_s, change.chord, following.time_s - change.time_s)
            for change, following in pairwise([*self._changes, _Change(end_s, None, 1.0)])
            if change.chord
        ]
        return [
            Key(time=spans[first][0], label=key.label, confidence=confidence)
            for first, key, confidence in find_keys([span[1:] for span in spans])
        ]

    def _true_chords(self) -> list[Event]:
        events: list[Event] = []
        following = None
        for change in reversed(self._changes):
            events.append(change.event(following))
            following = change.chord or following
        return events[::-1]
