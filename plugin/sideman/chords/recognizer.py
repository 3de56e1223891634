"""Chords from the trained network."""

from dataclasses import dataclass

from sideman.chords.evidence import ChordEvidence
from sideman.chords.hindsight import best_chords
from sideman.chords.live import LiveDecoder
from sideman.chords.prediction import triad
from sideman.chords.reporter import ChordReporter
from sideman.events import Beat, Event
from sideman.features import Features
from sideman.features.tuning import ConcertPitch, Tuner
from sideman.frames import Frames
from sideman.networks.chords import FRAME_S, LAG_S
from sideman.networks.evidence import Activations, Take
from sideman.processor import Processor

_AFTER_BEAT_S = 0.2  # a chord struck on a beat shows itself within this
_OFF_BEAT = 1.8  # times the threshold, at other moments, while there is a beat
_BEAT_LOST_S = 2.0


@dataclass(kw_only=True)
class ChordRecognizer(Processor):
    """Hears chords, with the key, the tuning and the likely next chord.

    Behind a beat tracker, it expects changes on the beat.
    """

    a_hz: ConcertPitch = 440.0
    """The band's A, to within a quarter tone; the rest is found by ear."""

    @property
    def latency_s(self) -> float:
        return 0.4

    def prepare(self, features: Features) -> None:
        self._evidence = features.share(ChordEvidence, self.a_hz)
        self._tuner = features.share(Tuner, self.a_hz)
        self._hindsight = features.hindsight

    def reset(self) -> None:
        self._reporter = ChordReporter(hindsight=self._hindsight)
        self._decoder = LiveDecoder()
        self._beats_s: list[float] = []
        self._changed_s = 0.0
        self._take = Take()

    def process(self, frames: Frames, events: list[Event]) -> list[Event]:
        if events:
            self._note_beats(events)
        events = events + self._reporter.tune(frames, self._tuner(frames))
        if self._hindsight:
            self._take.add(self._evidence(frames))
            return events
        return events + self._follow(self._evidence(frames))

    def flush(self, events: list[Event], end_s: float) -> list[Event]:
        self._note_beats(events)
        self._take.add(self._evidence.rest())
        if self._take:
            for change in best_chords(self._take.frames(), self._beats_s):
                self._reporter.change(*change)
        return events + self._reporter.flush(end_s)

    def _note_beats(self, events: list[Event]) -> None:
        self._beats_s += [event.time for event in events if isinstance(event, Beat)]
        if not self._hindsight:
            del self._beats_s[:-2]  # the one announced, and the one before

    def _follow(self, activations: Activations) -> list[Event]:
        events, (first, y) = [], activations
        for row in range(len(y)):
            now_s = (first + row + 1) * FRAME_S
            if frames_ago := self._decoder.hear(y[row], self._cost_scale(now_s)):
                began_s = now_s - frames_ago * FRAME_S - LAG_S
                self._changed_s = max(began_s, self._changed_s + FRAME_S)
                chord, confidence = self._decoder.chord, self._decoder.confidence
                events += self._reporter.change(self._changed_s, chord, confidence)
                expected = self._reporter.predictor.likeliest
                self._decoder.expect(expected and triad(expected))
        return events

    def _cost_scale(self, now_s: float) -> float:
        since_s = min((now_s - time for time in self._beats_s if time <= now_s), default=0.0)
        return _OFF_BEAT if _AFTER_BEAT_S < since_s < _BEAT_LOST_S else 1.0
