"""Everything that the clock process decides, with no ports, threads or clock of its own."""

from collections.abc import Hashable
from dataclasses import replace

from sideman import Beat, DrumHit, Event, NoteOn, cues
from sideman_host.clock.clicks import Onset
from sideman_host.clock.commands import Command
from sideman_host.clock.follower import Follower
from sideman_host.clock.messages import Cancel, Notice, Play, Pulsed, Send, Status
from sideman_host.clock.pulse import MAX_BPM, MIN_BPM, CountIn, Taps
from sideman_host.clock.schedule import Schedule
from sideman_host.clock.settings import ClockSettings
from sideman_host.clock.ticker import TICKS, Ticker
from sideman_host.clock.timeline import Timeline
from sideman_host.clock.transport import STOP, TICK, Transport
from sideman_host.midi.encoder import Encoder
from sideman_host.midi.guard import ALL_NOTES_OFF, CONTROL, SUSTAIN, Midi, Route

_AHEAD_OF_TICK_S = 0.002  # for Start and its kin; followers want at least 1 ms
_STALE_S = 0.3  # a hit or note reported later than this, after a stall, is only noise
_RECOUNT_BEATS = 0.15  # a count in a break that is further off the beat is a new song
_DROPOUT_NEWS_S = 0.5  # a dropout is reported well within this
_MOST_OFFSET_S = 0.25


