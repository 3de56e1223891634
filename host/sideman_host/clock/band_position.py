"""The position model as the clock uses it: fed with events, and read as a timeline and bars.

The model decides where the band is. This adds what only a clock needs: holding the tempo, telling a
break from the end of a song, and numbering the beats so that the ticks can be steered to them.
"""

import math

from sideman import Beat, Chord, DrumHit, Event, NoteOn, cues
from sideman.beats.guidance import Guidance
from sideman.beats.hypotheses import Estimate
from sideman.beats.position import SongPosition
from sideman.beats.reading import Reading
from sideman_host.clock.messages import AlreadyRead, Onset
from sideman_host.clock.timeline import Bars, Timeline

_COASTING_BEATS = 3.0  # with no beat heard, so that one missed beat does not count
_TIGHTNESS_RANGE = 300.0  # of the wander that is expected of the band, from tightness 0 to 1
# The probability that Start wants of a bar line falls from beat to beat, since a click has none.
_LIKELY, _LIKELY_FALL, _LEAST_LIKELY = 0.9, 0.05, 0.2
_CLEAR_BEAT = 0.7  # confidence; under this, a bar line is no likelier than its beat
_SURE = 0.8  # of a bar line, to move a DAW that was not counted in
_WITHDRAWALS: tuple[cues.Cue, ...] = cues.TempoHint(None), cues.Metre(None)


