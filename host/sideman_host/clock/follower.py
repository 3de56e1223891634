"""Decides where the band is: when it has locked, moved, paused or finished. Pure."""

import math
from collections import deque
from dataclasses import replace
from statistics import fmean

from sideman import Beat
from sideman_host.clock.count_in import UNEVEN, pulse_of
from sideman_host.clock.fit import Fit
from sideman_host.clock.timeline import Bars, Timeline

_LOCK_BEATS = 3  # even beats in a row
_LOCK_CONFIDENCE = 0.35  # their mean; a tracker also offers beats too doubtful to start a DAW on
_HIT_REACH_BEATS, _HIT_REACH_S = 0.15, 0.09  # a stroke this near is on the beat: under a sixteenth
_HIT_DELAY_S = 0.03  # for the last such stroke to be reported
_WAIT_S = _HIT_DELAY_S + 1.5 * _HIT_REACH_S  # or for a click, which takes 0.12 s to recognise
_STRAY_S = 0.032  # twice a good player's scatter
_STRAY_SCATTERS = 3.0  # or this many times the band's own, if that is more
_OFF_BEAT = 0.3  # beats; further out, the tracker is likelier to have slipped than the band
_SAME_TEMPO = math.log2(1.2)  # octaves; two thirds and four thirds lie further out
_OCTAVE_BEATS = 12  # of half or double the tempo, before we believe it
_OTHER_BEATS = 4  # of any other tempo, or off the beat
_OUTRUN_BEATS = 12  # for the tracker to catch up with a new tempo
_UNSTRUCK_BEATS = 2.2  # with no stroke on our beat, we give way to it again
_BAR_BEATS = 8  # of another bar line or metre
_COASTING_BEATS = 2.5  # with no beat heard, so that one missed beat does not count
_LOOSE = 0.25  # under this tightness, any jump waits for `_OTHER_BEATS`


