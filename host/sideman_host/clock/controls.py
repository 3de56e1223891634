"""What the musician tells the clock: commands, taps and the count-in. Pure."""

from collections.abc import Callable

from sideman import DrumHit, cues
from sideman_host.clock.clicks import Onset
from sideman_host.clock.commands import MOST_OFFSET_MS, Command
from sideman_host.clock.follower import Follower
from sideman_host.clock.messages import Notice
from sideman_host.clock.pulse import MAX_BPM, MIN_BPM, CountIn, Taps
from sideman_host.clock.settings import ClockSettings
from sideman_host.clock.timeline import Timeline
from sideman_host.clock.transport import Transport

_RECOUNT_BEATS = 0.15  # a count in a break that is further off the beat is a new song
_NEAR_HINT = 0.2  # of the hint; two thirds and four thirds of it lie further out


class Controls:
    """Steers the follower and the transport, and passes the same on to the chain as cues."""

    def __init__(
        self,
        settings: ClockSettings,
        follower: Follower,
        transport: Transport,
        *,
        tell: Callable[[Notice | cues.Cue], None],
        end_song: Callable[[float], None],
        realign: Callable[[], None],
    ) -> None:
        self.count_in = CountIn(settings.count_in)
        self.offset_s = settings.offset_ms / 1000
        self.factor = 1.0
        """The half or double time that is waiting for its beat."""
        self._follower, self._transport = follower, transport
        self._tell, self._end_song, self._realign = tell, end_song, realign
        self._usual_count = settings.count_in
        self._taps = Taps()

    def obey(self, command: Command, now_s: float) -> None:
        at_s = now_s if command.at_s is None else command.at_s
        follower, transport = self._follower, self._transport
        match command.name, command.values:
            case "tap", _:
                self._tap(at_s)
            case "tempo", values:
                self._hint(values[0] if values else None)
            case "range", (low, high):
                self._tell(cues.TempoRange(low, high))
            case "count-in", values:
                usual = self._usual_count or follower.bars.beats
                self.count_in.arm(round(values[0]) if values else usual)
            case "metre", values:
                follower.give_metre(round(values[0]) if values else None)
                self._tell(cues.Metre(follower.beats_per_bar))
            case "hold", values:
                follower.held = values[0] >= 0.5 if values else not follower.held
            case "half" | "double", _:
                self._ask_factor(0.5 if command.name == "half" else 2.0)
            case "one", _:
                self._beat_one(at_s)
            case "nudge", (by_ms,):
                most_s = MOST_OFFSET_MS / 1000
                self.offset_s = max(-most_s, min(most_s, self.offset_s + by_ms / 1000))
            case "tightness", (amount,):
                follower.tightness = amount
            case "sensitivity", (amount,):
                self._tell(cues.Sensitivity(amount))
            case "stop", _:
                transport.stop()
            case "start-stop", _ if transport.running or transport.waiting:
                transport.stop()
            case "start" | "start-stop", _:
                transport.start()
            case "continue", _ if not transport.running:
                transport.resume()

    def hear(self, stroke: DrumHit | Onset, at_s: float) -> None:
        """A stroke, which may end a count-in."""
        armed = bool(self.count_in.armed)
        if (pulse := self.count_in.hear(stroke, at_s)) and (armed or self._is_new(pulse)):
            self._counted(pulse, asked=armed)

    def rescale_at(self, beat: int) -> float:
        """Go into half or double time, if that is due at this beat. Returns the factor, or 1."""
        follower, factor = self._follower, self.factor
        # Half time waits for a strong beat, so that it does not land on the backbeat.
        if factor == 1 or (factor < 1 and follower.bars.position(beat) % 2 == 0):
            return 1.0
        follower.rescale(factor, beat)
        assert follower.timeline
        self._cue_pulse(follower.timeline)
        self.factor = 1.0
        return factor

    def _is_new(self, count: Timeline) -> bool:
        """Whether a count that nobody announced begins a song, not brings the band back in."""
        line = self._follower.timeline
        if self._follower.held:
            return False
        if line is None or not self._transport.running:
            return True
        beats = (line.beat_at(count.time_at(beat)) for beat in (-1, 0, 1))
        off_beat = any(abs(beat - round(beat)) > _RECOUNT_BEATS for beat in beats)
        return off_beat and self._follower.coasting(count.time_at(-self._usual_count))

    def _counted(self, pulse: Timeline, asked: bool) -> None:
        """The next beat is the top of a song."""
        self._follower.forget()
        self._end_song(pulse.time_s)
        self._follower.give_bar_line(self._follower.give_pulse(pulse) + 1)
        self._cue_pulse(pulse)
        self._tell(cues.BeatOne(pulse.time_at(1)))
        if asked:
            self._transport.start()

    def _tap(self, at_s: float) -> None:
        if self.count_in.armed:
            if pulse := self.count_in.stroke(at_s):
                self._counted(pulse, asked=True)
        elif pulse := self._taps.add(at_s):
            self._follower.give_pulse(pulse)
            self._cue_pulse(pulse)

    def _cue_pulse(self, pulse: Timeline) -> None:
        self._tell(cues.Pulse(pulse.time_s, pulse.bpm))

    def _hint(self, bpm: float | None) -> None:
        """A hint at half or double our tempo corrects it at once."""
        self._tell(cues.TempoHint(bpm))
        if bpm and (line := self._follower.timeline):
            for factor in (0.5, 2.0):
                if abs(line.bpm * factor / bpm - 1) < _NEAR_HINT:
                    self.factor = factor

    def _ask_factor(self, factor: float) -> None:
        line = self._follower.timeline
        if line is None:
            self._tell(Notice("There is no tempo yet to halve or double."))
        elif not MIN_BPM <= line.bpm * factor <= MAX_BPM:
            self._tell(Notice(f"{line.bpm * factor:.0f} BPM is out of range."))
        else:
            self.factor = factor
            self._tell(cues.TempoHint(line.bpm * factor))

    def _beat_one(self, at_s: float) -> None:
        if line := self._follower.timeline:
            beat = round(line.beat_at(at_s))
            self._follower.give_bar_line(beat)
            at_s = line.time_at(beat)
            self._realign()
        self._tell(cues.BeatOne(at_s))
