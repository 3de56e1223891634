"""Where the band is, from what is heard and what the musician says."""

from dataclasses import replace

from sideman import Beat, DrumHit, Event, NoteOn, cues
from sideman_host.clock.follower import Follower
from sideman_host.clock.messages import Onset
from sideman_host.clock.timeline import Bars, Timeline


class BandPosition(Follower):
    quarters = 1.0
    counted = False
    top: int | None = None
    bar_is_likely = True

    def hear(self, event: Event, at_s: float) -> None:
        if isinstance(event, Beat):
            self.beat(replace(event, time=at_s))
        elif isinstance(event, DrumHit | NoteOn):
            self.sound(at_s, is_stroke=isinstance(event, DrumHit))
        elif isinstance(event, Onset) and event.is_click:
            self.sound(at_s, is_stroke=True)

    def take(self, cue: cues.Cue) -> None:
        match cue:
            case cues.Pulse(time_s, bpm):
                beat = self.give_pulse(Timeline(bpm, 0, time_s))
                if isinstance(cue, cues.CountIn):
                    self.give_bar_line(beat + 1)
                self.bars = replace(self.bars, quarters=self.quarters)
            case cues.BeatOne(time_s) if self.timeline:
                self.give_bar_line(round(self.timeline.beat_at(time_s)))
            case cues.Metre(beats):
                self.give_metre(beats)
            case cues.BeatLength(quarters):
                self.quarters = quarters
                if not self.timeline:
                    self.change_beat_length()

    def change_beat_length(self) -> bool:
        changed = self.bars.quarters != self.quarters
        self.bars = replace(self.bars, quarters=self.quarters)
        return changed

    def started(self, top: int) -> None:
        self.top = top

    def renumber(self, by: int) -> None:
        if self._fit and self.top is not None:
            line = self._fit.timeline
            self._replace(replace(line, beat=line.beat + by), 8)
            self.bars, self.top = replace(self.bars, origin=self.bars.origin + by), self.top + by

    def restore(self, line: Timeline, bars: Bars, counted: bool, now_s: float) -> None:
        self._replace(line, 4)
        self.bars, self.counted, self._beat_s = bars, counted, now_s

    def _bars_of(self, beat: Beat, number: int) -> Bars:
        return replace(super()._bars_of(beat, number), quarters=self.bars.quarters)
