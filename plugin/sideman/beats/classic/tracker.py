"""The processor that joins the evidence to the decision."""

from dataclasses import dataclass

from sideman.arrays import Floats
from sideman.beats.classic.agents import Agents
from sideman.beats.classic.backbeat import Backbeat
from sideman.beats.classic.choice import StrategyTuner
from sideman.beats.classic.intervals import IntervalHistograms
from sideman.beats.classic.onsets import OnsetFinders, band_sums
from sideman.beats.classic.prediction import BeatPredictor
from sideman.cues import BeatOne, Cue, Metre, Pulse, TempoHint, TempoRange
from sideman.events import Event
from sideman.features import Features
from sideman.features.rising import DELAY_S, RisingComponents
from sideman.frames import HOP_S, Frames
from sideman.processor import Processor
from sideman.settings import Bpm, check_order

_READ_EVERY = 16  # hops; more than once a beat at any tempo
_HINT_SPAN = 1.2  # either way: excludes two thirds and four thirds of the tempo as well
_PLAYED = 0.15  # the reliability of an onset that shows the band to be playing


def _playable(bpm: float) -> float:
    """A wild tap must not stop the show, so cues are held to the range of `Bpm`."""
    return min(300.0, max(30.0, bpm))


@dataclass(kw_only=True)
class ClassicBeatTracker(Processor):
    """Predicts beats by Goto and Muraoka's competing agents. Made for steady music with drums."""

    min_bpm: Bpm = 70.0
    max_bpm: Bpm = 180.0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_order(self, "min_bpm", "max_bpm")

    def prepare(self, features: Features) -> None:
        self._rising = features.share(RisingComponents)
        self._hindsight = features.hindsight

    def reset(self) -> None:
        self._range_bpm = self._limits_bpm = (self.min_bpm, self.max_bpm)
        self._hint_bpm: float | None = None
        self._finders = OnsetFinders()
        self._backbeat = Backbeat()
        self._histograms = IntervalHistograms(*self._limits_bpm)
        self._agents = Agents(self._histograms)
        self._tuner = StrategyTuner(self._finders)
        self._predictor = BeatPredictor(hindsight=self._hindsight)

    def process(self, frames: Frames, events: list[Event]) -> list[Event]:
        for cue in frames.cues:
            self._obey(cue, frames.first * HOP_S)
        beats: list[Event] = []
        for row, rises in enumerate(self._rising(frames)):
            now_s = frames.end_s(row)
            self._hear(rises, now_s - DELAY_S)
            if (frames.first + row) % _READ_EVERY == 0:
                self._decide(now_s)
            beats += self._predictor.beats(now_s)
        return events + beats

    def _hear(self, rises: Floats, time_s: float) -> None:
        bands = band_sums(rises)
        self._backbeat.hear(rises, sum(bands.tolist()), time_s)
        for onset in self._finders.hear(bands, time_s):
            self._agents.hear(onset, self._finders.strategies[onset.finder].stride)
            if onset.reliability > _PLAYED:
                self._predictor.sound(onset.time_s)

    def _decide(self, now_s: float) -> None:
        near_bpm = self._predictor.tapped_bpm or self._hint_bpm
        limits = (near_bpm / _HINT_SPAN, near_bpm * _HINT_SPAN) if near_bpm else self._range_bpm
        if limits != self._limits_bpm:
            self._limits_bpm = limits
            self._histograms.limit(*limits)
        readings = self._agents.read(now_s, self._backbeat.strokes)
        self._tuner.update(readings, now_s)
        self._predictor.consider(readings, now_s)

    def _obey(self, cue: Cue, now_s: float) -> None:
        match cue:
            case TempoHint(bpm):
                self._hint_bpm = None if bpm is None else _playable(bpm)
                self._predictor.tapped_bpm = None
            case TempoRange(min_bpm, max_bpm):
                self._range_bpm = (_playable(min_bpm), _playable(max_bpm))
                self._predictor.tapped_bpm = None
            case Pulse(time, bpm):
                self._agents.impose(time, 60 / _playable(bpm))
                self._predictor.tap(time, _playable(bpm), now_s)
            case BeatOne(time):
                self._predictor.bars.tell(time)
            case Metre(beats_per_bar):
                self._predictor.bars.beats_per_bar = beats_per_bar or 4