class Follower:
    """Beats and strokes in, a `timeline` out. All times are in one clock, the caller's."""

    def __init__(self, coast_bars: float = 5, beats_per_bar: int | None = None) -> None:
        self.tightness = 0.5
        """From 0, which rides over the band's wobbles, to 1, which follows each."""
        self.held = False
        """While true, the band is ignored and the song does not end."""
        self.beats_per_bar = beats_per_bar
        """The metre, if the musician has given it."""
        self.bars = Bars(beats_per_bar or 4)
        self.confidence = 0.0
        self.jumps = 0
        """Goes up when the timeline is replaced rather than adjusted."""
        self._coast_bars = coast_bars
        self._fit: Fit | None = None
        self._run: deque[Beat] = deque(maxlen=_OTHER_BEATS)
        self._waiting: deque[Beat] = deque(maxlen=8)
        self._hits_s: deque[float] = deque(maxlen=32)
        self._strays: list[tuple[int, float]] = []
        self._other_tempo = self._other_bar = self._outrunning = 0
        self._bar_claim = Bars()
        self._tempo_given = self._bar_given = False
        self._beat_s = self._sound_s = -math.inf

    @property
    def timeline(self) -> Timeline | None:
        """None before lock, and after the song has ended."""
        return self._fit.timeline if self._fit else None

    def coasting(self, now_s: float) -> bool:
        line = self.timeline
        return line is not None and now_s - self._beat_s > _COASTING_BEATS * line.period_s

    def beat(self, beat: Beat) -> None:
        """Hear a beat, at or before its time."""
        if self.held:
            return
        if self._run and not _follows(self._run[-1], beat):
            self._run.clear()
        self._run.append(beat)
        self.confidence = beat.confidence
        if self._fit:
            self._waiting.append(beat)
        elif (
            len(self._run) >= _LOCK_BEATS
            and fmean(each.confidence for each in self._run) >= _LOCK_CONFIDENCE
        ):
            self._adopt_run()

    def sound(self, time_s: float, is_stroke: bool) -> None:
        """Hear a drum stroke, or the start of a note."""
        self._sound_s = max(self._sound_s, time_s)
        if is_stroke:
            self._hits_s.append(time_s)

    def advance(self, now_s: float) -> None:
        """Weigh the beats whose strokes have had time to arrive, and notice the song's end."""
        while self._waiting and now_s >= self._waiting[0].time + _WAIT_S:
            beat = self._waiting.popleft()
            if self._fit and not self.held:
                self._beat_s = max(self._beat_s, beat.time)
                if not self._outrun(beat, self._fit, now_s):
                    self._weigh(beat, self._fit)
        if self.held:
            self._beat_s = max(self._beat_s, now_s)
        elif self._fit and self._has_ended(now_s, self._fit.timeline):
            self.forget()

    def forget(self) -> None:
        """The song is over."""
        self._fit, self.confidence = None, 0.0
        self._tempo_given = self._bar_given = False
        self._run.clear()
        self._waiting.clear()

    def give_pulse(self, pulse: Timeline) -> int:
        """The musician says that a beat fell at `pulse.time_s`. Returns its number."""
        beat = round(self._fit.timeline.beat_at(pulse.time_s)) if self._fit else 0
        if not self._fit:
            self.bars = Bars(self.beats_per_bar or 4, beat + 1)
        self._replace(replace(pulse, beat=beat), weight=4)
        self._waiting.clear()
        self._tempo_given = True
        return beat

    def give_bar_line(self, beat: int) -> None:
        self.bars = replace(self.bars, origin=beat)
        self._bar_given = True

    def give_metre(self, beats_per_bar: int | None) -> None:
        self.beats_per_bar = beats_per_bar
        if beats_per_bar and self._fit:  # the present bar is the first of the new length
            beat = round(self._fit.timeline.beat)
            self.bars = replace(self.bars, origin=beat + 1 - self.bars.position(beat))
        self.bars = replace(self.bars, beats=beats_per_bar or self.bars.beats)

    def rescale(self, factor: float, beat: int) -> None:
        """Go on from `beat` at half or double the tempo, with the last bar line where it was."""
        if line := self.timeline:
            into_bar = round((self.bars.position(beat) - 1) * factor)
            self.bars = replace(self.bars, origin=beat - into_bar)
            self._replace(Timeline(line.bpm * factor, beat, line.time_at(beat)), weight=8)
            self._tempo_given = True

    def _replace(self, line: Timeline, weight: float) -> None:
        self._fit = Fit(line, weight)
        self._strays.clear()
        self._other_tempo = self._outrunning = 0
        self._beat_s = max(self._beat_s, line.time_s)
        self.jumps += 1

    def _adopt_run(self) -> None:
        last, old = self._run[-1], self.timeline
        line = pulse_of([beat.time for beat in self._run]) or Timeline(last.bpm, 0, last.time)
        number = round(old.beat_at(last.time)) if old else 0
        # The tracker's tempo has more beats behind it than ours, but may lag a change.
        self._replace(Timeline((line.bpm + last.bpm) / 2, number, line.time_s), len(self._run))
        self._waiting.clear()
        self.bars = self._bars_of(last, number)
        self._tempo_given = self._bar_given = False

    @property
    def _memory(self) -> float:
        """The fewest beats to average over: from 11, through 4, to 2.5."""
        return max(2.5, 4 * 8 ** (0.5 - self.tightness))

    def _outrun(self, beat: Beat, fit: Fit, now_s: float) -> bool:
        """Follow the drummer through a sudden change of tempo, which a tracker takes bars to
        believe. True while its beats are being set aside for that reason."""
        line = fit.timeline
        number = round(line.beat_at(beat.time))
        if self._outrunning:
            caught_up = abs(beat.time - line.time_at(number)) < _STRAY_S
            self._outrunning = 0 if caught_up else self._outrunning - 1
            for passed in range(
                round(line.beat) + 1, math.ceil(line.beat_at(now_s - _HIT_DELAY_S))
            ):
                if hit_s := self._stroke_near(fit.timeline.time_at(passed), _STRAY_S):
                    fit.add(passed, hit_s, self._memory)
            if line.beat_at(now_s) - fit.timeline.beat > _UNSTRUCK_BEATS:
                self._outrunning = 0
            return True
        if len(self._strays) != 1 or self.tightness < _LOOSE:
            return False
        before, before_s = self._strays[0]
        miss_s, due_s = before_s - line.time_at(before), line.time_at(before + 1)
        hit_s = self._stroke_near(due_s + 2 * miss_s, min(_STRAY_S, abs(miss_s) / 2))
        struck = before_s in self._hits_s and not self._stroke_near(due_s, abs(miss_s))
        if not hit_s or not struck or abs(miss_s) > _HIT_REACH_BEATS * line.period_s:
            return False
        if abs(hit_s - beat.time) < _STRAY_S:  # the tracker is keeping up
            return False
        self._replace(Timeline(60 / (hit_s - before_s), before + 1, hit_s), weight=3)
        self._outrunning = _OUTRUN_BEATS
        return True

    def _weigh(self, beat: Beat, fit: Fit) -> None:
        # A beat is a prediction; the stroke that was then played on it is a measurement.
        reach_s = min(_HIT_REACH_S, _HIT_REACH_BEATS * 60 / beat.bpm)
        line, time_s = fit.timeline, self._stroke_near(beat.time, reach_s) or beat.time
        number = round(line.beat_at(time_s))
        miss_s = time_s - line.time_at(number)
        octaves = abs(math.log2(beat.bpm / line.bpm))
        fits = abs(miss_s) <= max(_STRAY_S, _STRAY_SCATTERS * fit.scatter_s)
        if fits:
            self._strays.clear()
            fit.add(number, time_s, self._memory)
        if octaves > _SAME_TEMPO:
            self._doubt_tempo(is_octave=abs(octaves - 1) < _SAME_TEMPO / 2)
            return
        self._other_tempo = 0
        if fits:
            self._weigh_bar(beat, number)
        else:
            self._stray(number, time_s, beat, line)

    def _stroke_near(self, time_s: float, reach_s: float) -> float | None:
        nearest_s = min(self._hits_s, key=lambda hit_s: abs(hit_s - time_s), default=math.inf)
        return nearest_s if abs(nearest_s - time_s) <= reach_s else None

    def _doubt_tempo(self, is_octave: bool) -> None:
        self._other_tempo += 1
        if is_octave and self._tempo_given:
            return
        needed = _OCTAVE_BEATS if is_octave or self._tempo_given else _OTHER_BEATS
        if self._other_tempo >= needed and len(self._run) >= _OTHER_BEATS:
            self._adopt_run()

    def _stray(self, number: int, time_s: float, beat: Beat, line: Timeline) -> None:
        """One beat out of place is a slip. Two that agree are a new tempo or phase."""
        self._strays = [*self._strays[-_OTHER_BEATS:], (number, time_s)]
        misses = [line.beat_at(at_s) - each for each, at_s in self._strays]
        if min(len(misses), len(self._run)) >= _OTHER_BEATS:
            self._adopt_run()
            return
        if len(misses) < 2 or self.tightness < _LOOSE or abs(misses[0]) > _OFF_BEAT:
            return
        before, before_s = self._strays[-2]
        if number > before and misses[-1] * misses[-2] > 0:
            bpm = 60 * (number - before) / (time_s - before_s)
            # A miss that grows is a new tempo; one that stays or shrinks is only a new phase.
            growing = abs(misses[-1]) - abs(misses[-2]) > _STRAY_S / line.period_s
            believable = abs(math.log2(bpm / line.bpm)) < _SAME_TEMPO
            bpm = bpm if growing and believable else beat.bpm
            self._replace(Timeline(bpm, number, time_s), weight=3)

    def _bars_of(self, beat: Beat, number: int) -> Bars:
        beats = self.beats_per_bar or beat.beats_per_bar
        return Bars(beats, (number + 1 - beat.position) % beats, beat.subdivision)

    def _weigh_bar(self, beat: Beat, number: int) -> None:
        claim = self._bars_of(beat, number)
        self._other_bar = self._other_bar + 1 if claim == self._bar_claim else 1
        self._bar_claim = claim
        if self._other_bar >= _BAR_BEATS:
            keep = self._bar_given and claim.beats == self.bars.beats
            self.bars = replace(claim, origin=self.bars.origin) if keep else claim

    def _has_ended(self, now_s: float, line: Timeline) -> bool:
        bar_s = self.bars.beats * line.period_s
        coast_s = self._coast_bars * bar_s
        # Beats run on into silence, so where strokes or notes are heard they date it better.
        dated = self._sound_s > self._beat_s - 3 * bar_s
        silent = now_s - (self._sound_s if dated else self._beat_s) > coast_s
        beatless_s = now_s - self._beat_s
        return (silent and beatless_s > bar_s) or beatless_s > 2 * coast_s


def _follows(before: Beat, beat: Beat) -> bool:
    return abs((beat.time - before.time) * beat.bpm / 60 - 1) < UNEVEN
