"""The processor that joins the evidence to the decision."""

from dataclasses import dataclass

from sideman.chords.classic.decision import ChordDecider
from sideman.chords.classic.evidence import Evidence, weigh
from sideman.chords.classic.gate import HarmonyGate
from sideman.chords.classic.multiband import STEP_HOPS, MultiBandFFT
from sideman.chords.reporter import ChordReporter
from sideman.events import Event
from sideman.features import Features, Level
from sideman.features.level import SILENCE
from sideman.features.tuning import ConcertPitch, Tuner
from sideman.frames import HOP, HOP_S, Frames
from sideman.processor import Processor

_QUIET = 10 ** (-42 / 20)  # of the recent peak: the chord has died away
_WINDOW_DELAY_S = 0.15  # until a new chord outweighs the old in the spectra
_STEP = STEP_HOPS * HOP


@dataclass(kw_only=True)
class ClassicChordRecognizer(Processor):
    """Names chords, key and tuning by subharmonic summation and a search for root and fifth.

    After Aono, Katayose and Inokuchi, "Development of a Session System with an Acoustic Piano".
    """

    a_hz: ConcertPitch = 440.0
    """The band's A, to within a quarter tone. The rest is found by ear."""

    @property
    def latency_s(self) -> float:
        return 0.6

    def prepare(self, features: Features) -> None:
        self._hindsight = features.hindsight
        self._level = features.share(Level)
        self._tuner = features.share(Tuner, self.a_hz)

    def reset(self) -> None:
        self._reporter = ChordReporter(hindsight=self._hindsight)
        self._spectra = MultiBandFFT()
        self._gate = HarmonyGate()
        self._decider = ChordDecider()
        self._changed_s = 0.0

    def process(self, frames: Frames, events: list[Event]) -> list[Event]:
        (peak, reference, silent), cents = self._level(frames), self._tuner(frames)
        events = events + self._reporter.tune(frames, cents)
        for row in range((-frames.first - 1) % STEP_HOPS, frames.count, STEP_HOPS):
            audio = frames.windows(2 * _STEP)[row]
            partials = self._spectra.hear(audio)
            is_hum = silent[row] and peak[row] >= SILENCE
            audible = abs(audio[-_STEP:]).max() >= max(SILENCE, _QUIET * reference[row])
            evidence = weigh(partials, cents[row]) if audible and not is_hum else None
            events += self._decide(evidence, frames.end_s(row))
        return events

    def flush(self, events: list[Event], end_s: float) -> list[Event]:
        return events + self._reporter.flush(end_s)

    def _decide(self, evidence: Evidence | None, now_s: float) -> list[Event]:
        earlier = self._decider.chord
        if not self._gate.hear(evidence):
            self._decider = ChordDecider()
        elif evidence:
            self._decider.hear(evidence)
        chord = self._decider.chord
        if chord == earlier:
            return []
        age_s = self._decider.age_s + _WINDOW_DELAY_S if chord else self._gate.quiet_s
        self._changed_s = max(now_s - age_s, self._changed_s + HOP_S)
        events = self._reporter.change(self._changed_s, chord, self._decider.confidence)
        self._decider.expect(self._reporter.predictor.probabilities)
        return events