class BandPosition:
    """All times are on one clock, the caller's."""

    def __init__(self, coast_bars: float) -> None:
        self.held = False
        """While true, the band is ignored and the song does not end."""
        self.tightness = 0.5
        """From 0, which rides over the band's wobbles, to 1, which follows each."""
        self.timeline: Timeline | None = None
        """None before lock, and after the song has ended."""
        self.bars = Bars()
        self.counted = False
        """Whether the song was counted in."""
        self._model = SongPosition(Guidance())
        self._coast_bars = coast_bars
        self._from_preset = {type(cue): cue for cue in _WITHDRAWALS}
        self._overruled: set[type[cues.Cue]] = set()  # by the musician
        self._shift = 0  # from the model's numbers for beats to ours
        self._held_s = self._sound_s = self._already_read_s = -math.inf

    @property
    def confidence(self) -> float:
        return self._model.confidence

    @property
    def quarters(self) -> float:
        """The length of a beat that has been asked for; see `change_beat_length`."""
        return self._model.guidance.beat_quarters

    @property
    def top(self) -> int | None:
        """The beat on which the song began. None until it has been counted in or `started`."""
        top = self._model.count.top
        return None if top is None else top + self._shift

    @property
    def bar_is_likely(self) -> bool:
        """Whether Start may go out. A tempo that was tapped in silence has no bar line to miss."""
        beats, confidence = self.timeline.beat if self.timeline else 0, self._model.count.confidence
        if not confidence:
            return self._model.is_tapped
        confidence *= min(self._model.confidence / _CLEAR_BEAT, 1.0)
        return confidence > max(_LIKELY - _LIKELY_FALL * beats, _LEAST_LIKELY)

    def coasting(self, now_s: float) -> bool:
        """Whether a song is under way and no beat has been heard of late."""
        line = self.timeline
        return line is not None and now_s - self._beat_s > _COASTING_BEATS * line.period_s

    def hear(self, event: Event, at_s: float) -> None:
        """Any event of a chain, which sounded or will at `at_s`."""
        model = self._model
        model.looseness = _TIGHTNESS_RANGE ** (self.tightness - 0.5)
        if isinstance(event, DrumHit | NoteOn) or (isinstance(event, Onset) and event.is_click):
            self._sound_s = max(self._sound_s, at_s)
        match event:
            case AlreadyRead():
                self._already_read_s = event.time
                return
            case _ if self.held:
                return
            case Reading():
                self._keep_to_preset(event)
                model.hear_reading(event, at_s)
            case Beat() if event.time != self._already_read_s:
                model.hear_beat(event, at_s)
            case DrumHit(drum="kick" | "snare" as drum):
                model.hear_stroke(at_s, drum)
            case Onset(is_click=True):
                model.hear_stroke(at_s)
            case Chord(label=label):
                model.hear_chord(at_s, label)
            case _:
                return
        self._read_model()

    def take(self, cue: cues.Cue) -> None:
        """What the musician has said."""
        if cue in _WITHDRAWALS:
            self._overruled.discard(type(cue))
            cue = self._from_preset[type(cue)]
        else:
            self._overruled.add(type(cue))
        self._model.take(cue)
        self.counted |= isinstance(cue, cues.CountIn)
        if not self.timeline:
            self.change_beat_length()
        self._read_model()

    def advance(self, now_s: float) -> None:
        """Notice the end of the song. Call it often."""
        if self.held:
            self._held_s = now_s
        elif self.timeline and self._has_ended(now_s, self.timeline):
            self.forget()

    def forget(self) -> None:
        """The song is over."""
        self._model.forget()
        self.timeline, self.counted = None, False

    def started(self, top: int) -> None:
        """The DAW is playing as if the song had begun on this beat."""
        if top != self.top:
            self._model.count.set_top(top - self._shift)

    def renumber(self, by: int) -> None:
        """Add this to the number of every beat."""
        self._shift += by
        self._read_model()

    def renumber_to(self, beat: int, time_s: float) -> None:
        """If the model has gone over to a distant count, give `beat` to the beat at this time.

        A song that was counted in keeps its top, so the DAW is then found to be out of place.
        """
        assert self.timeline
        away, top = round(beat - self.timeline.beat_at(time_s)), self.top
        if abs(away) > 1:
            self.renumber(away)
            if top is not None and not self.counted:
                self.started(self.bars.nearest_line(top))

    def rescale(self, factor: float, beat: int) -> None:
        """Go on from `beat` at half or double the tempo, with the last bar line where it was."""
        assert self.timeline
        bar_line = beat - round((self.bars.position(beat) - 1) * factor)
        line = Timeline(self.timeline.bpm * factor, beat, self.timeline.time_at(beat))
        self._place(line, bar_line, tapped=True)

    def change_beat_length(self) -> bool:
        """Put a new length of beat into `bars`, if one has been asked for. Call it on a beat."""
        before = self.bars
        self.bars = Bars(before.beats, before.origin, before.subdivision, self.quarters)
        return self.bars != before

    def restore(self, line: Timeline, bars: Bars, counted: bool, now_s: float) -> None:
        """Carry on another clock's song."""
        self.timeline, self.bars, self.counted, self._held_s = line, bars, counted, now_s
        self._model.count.beats_per_bar = bars.beats
        self._place(line, bars.origin, tapped=counted)

    @property
    def _beat_s(self) -> float:
        return max(self._model.heard_s, self._held_s)

    def _keep_to_preset(self, reading: Reading) -> None:
        """The tracker's settings hold wherever the musician has said nothing else."""
        hint, metre = cues.TempoHint(reading.hint_bpm), cues.Metre(reading.beats_per_bar)
        for cue in (cues.TempoRange(*reading.range_bpm), hint, metre):
            if cue != self._from_preset.get(type(cue)):
                self._from_preset[type(cue)] = cue
                if type(cue) not in self._overruled:
                    self._model.take(cue)

    def _place(self, line: Timeline, bar_line: int, *, tapped: bool) -> None:
        self._model.place(Estimate(line.beat - self._shift, line.time_s, line.bpm), tapped=tapped)
        self._model.count.set_bar_line(bar_line - self._shift, counted=True)
        self._read_model()

    def _read_model(self) -> None:
        estimate, count = self._model.estimate, self._model.count
        beats = count.beats_per_bar
        if estimate:
            if not self.timeline:  # a song's beats are numbered from its lock
                self._shift = -round(estimate.beat)
            self.timeline = Timeline(estimate.bpm, estimate.beat + self._shift, estimate.time_s)
        origin = (count.bar_line + self._shift) % beats
        self.bars = Bars(beats, origin, self._model.subdivision, self.bars.quarters)
        # With no count-in nobody knows the top, and all that matters is to share the bar lines.
        if self.top is not None and not count.is_given and count.confidence > _SURE:
            self.started(self.bars.nearest_line(self.top))

    def _has_ended(self, now_s: float, line: Timeline) -> bool:
        bar_s = self.bars.beats * line.period_s
        coast_s = self._coast_bars * bar_s
        # Beats run on into silence, so where strokes or notes are heard they date it better.
        dated = self._sound_s > self._beat_s - 3 * bar_s
        silent = now_s - (self._sound_s if dated else self._beat_s) > coast_s
        beatless_s = now_s - self._beat_s
        return (silent and beatless_s > bar_s) or beatless_s > 2 * coast_s
