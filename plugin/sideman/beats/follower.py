"""Announcing beats as the band plays."""

import math
from collections import deque

import numpy as np

from sideman.arrays import Floats
from sideman.beats.bars import BarCounter
from sideman.beats.evidence import Opinions, opinions
from sideman.beats.filter import STEP_S, TEMPI_BPM, Reading, TempoFilter
from sideman.beats.guidance import Guidance
from sideman.beats.tempo import steady_bpm
from sideman.cues import BeatOne, CountIn, Cue, Metre, Pulse, TempoHint
from sideman.events import Beat
from sideman.networks import rhythm

_LEAD_S = 0.07  # a beat is announced at the first step that is this near
_SOONEST_S = 0.02  # nearer than this it could not sound on time
_AGREEMENT_S = 0.05  # the network agrees with a beat when its own is this near
_SMOOTHING = STEP_S / 0.8  # confidence has a time constant of 0.8 s
_LOCK, _FAINT, _UNLOCK = 0.5, 0.15, 0.06  # confidence
_PERSISTENT_S = 5.0  # a faint beat locks after this long; in free time chance gives about 4 s
_COAST_S = 3.0  # of doubt or silence, before the beats stop
_COMMITMENT_S = 10.0  # of confident tracking, after which the metrical level is final
_COMMITMENT = 0.7  # log odds a frame against half and double; more than the evidence can give
_TAPPED_S = 12.0  # how long a tapped tempo acts as a hint
_TAPPED_CONFIDENCE = 0.8
_OCTAVES = np.log2(TEMPI_BPM)
_PHASES = np.arange(rhythm.PHASES) / rhythm.PHASES


class BeatFollower:
    def __init__(self, guidance: Guidance) -> None:
        self._guidance = guidance
        self._tempo_scores = guidance.tempo_scores(TEMPI_BPM)
        self._filter = TempoFilter()
        self._now_s = 0.0
        self._bpm = 120.0
        self._confidence = self._triplets = self._faint_s = 0.0
        self._tapped_bpm, self._tapped_s = 120.0, -math.inf
        self._let_go()

    def _let_go(self) -> None:
        self._bars = BarCounter(self._guidance.beats_per_bar)
        self._beats_s: deque[float] = deque(maxlen=16)
        self._since_beat: deque[Floats] = deque(maxlen=round(60 / TEMPI_BPM[0] / STEP_S))
        self._sure_s = -math.inf  # when it was last locked
        self._commitment = 0.0
        self._beat_one_s: float | None = None

    def take(self, cue: Cue) -> None:
        self._guidance.take(cue)
        self._tempo_scores = self._guidance.tempo_scores(TEMPI_BPM)
        match cue:
            case Pulse(time, bpm):
                self._filter.insist(bpm, (self._now_s - time) * bpm / 60)
                self._tapped_bpm = self._bpm = bpm
                self._tapped_s = self._sure_s = self._now_s
                self._confidence = max(self._confidence, _TAPPED_CONFIDENCE)
                if isinstance(cue, CountIn):
                    self._beat_one_s = time + 60 / bpm
            case TempoHint():
                self._commitment, self._tapped_s = 0.0, -math.inf
            case BeatOne(time):
                self._beat_one_s = time
            case Metre(beats_per_bar):
                self._bars = BarCounter(beats_per_bar)

    def hear(self, now_s: float, y: Floats, sounded_s: float) -> Beat | None:
        """Takes a step's frame, as (1, outputs), and when the input was last more than a murmur."""
        self._now_s = now_s
        said = opinions(y)
        self._since_beat.append(said.place)
        trust = float(said.pulse[0])
        self._filter.step(said, self._tempo_scores + self._level_scores())
        reading = self._filter.read(said)
        self._bpm = reading.bpm
        self._triplets += _SMOOTHING / 4 * (trust * float(y[0, rhythm.TRIPLETS]) - self._triplets)
        if not self._locked(trust * reading.share * _agreement(said, reading)):
            return None
        period_s = 60 / reading.bpm
        ahead_s = (1 - reading.phase) * period_s
        if self._beats_s and now_s - sounded_s > period_s / 2 and self._beats_s[-1] > sounded_s:
            # In a break the network's phase wanders, and the tempo so far is the better guide.
            ahead_s = (self._beats_s[-1] - now_s) % (60 / steady_bpm(self._beats_s, reading.bpm))
        fresh = not self._beats_s or now_s + ahead_s - self._beats_s[-1] > period_s / 2
        if fresh and _SOONEST_S / 2 < ahead_s <= _LEAD_S:
            return self._beat(now_s + max(ahead_s, _SOONEST_S), reading)
        return None

    def _level_scores(self) -> Floats:
        """Log odds that keep the metrical level which was tapped, or has long been followed."""
        if self._now_s - self._tapped_s < _TAPPED_S:
            return Guidance(0, math.inf, self._tapped_bpm, None).tempo_scores(TEMPI_BPM)
        octave_away = np.abs(np.abs(_OCTAVES - math.log2(self._bpm)) - 1) < 0.15
        return octave_away * np.float32(-_COMMITMENT * min(self._commitment, 1) ** 2)

    def _locked(self, certainty: float) -> bool:
        self._confidence += _SMOOTHING * (certainty - self._confidence)
        self._faint_s = self._faint_s + STEP_S if self._confidence > _FAINT else 0.0
        needed = _UNLOCK if self._beats_s or self._faint_s > _PERSISTENT_S else _LOCK
        if self._confidence > needed:
            self._sure_s = self._now_s
            self._commitment += self._confidence * STEP_S / _COMMITMENT_S
        elif self._beats_s and self._now_s - self._sure_s > _COAST_S:
            self._let_go()
        return self._now_s - self._sure_s <= _COAST_S

    def _beat(self, time_s: float, reading: Reading) -> Beat:
        if self._beat_one_s is not None:
            self._bars.mark(round((time_s - self._beat_one_s) * reading.bpm / 60) - 1)
            self._beat_one_s = None
        self._beats_s.append(time_s)
        heard = np.concatenate(self._since_beat)[0 if len(self._beats_s) > 1 else -1 :]
        self._since_beat.clear()
        beats_per_bar, position = self._bars.count(heard, reading.same_level)
        return Beat(
            time=time_s,
            confidence=self._confidence,
            bpm=steady_bpm(self._beats_s, reading.bpm),
            position=position,
            beats_per_bar=beats_per_bar,
            subdivision=3 if self._triplets > 0 else 2,
        )


def _agreement(said: Opinions, reading: Reading) -> float:
    """The network's own probability that the beat is where the filter has it."""
    shares = said.phase[0]
    if not reading.same_level:  # then only how sure it is of its own beat can be asked
        return min(2.5 * float(shares.max()), 0.8)
    away = np.abs((_PHASES - reading.phase + 0.5) % 1 - 0.5)
    return float(shares @ (away <= max(_AGREEMENT_S * reading.bpm / 60, 1.5 / rhythm.PHASES)))
