"""Where the band is in the song: the one model behind the live beats and the clock.

Readings of the beat, drum strokes, changes of chord and the musician's cues go in. Out come the
tempo, the position in beats, the bar line and the top of the song. `Hypotheses` holds the rival
accounts of tempo and position, and `Count` those of the bar and the count. This file says how
likely each thing that is heard would be under them. It knows how a listener errs: it taps the
off-beat for bars on end, or at half or twice the tempo, or is simply lost. None of those moves a
band that is known to be elsewhere.
"""

import math
from functools import cache

import numpy as np

from sideman.arrays import Bools, Floats
from sideman.beats.count import SOUND_SIZE, Count
from sideman.beats.guidance import Guidance
from sideman.beats.hypotheses import Cases, Estimate, Hypotheses
from sideman.beats.reading import HEARD_PLACES, Reading
from sideman.cues import BeatOne, Chart, CountIn, Cue, Metre, Pulse, TempoHint
from sideman.events import Beat

# A reading is on the beat, on one of three off-beats, or astray. A listener who has taken an
# off-beat for the beat tends to stay there; after a count-in, that is likelier than a slip of ours.
_FRACTIONS = np.array([0, 1 / 2, 2 / 3, 1 / 3])
_ASTRAY = len(_FRACTIONS)
_ERRS = np.array([0.94, 0.012, 0.006, 0.002, 0.04])  # the chances of each, after one on the beat
_ERRS_AFTER_ASTRAY = np.array([0.4, 0.06, 0.03, 0.01, 0.5])
_ERRS_AT_DOUBLE = np.array([0.47, 0.47, 0, 0, 0.06])  # if it taps twice as fast as the band
_LOYALTY_AT_DOUBLE = 0.2  # either half of its taps may then be the beat, so we keep to ours
_STAYS_OFF, _STAYS_OFF_IF_TAPPED = 0.1, 0.9

_LEVELS = np.array([1, 2, 0.5])  # the listener's tempo over the band's
_OTHER_LEVEL = 0.28  # the odds of the last two, until the level is settled
_SETTLING_BEATS = 40  # of sure readings, after which the level is final
_TEMPO_SPREAD, _TEMPO_FLOOR = 0.07, 0.03
_TEMPO_WEIGHT, _TEMPO_WEIGHT_IF_TAPPED = 1.1, 0.5  # of what a reading says of the tempo
_USUAL_BPM, _USUAL_WEIGHT = 115.0, 0.05  # log odds a reading, for each squared octave from it
_RULED_OUT = 1e-3  # the odds a reading of a tempo that the musician has excluded

# The chance at a reading that the band has jumped to what it says.
_JUMP, _JUMP_TAPPED = 0.1, 1e-6
_JUMP_TO_BEAT = 0.003  # once locked to a plain tracker, which has done its own jumping
# A change of tempo may have been only the listener lagging, which ends in a jump back.
_JUMP_IN_UNREST, _UNREST_MEMORY = 0.05, 0.8
_JUMP_SPREAD = 0.02, 0.03  # seconds, and share of the tempo
_CHANGE_IF_TAPPED = 0.3  # the odds of an outright change of tempo, in a song that was counted in
_TAP_SPREAD = 0.02, 0.02
_TAP_MEMORY_BEATS = 32  # over which a tapped tempo goes with the band's

# Where in the beat a kick or snare falls: on it, on a sixteenth or triplet, or anywhere.
_STROKE_FRACTIONS = np.array([0, 1 / 2, 1 / 4, 3 / 4, 1 / 3, 2 / 3, 0])
_STROKE_SHARES = np.array([0.45, 0.15, 0.03, 0.04, 0.02, 0.04, 0.27])
_STROKE_MEMORY = 40  # strokes, over which those shares become the song's own
_STROKE_SPREAD_S = 0.012
_SAME_STROKE_S = 0.05
_LAG_MEMORY = 8  # beats, over which the listener's lag behind the strokes is learnt
_KICK, _SNARE, _LATE_KICK = range(len(HEARD_PLACES), SOUND_SIZE)

_NEWS = 0.4  # the weight of one reading in the confidence
_LOCK, _FAINT, _LOST = 0.3, 0.15, 0.06  # confidence
_LOCK_TO_BEAT = 0.4  # a plain tracker's beats are all taken as sure, so two are not enough
_BY_CHANCE = 0.35  # of a listener's own confidence; beats at random times agree nearly this well
_BLIND_BEATS = 64  # with nothing heard, after which the count is wholly in doubt
_PERSISTENT_S = 5.0  # a faint beat locks after this long; in free time chance gives about 4 s