class Conductor:
    """Tell it what happens, and call `render` every few milliseconds. One clock serves all times.

    Besides MIDI it produces `news` for the caller to take: `Pulsed`, `Notice`, and cues for the
    chain.
    """

    def __init__(self, settings: ClockSettings | None = None) -> None:
        self._settings = settings = settings or ClockSettings()
        self.follower = Follower(settings.coast_bars, settings.beats_per_bar)
        self.follower.tightness = settings.tightness
        self.transport = Transport()
        self.latency_s = 0.0
        """The outputs' delay, by which the clock is sent early."""
        self.news: list[Pulsed | Notice | cues.Cue] = []
        self._layout = settings.layout
        self._encoder = Encoder(settings.layout)
        self._schedule = Schedule(self._encoder.guard, settings.layout.port("script"))
        self._count_in, self._taps = CountIn(settings.count_in), Taps()
        self._offset_s = settings.offset_ms / 1000
        self._ticker: Ticker | None = None
        self._target: Timeline | None = None
        self._in_song = False
        self._song = self._jumps = self._panics = 0
        self._factor = 1.0
        self._rendered_s = float("-inf")
        self._outbox: list[Midi] = []

    def hear(self, event: Event, at_s: float, now_s: float) -> None:
        """An event that sounded, or will, at `at_s`."""
        if isinstance(event, Beat):
            self.follower.beat(replace(event, time=at_s))
        elif isinstance(event, DrumHit | NoteOn):
            self.follower.sound(at_s, is_stroke=isinstance(event, DrumHit))
            if now_s - at_s > _STALE_S:
                return
        elif isinstance(event, Onset) and event.is_click:  # a metronome is no drum, but as exact
            self.follower.sound(at_s, is_stroke=True)
        if isinstance(event, NoteOn):
            self._count_in.note(at_s)
        elif isinstance(event, DrumHit | Onset):
            armed = bool(self._count_in.armed)
            if (pulse := self._count_in.hear(event, at_s)) and (armed or self._is_new(pulse)):
                self._counted(pulse, asked=armed)
        self._outbox += self._encoder.encode(event, now_s)

    def schedule(self, sender: Hashable, what: Play | Send | Cancel, now_s: float) -> None:
        if not isinstance(what, Cancel):
            if self._in_song or what.beat is None:
                self._outbox += self._schedule.add(sender, what, now_s)
        elif what.from_beat is None:
            self._outbox += self._schedule.release(max(now_s, self._rendered_s), sender)
        else:
            self._schedule.cancel(sender, what.from_beat)

    def command(self, command: Command, now_s: float) -> None:
        at_s = now_s if command.at_s is None else command.at_s
        follower, transport = self.follower, self.transport
        match command.name, command.values:
            case "tap", _:
                self._tap(at_s)
            case "tempo", values:
                self._hint(values[0] if values else None)
            case "range", (low, high):
                self.news.append(cues.TempoRange(low, high))
            case "count-in", values:
                usual = self._settings.count_in or follower.bars.beats
                self._count_in.arm(round(values[0]) if values else usual)
            case "metre", values:
                follower.give_metre(round(values[0]) if values else None)
                self.news.append(cues.Metre(follower.beats_per_bar))
            case "hold", values:
                follower.held = values[0] >= 0.5 if values else not follower.held
            case "half" | "double", _:
                self._rescale(0.5 if command.name == "half" else 2.0)
            case "one", _:
                self._beat_one(at_s)
            case "nudge", (by_ms,):
                offset_s = self._offset_s + by_ms / 1000
                self._offset_s = max(-_MOST_OFFSET_S, min(_MOST_OFFSET_S, offset_s))
            case "tightness", (amount,):
                follower.tightness = amount
            case "sensitivity", (amount,):
                self.news.append(cues.Sensitivity(amount))
            case "stop", _:
                transport.stop()
            case "start-stop", _ if transport.running or transport.waiting:
                transport.stop()
            case "start" | "start-stop", _:
                transport.start()
            case "continue", _ if not transport.running:
                transport.resume()
            case "panic", _:
                self._panics += 1
                self._silence(now_s, {Route(p, c) for p in self._ports for c in range(16)})

    def release_heard(self, now_s: float) -> None:
        """The analysis has gone, so no note-off will come from it."""
        self._outbox += self._encoder.release(now_s)

    def reconnected(self, now_s: float) -> None:
        """A port is back, and whatever is behind it has missed note-offs and ticks."""
        self._silence(now_s, self._encoder.guard.routes)
        if self.transport.running:
            self.transport.resume()

    def dropped_out(self, now_s: float) -> None:
        """The ports have missed a period, and may have lost note-offs with it."""
        self._outbox += self._encoder.guard.repeat_offs(now_s, now_s - _DROPOUT_NEWS_S)

    def render(self, now_s: float, until_s: float) -> list[Midi]:
        """Whatever is new to be sent before `until_s`, in order of time."""
        self.follower.advance(now_s)
        self._follow(now_s)
        while (ticker := self._ticker) and ticker.time_s < until_s:
            self._tick(ticker)
        if ticker:
            beat = min(ticker.number / TICKS, ticker.timeline.beat_at(until_s))
            self._outbox += self._schedule.due(beat, ticker.time_at, now_s)
        self._rendered_s = max(self._rendered_s, until_s)
        messages, self._outbox = self._outbox + self._encoder.due(until_s), []
        return sorted(messages, key=lambda message: message.time_s)

    def close(self, now_s: float) -> list[Midi]:
        """The last messages: every note ended, and Stop."""
        last_s = max(now_s, self._rendered_s)
        self._outbox += self._schedule.release(last_s) + self._encoder.release(last_s)
        if self.transport.running:
            self.transport.running = False
            self._send_clock(last_s, STOP)
        self._ticker = None
        messages, self._outbox = self._outbox, []
        return sorted(messages, key=lambda message: message.time_s)

    def status(self, now_s: float) -> Status:
        follower, line = self.follower, self.follower.timeline
        states = {
            "count-in": bool(self._count_in.armed),
            "held": follower.held,
            "coasting": follower.coasting(now_s),
            "locked": line is not None,
            "listening": True,
        }
        return Status(
            state=next(state for state, applies in states.items() if applies),
            timeline=self._ticker.timeline if self._ticker and self._in_song else None,
            song=self._song,
            bpm=line.bpm if line else 0.0,
            bars=follower.bars,
            confidence=follower.confidence,
            running=self.transport.running,
            starting=self._in_song and bool(self.transport.waiting),
            song_beat=self.transport.position / TICKS,
            offset_s=self._offset_s,
            tightness=follower.tightness,
            latency_s=self.latency_s,
            panics=self._panics,
        )

    @property
    def _ports(self) -> set[str]:
        return {self._layout.port(part) for part in ("notes", "chords", "drums", "click", "script")}

    def _follow(self, now_s: float) -> None:
        line = self.follower.timeline
        if line is None:
            if self._in_song:  # the ticks go on, so that followers keep the tempo
                self._end_song(now_s)
            return
        self._target = line.later(self._offset_s - self.latency_s)
        if not self._in_song:
            self._in_song, self._song = True, self._song + 1
            # Followers are stopped, so the ticks may start afresh, in phase.
            free_s = max(now_s, self._rendered_s) + _AHEAD_OF_TICK_S
            if old := self._ticker:
                free_s = max(free_s, old.time_s - old.spacing_s / 2)
            self._ticker = Ticker(self._target, free_s)
            if self._settings.auto_start:
                self.transport.start()
        elif self._ticker and self._jumps != self.follower.jumps:
            self._ticker.hurry()
        self._jumps = self.follower.jumps

    def _end_song(self, now_s: float) -> None:
        self._in_song, self._factor = False, 1.0
        last_s = max(now_s, self._rendered_s)
        self._outbox += self._schedule.release(last_s)
        if self.transport.running:
            self._send_clock(last_s, STOP)
        self.transport.running, self.transport.waiting = False, None

    def _tick(self, ticker: Ticker) -> None:
        beat, into_beat = divmod(ticker.number, TICKS)
        if self._in_song:
            if not into_beat:
                self._beat(ticker, beat)
            messages = self.transport.before_tick(ticker.number, self.follower.bars)
            for message in messages:
                self._send_clock(ticker.time_s - _AHEAD_OF_TICK_S, message)
        self._send_clock(ticker.time_s, TICK)
        assert self._target
        ticker.step(self._target)

    def _beat(self, ticker: Ticker, beat: int) -> None:
        follower = self.follower
        # Half time waits for a strong beat, so that it does not land on the backbeat.
        if self._factor > 1 or (self._factor < 1 and follower.bars.position(beat) % 2):
            follower.rescale(self._factor, beat)
            ticker.spacing_s /= self._factor
            self._factor = 1.0
            self._follow(ticker.time_s)
            assert follower.timeline
            self._cue_pulse(follower.timeline)
            self._realign()
        assert follower.timeline
        bars, time_s = follower.bars, ticker.time_s
        position = bars.position(beat)
        self.news.append(Pulsed(beat, time_s, follower.timeline.bpm, position, bars.beats))
        if "click" in self._layout.parts:
            key, velocity = ("accent", 120) if position == 1 else ("click", 90)
            self._outbox += self._encoder.strike(time_s, "click", self._layout.key(key), velocity)
        if "clap" in self._layout.parts and (
            position % 2 == 0 if bars.beats != 3 else position > 1
        ):
            self._outbox += self._encoder.strike(time_s, "click", self._layout.key("clap"), 100)

    def _send_clock(self, time_s: float, data: bytes) -> None:
        if "clock" in self._layout.parts:
            self._outbox.append(Midi(time_s, self._layout.port("clock"), data))

    def _is_new(self, count: Timeline) -> bool:
        """Whether a count that nobody announced begins a song, not brings the band back in."""
        line = self.follower.timeline
        if self.follower.held:
            return False
        if line is None or not self.transport.running:
            return True
        beats = (line.beat_at(count.time_at(beat)) for beat in (-1, 0, 1))
        off_beat = any(abs(beat - round(beat)) > _RECOUNT_BEATS for beat in beats)
        return off_beat and self.follower.coasting(count.time_at(-self._settings.count_in))

    def _counted(self, pulse: Timeline, asked: bool) -> None:
        """The next beat is the top of a song."""
        self.follower.forget()
        if self._in_song:
            self._end_song(pulse.time_s)
        self.follower.give_bar_line(self.follower.give_pulse(pulse) + 1)
        self._cue_pulse(pulse)
        self.news.append(cues.BeatOne(pulse.time_at(1)))
        if asked:
            self.transport.start()

    def _tap(self, at_s: float) -> None:
        if self._count_in.armed:
            if pulse := self._count_in.stroke(at_s):
                self._counted(pulse, asked=True)
        elif pulse := self._taps.add(at_s):
            self.follower.give_pulse(pulse)
            self._cue_pulse(pulse)

    def _cue_pulse(self, pulse: Timeline) -> None:
        self.news.append(cues.Pulse(pulse.time_s, pulse.bpm))

    def _hint(self, bpm: float | None) -> None:
        """A hint at half or double our tempo corrects it at once."""
        self.news.append(cues.TempoHint(bpm))
        if bpm and (line := self.follower.timeline):
            for factor in (0.5, 2.0):
                if abs(line.bpm * factor / bpm - 1) < 0.2:
                    self._factor = factor

    def _rescale(self, factor: float) -> None:
        line = self.follower.timeline
        if line is None:
            self.news.append(Notice("There is no tempo yet to halve or double."))
        elif not MIN_BPM <= line.bpm * factor <= MAX_BPM:
            self.news.append(Notice(f"{line.bpm * factor:.0f} BPM is out of range."))
        else:
            self._factor = factor
            self.news.append(cues.TempoHint(line.bpm * factor))

    def _beat_one(self, at_s: float) -> None:
        if line := self.follower.timeline:
            beat = round(line.beat_at(at_s))
            self.follower.give_bar_line(beat)
            at_s = line.time_at(beat)
            self._realign()
        self.news.append(cues.BeatOne(at_s))

    def _realign(self) -> None:
        """Move followers to the band's bar line, if they are not on it."""
        transport, ticker = self.transport, self._ticker
        if ticker and transport.running and not transport.on_bar(ticker.number, self.follower.bars):
            transport.resume()

    def _silence(self, now_s: float, routes: set[Route]) -> None:
        last_s = max(now_s, self._rendered_s)
        self._outbox += self._schedule.release(last_s) + self._encoder.release(last_s)
        for port, channel in sorted(routes):
            for control in (SUSTAIN, ALL_NOTES_OFF):
                self._outbox.append(Midi(last_s, port, bytes((CONTROL | channel, control, 0))))
