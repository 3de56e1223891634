"""Everything that the clock process decides, with no ports, threads or clock of its own."""

from collections.abc import Hashable
from dataclasses import replace

from sideman import Beat, Chord, DrumHit, Event, NoteOn, cues
from sideman_host.clock.clicks import Onset
from sideman_host.clock.commands import Command
from sideman_host.clock.controls import Controls
from sideman_host.clock.follower import Follower
from sideman_host.clock.messages import Cancel, Notice, Play, Pulsed, Send, Status
from sideman_host.clock.schedule import Schedule
from sideman_host.clock.settings import ClockSettings
from sideman_host.clock.ticker import TICKS, Ticker
from sideman_host.clock.timeline import Timeline
from sideman_host.clock.transport import STOP, TICK, Transport
from sideman_host.midi.encoder import Encoder
from sideman_host.midi.guard import ALL_NOTES_OFF, CONTROL, SUSTAIN, Midi, Route
from sideman_host.midi.layout import PORT_PARTS

_AHEAD_OF_TICK_S = 0.002  # for Start and its kin; followers want at least 1 ms
_STALE_S = 0.3  # a hit or note reported later than this, after a stall, is only noise
_DROPOUT_NEWS_S = 0.5  # a dropout is reported well within this
_ACCENT_VELOCITY, _CLICK_VELOCITY, _CLAP_VELOCITY = 120, 90, 100


class Conductor:
    """Tell it what happens, and call `render` every few milliseconds. One clock serves all times.

    Besides MIDI it produces `news` for the caller to read and clear: `Pulsed`, `Notice`, and cues
    for the chain.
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
        self._controls = Controls(
            settings,
            self.follower,
            self.transport,
            tell=self.news.append,
            end_song=self._end_song,
            realign=self._realign,
        )
        self._ticker: Ticker | None = None
        self._target: Timeline | None = None
        self._chord: Chord | None = None
        self._in_song = False
        self._song = self._jumps = self._panics = 0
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
        elif isinstance(event, Chord):
            self._chord = event
        if isinstance(event, NoteOn):
            self._controls.count_in.note(at_s)
        elif isinstance(event, DrumHit | Onset):
            self._controls.hear(event, at_s)
        self._outbox += self._encoder.encode(event, now_s)

    def schedule(self, sender: Hashable, what: Play | Send | Cancel, now_s: float) -> None:
        if isinstance(what, Cancel):
            self._outbox += self._schedule.release(max(now_s, self._rendered_s), sender)
        elif self._in_song or what.beat is None:
            self._outbox += self._schedule.add(sender, what, now_s)

    def command(self, command: Command, now_s: float) -> None:
        if command.name != "panic":
            self._controls.obey(command, now_s)
            return
        self._panics, self._chord = self._panics + 1, None
        ports = {self._layout.port(part) for part in PORT_PARTS if part != "clock"}
        self._silence(now_s, {Route(port, channel) for port in ports for channel in range(16)})

    def release_heard(self, now_s: float) -> None:
        """The analysis has gone, so no note-off will come from it."""
        self._chord = None
        self._outbox += self._encoder.release(now_s)

    def reconnected(self, now_s: float) -> None:
        """A port is back, and whatever is behind it has missed note-offs, ticks and the chord."""
        self._silence(now_s, self._encoder.guard.routes)
        if self._chord:
            self._outbox += self._encoder.encode(self._chord, max(now_s, self._rendered_s))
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
            "count-in": bool(self._controls.count_in.armed),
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
            offset_s=self._controls.offset_s,
            tightness=follower.tightness,
            latency_s=self.latency_s,
            panics=self._panics,
        )

    def _follow(self, now_s: float) -> None:
        line = self.follower.timeline
        if line is None:
            self._end_song(now_s)
            return
        self._target = line.later(self._controls.offset_s - self.latency_s)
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
        """The ticks go on, so that followers keep the tempo."""
        if not self._in_song:
            return
        self._in_song, self._controls.factor = False, 1.0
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
        if (factor := self._controls.rescale_at(beat)) != 1:
            ticker.spacing_s /= factor
            self._follow(ticker.time_s)
            self._realign()
        assert follower.timeline
        bars, position = follower.bars, follower.bars.position(beat)
        self.news.append(Pulsed(beat, ticker.time_s, follower.timeline.bpm, position, bars.beats))
        self._click(ticker.time_s, position, bars.beats)

    def _click(self, time_s: float, position: int, beats_per_bar: int) -> None:
        strokes = []
        if "click" in self._layout.parts:
            strokes += [
                ("accent", _ACCENT_VELOCITY) if position == 1 else ("click", _CLICK_VELOCITY)
            ]
        is_backbeat = position > 1 if beats_per_bar == 3 else position % 2 == 0
        if "clap" in self._layout.parts and is_backbeat:
            strokes += [("clap", _CLAP_VELOCITY)]
        for name, velocity in strokes:
            self._outbox += self._encoder.strike(time_s, "click", self._layout.key(name), velocity)

    def _send_clock(self, time_s: float, data: bytes) -> None:
        if "clock" in self._layout.parts:
            self._outbox.append(Midi(time_s, self._layout.port("clock"), data))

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