class SongPosition:
    """Times are seconds on any one clock. Things may be told a little out of order."""

    def __init__(self, guidance: Guidance) -> None:
        self.guidance = guidance
        self.looseness = 1.0
        """Scales how far the band is expected to wander, and so how closely it is followed."""
        self._chart: tuple[str, ...] = ()
        self.forget()

    def forget(self) -> None:
        """The song is over. Hints, the metre and the chart stand."""
        self.estimate: Estimate | None = None
        """None until lock."""
        self.confidence = 0.0
        self.heard_s = -math.inf
        """When there was last any confidence in the beat."""
        self.count = Count(self.guidance.beats_per_bar)
        self.count.set_chart(self._chart)
        self._hypotheses = Hypotheses()
        self._best = Estimate(0.0, 0.0, _USUAL_BPM)
        self._tapped_bpm: float | None = None
        self._beat_one_s: float | None = None
        self._faint_s = math.inf  # since when there has been a faint beat
        self._settled = self._triplets = self._doubt = self._lag_s = 0.0
        self._pulse = self._unrest = 0.0
        self._stroke_shares = _STROKE_SHARES
        self._stroke_s = self._reading_s = -math.inf
        self._beat, self._sound = 0, np.zeros(SOUND_SIZE)

    @property
    def subdivision(self) -> int:
        """3 where the beat divides in three, or else 2."""
        return 3 if self._triplets > 0 else 2

    @property
    def is_tapped(self) -> bool:
        """Whether this song's tempo came from the musician's taps or count."""
        return self._tapped_bpm is not None

    def take(self, cue: Cue) -> None:
        """Obey the musician."""
        self.guidance.take(cue)
        match cue:
            case CountIn(time_s, bpm):
                self.forget()
                self.place(Estimate(0, time_s, bpm))
                self.count.set_bar_line(1, counted=True)
                self.count.set_top(1)
            case Pulse(time_s, bpm):
                self.place(Estimate(round(self._best.beat_at(time_s)), time_s, bpm))
            case TempoHint(bpm) if not (bpm and self._is_near_tapped(bpm)):
                self._tapped_bpm, self._settled = None, 0.0
            case BeatOne(time_s):
                self._beat_one_s = time_s
                self._mark_beat_one()
            case Metre(beats_per_bar):
                self.count.set_metre(beats_per_bar, self._beat)
            case Chart(labels):
                self._chart = labels
                self.count.set_chart(labels)

    def place(self, given: Estimate, *, tapped: bool = True) -> None:
        """Stake everything on one tempo and position. A tapped tempo lasts for the song."""
        self._hypotheses = Hypotheses()
        beats, bpm = np.array([[given.beat], [given.bpm]], float)
        self._hypotheses.add(given.time_s, beats, bpm, np.ones(1), _TAP_SPREAD)
        self.estimate = self._best = self._hypotheses.settle()
        self.confidence, self.heard_s = max(self.confidence, 0.8), max(self.heard_s, given.time_s)
        self._unrest = 0.0
        self._tapped_bpm, self._beat = given.bpm if tapped else None, round(given.beat)
        self._mark_beat_one()

    def hear_beat(self, beat: Beat, time_s: float) -> None:
        """A beat of a tracker that gives no readings. Its metre and level are its own to change."""
        metre = self.guidance.beats_per_bar
        unusual = (beat.beats_per_bar, 1) not in HEARD_PLACES
        by_ear = not unusual and (self.count.beats_per_bar, 1) in HEARD_PLACES
        if not metre and not by_ear and beat.beats_per_bar != self.count.beats_per_bar:
            self.count.set_metre(beat.beats_per_bar if unusual else None, self._beat)
        self._settled = 0.0
        self._hear(Reading.of(beat), time_s, is_network=False)

    def hear_reading(self, reading: Reading, at_s: float) -> None:
        """About one a beat, and none in silence. `at_s` stands for its `time`."""
        self._hear(reading, at_s, is_network=True)

    def hear_stroke(self, time_s: float, drum: str | None = None) -> None:
        """A kick, a snare, or with no name any sharp sound."""
        if not self.estimate:
            return
        if abs(time_s - self._stroke_s) > _SAME_STROKE_S:
            self._learn_lag(self._reading_s, time_s)
            self._stroke_s, zeros = time_s, np.zeros(len(_STROKE_FRACTIONS))
            odds = (self._stroke_shares + _STROKE_SHARES) / 2
            cases = Cases(zeros, zeros + _STROKE_SPREAD_S, _STROKE_FRACTIONS, odds)
            shares = self._hypotheses.weigh(time_s, cases, self.looseness, self._change_odds)
            self._stroke_shares = (
                self._stroke_shares + (shares - self._stroke_shares) / _STROKE_MEMORY
            )
            self._settle(time_s)
        on_beat = abs(self._best.beat_at(time_s) - self._beat) < 0.15
        if drum == "kick" or (drum == "snare" and on_beat):
            self._sound[_SNARE if drum == "snare" else _KICK if on_beat else _LATE_KICK] = 1

    def hear_chord(self, time_s: float, label: str) -> None:
        """A change of chord. One that comes on an off-beat belongs to the beat after."""
        self.count.hear_chord(round(self._best.beat_at(time_s) + 0.15), label)

    def _hear(self, reading: Reading, at_s: float, *, is_network: bool) -> None:
        """The network is doubted once the musician has given the beat, which it was never told."""
        self._learn_lag(at_s, self._stroke_s)
        self._reading_s, time_s = at_s, at_s - self._lag_s
        is_doubted = is_network and self.is_tapped
        stays_off = _STAYS_OFF_IF_TAPPED if is_doubted else _STAYS_OFF
        is_first = not len(self._hypotheses.weights)
        agreement = 0.0 if is_first else self._weigh_reading(time_s, reading, stays_off)
        chance = _JUMP if is_network or not self.estimate else _JUMP_TO_BEAT
        self._add_jumps(time_s, reading, chance)
        if not len(self._hypotheses.weights):
            return
        self._settle(time_s)
        best = self._best
        if not is_doubted:
            self._unrest = max(_UNREST_MEMORY * self._unrest, self._hypotheses.changing)
        self._pulse += _NEWS * (reading.confidence - self._pulse)
        lock = _LOCK if is_network else _LOCK_TO_BEAT
        self._gain_confidence(time_s, agreement * best.share, reading.confidence, lock)
        self._triplets += _NEWS / 4 * (reading.confidence * reading.triplets - self._triplets)
        if self._tapped_bpm:
            self._tapped_bpm += (best.bpm - self._tapped_bpm) / _TAP_MEMORY_BEATS
        beat = best.beat_at(time_s)
        if abs(beat - round(beat)) < 0.2:
            self._sound[:_KICK] = shares = np.array(reading.places)
            level = reading.tempi_bpm[0] / best.bpm
            self.count.hear_place(round(beat), shares, level, reading.change)

    @property
    def _change_odds(self) -> float:
        return _CHANGE_IF_TAPPED if self.is_tapped else 1.0

    def _allows(self, bpm: Floats, reading: Reading) -> Bools:
        is_drumless = reading.is_drumless and self._settled < 1  # a verse with no drums is no news
        return self.guidance.allows(bpm, self._tapped_bpm, is_drumless)

    def _is_near_tapped(self, bpm: float) -> bool:
        return bool(self._tapped_bpm and self.guidance.allows(np.array(bpm), self._tapped_bpm))

    def _learn_lag(self, reading_s: float, stroke_s: float) -> None:
        if abs(reading_s - stroke_s) < _SAME_STROKE_S:
            self._lag_s += (reading_s - stroke_s - self._lag_s) / _LAG_MEMORY

    def _tempo_odds(self, bpm: Floats, reading: Reading) -> tuple[Floats, Floats]:
        """Of each tempo, and the chance with each that the listener taps twice as fast."""
        away = np.log(bpm[:, None, None] * (_LEVELS[:, None] / reading.tempi_bpm)) / _TEMPO_SPREAD
        levels = np.exp(-0.5 * away**2) @ reading.tempo_shares
        settled = 1.0 if self._tapped_bpm else min(self._settled, 1.0)
        levels[:, 1:] *= _OTHER_LEVEL ** (1 - settled)
        fit = levels.sum(axis=1) + _TEMPO_FLOOR
        usual = np.exp(-_USUAL_WEIGHT * (1 - settled) * np.log2(bpm / _USUAL_BPM) ** 2)
        weight = _TEMPO_WEIGHT_IF_TAPPED if self.is_tapped else _TEMPO_WEIGHT
        return fit ** (weight * reading.confidence) * usual, levels[:, 1] / fit

    def _weigh_reading(self, time_s: float, reading: Reading, stays_off: float) -> float:
        """Returns the share of the reading that agrees with the belief."""
        hypotheses, peaks = self._hypotheses, len(reading.shares)
        odds, doubled = self._tempo_odds(hypotheses.bpm, reading)
        odds *= np.where(self._allows(hypotheses.bpm, reading), 1, _RULED_OUT)
        errs = _errs(stays_off)[hypotheses.labels]
        odds *= 1 + _LOYALTY_AT_DOUBLE * doubled * hypotheses.is_best
        errs += doubled[:, None] * (_ERRS_AT_DOUBLE - errs)
        peak, fraction = np.divmod(np.arange(peaks * len(_FRACTIONS) + 1), len(_FRACTIONS))
        offsets_s, spreads_s, shares = np.array(
            [(*values, 0.0) for values in (reading.offsets_s, reading.spreads_s, reading.shares)]
        )[:, peak]
        labels = fraction.copy()
        chances = errs[:, labels] * (shares * reading.confidence)
        labels[-1], chances[:, -1] = _ASTRAY, 1 - chances.sum(axis=1)
        cases = Cases(offsets_s, spreads_s, _FRACTIONS[fraction], chances * odds[:, None], labels)
        return float(hypotheses.weigh(time_s, cases, self.looseness, self._change_odds) @ shares)

    def _add_jumps(self, time_s: float, reading: Reading, chance: float) -> None:
        """Hypotheses that the band is just where the reading says, at each allowed level."""
        bpm = np.outer(reading.tempi_bpm, _LEVELS).ravel()
        allowed = self._allows(bpm, reading)
        if self._settled >= 1:
            allowed &= np.abs(np.abs(np.log2(bpm / self._best.bpm)) - 1) > 0.15
        if not allowed.any():
            return
        odds = np.outer(reading.tempo_shares, (1, _OTHER_LEVEL, _OTHER_LEVEL)).ravel()[allowed]
        chance = (_JUMP_TAPPED if self.is_tapped else chance) + _JUMP_IN_UNREST * self._unrest
        weights = np.outer(odds / odds.sum(), reading.shares) * chance * reading.confidence + 1e-30
        beats = -np.outer(bpm[allowed] / 60, reading.offsets_s)
        beats += np.rint(self._best.beat_at(time_s) - beats)
        bpm = bpm[allowed].repeat(len(reading.shares))
        self._hypotheses.add(time_s, beats.ravel(), bpm, weights.ravel(), _JUMP_SPREAD)

    def _settle(self, time_s: float) -> None:
        """Take the new estimate, and end the beat before if this time is in another."""
        before, best = self._best, self._hypotheses.settle()
        moved = abs(best.beat - before.beat_at(best.time_s))
        self._best, self._doubt = best, max(self._doubt, best.doubt, float(moved > 0.25))
        self.estimate = self.estimate and best
        if abs(math.log2(best.bpm / before.bpm)) > 0.25 and not self.count.is_given:
            self.count.set_metre(self.guidance.beats_per_bar, self._beat)  # those were other beats
        beat = math.floor(best.beat_at(time_s) + 0.2)
        if beat != self._beat:
            blind = min(((beat - self._beat - 1) / _BLIND_BEATS) ** 2, 1.0)
            self.count.end_beat(self._beat, self._sound, max(self._doubt, blind))
            self._beat, self._sound, self._doubt = beat, np.zeros(SOUND_SIZE), 0.0

    def _gain_confidence(self, time_s: float, agreement: float, pulse: float, lock: float) -> None:
        """`pulse` is the listener's own confidence that there is a beat."""
        self.confidence += _NEWS * (agreement * pulse - self.confidence)
        is_faint = self.confidence > max(_FAINT, _BY_CHANCE * self._pulse)
        self._faint_s = min(self._faint_s, time_s) if is_faint else math.inf
        if self.estimate or self.confidence > lock or time_s - self._faint_s > _PERSISTENT_S:
            self.estimate = self._best
            self._settled += self.confidence / _SETTLING_BEATS
            if min(self.confidence, pulse) > _LOST or (self._tapped_bpm and self._pulse > _FAINT):
                self.heard_s = time_s
            self._mark_beat_one()

    def _mark_beat_one(self) -> None:
        """A bar line that was given before lock waits for it."""
        if self.estimate and self._beat_one_s is not None:
            self.count.set_bar_line(round(self.estimate.beat_at(self._beat_one_s)), counted=False)
            self._beat_one_s = None


@cache
def _errs(stays_off: float) -> Floats:
    """The chance of each kind of reading, with a row for each kind that may have come before."""
    off = np.eye(len(_ERRS))[1:_ASTRAY]
    leaves = np.array([0.6, 0, 0, 0, 0.4])
    return np.vstack((_ERRS, stays_off * off + (1 - stays_off) * leaves, _ERRS_AFTER_ASTRAY))
