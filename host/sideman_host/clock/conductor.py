"""Everything that the clock process decides, with no ports, threads or clock of its own.

Events tell `BandPosition` where the band is, and a `Ticker` steers towards that. `Transport` counts
the ticks as the DAW does. When the two are surely at different places in the song, the ticks are
bent to make up one beat, and anything more is put right by song position on a bar line.
"""

from collections.abc import Hashable

from sideman import Chord, DrumHit, Event, NoteOn, cues
from sideman_host.clock.band_position import BandPosition
from sideman_host.clock.chart_chords import ChartChords
from sideman_host.clock.commands import Command
from sideman_host.clock.controls import Controls
from sideman_host.clock.messages import (
    Alone,
    Cancel,
    Heard,
    NextSong,
    Notice,
    Onset,
    Play,
    Pulsed,
    Send,
    Snapshot,
    Status,
)
from sideman_host.clock.schedule import Schedule
from sideman_host.clock.settings import ClockSettings
from sideman_host.clock.ticker import Ticker
from sideman_host.clock.timeline import Timeline
from sideman_host.clock.transport import SONG_SELECT, STOP, TICK, Transport
from sideman_host.midi.encoder import Encoder
from sideman_host.midi.guard import ALL_NOTES_OFF, CONTROL, PROGRAM, SUSTAIN, Midi, Route
from sideman_host.midi.layout import PORT_PARTS

_AHEAD_OF_TICK_S = 0.002  # for Start and its kin; DAWs want at least 1 ms
_STALE_S = 0.3  # a hit or note reported later than this, after a stall, is only noise
_DROPOUT_NEWS_S = 0.5  # a dropout is reported well within this
_RUN_UP_BEATS = 0.75  # of ticks before an unasked Start, from which a DAW learns the tempo
_ACCENT_VELOCITY, _CLICK_VELOCITY, _CLAP_VELOCITY = 120, 90, 100


class Conductor:
    """Tell it what happens, and call `render` every few milliseconds, all from one thread.

    One clock serves all times. Besides MIDI it produces `news` for the caller to read and clear:
    `Pulsed`, `Notice`, each chord that it sends as `Heard`, cues for the chain, and the `Command`s
    that are for a set list.
    """

    def __init__(self, settings: ClockSettings | None = None) -> None:
        self._settings = settings = settings or ClockSettings()
        self.latency_s = 0.0
        """The outputs' delay, by which the clock is sent early."""
        self.news: list[Pulsed | Heard | Notice | Command | cues.Cue] = []
        self._band = self.band = BandPosition(settings.coast_bars)
        self._transport = Transport()
        self._layout = settings.layout
        self._encoder = Encoder(settings.layout)
        self._schedule = Schedule(self._encoder.guard, settings.layout.port("script"))
        self._controls = Controls(
            settings,
            self._band,
            self._transport,
            tell=self.news.append,
            end_song=self._end_song,
            realign=self._realign,
        )
        self._ticker: Ticker | None = None
        self._target: Timeline | None = None
        self._chart_chords = ChartChords()
        self._chord: Event | None = None
        self._chord_s = float("-inf")  # when the latest was sent
        self._in_song = False
        self._song = self._panics = 0
        self._first_beat = 0.0  # of this song's ticks
        self._alone: set[Hashable] = set()
        self._restating: set[str] = set()  # ports
        self._rendered_s = self._stopped_s = float("-inf")
        self._outbox: list[Midi] = []

    def hear(self, event: Event, at_s: float, now_s: float) -> None:
        """An event that sounded, or will, at `at_s`."""
        if not self._alone:
            self._band.hear(event, at_s)
        if isinstance(event, DrumHit | NoteOn) and now_s - at_s > _STALE_S:
            return
        if isinstance(event, Chord):
            self._send_chords(self._chart_chords.hear(event, at_s), now_s)
            return
        if isinstance(event, NoteOn):
            self._controls.count_in.note(at_s)
        elif isinstance(event, DrumHit | Onset):
            self._controls.hear(event, at_s)
        self._outbox += self._encoder.encode(event, now_s)

    def schedule(self, sender: Hashable, what: Play | Send | Cancel | Alone, now_s: float) -> None:
        """Take a message from a script, or any other sender of notes."""
        match what:
            case Alone(True):
                self._alone.add(sender)
            case Alone():
                self._alone.discard(sender)
            case Cancel(int(pitch)):
                self._outbox += self._schedule.release_pitch(self._free_s(now_s), sender, pitch)
            case Cancel():
                self._alone.discard(sender)
                self._outbox += self._schedule.release(self._free_s(now_s), sender)
            case _ if self._in_song or what.beat is None:
                self._outbox += self._schedule.add(sender, what, now_s)

    def command(self, command: Command, now_s: float) -> None:
        """Obey one of the musician's controls."""
        if command.name == "continue" and self._transport.running:  # for a DAW that has just joined
            self.restate_position(now_s, self._layout.port("clock"))
        if command.name != "panic":
            self._controls.obey(command, now_s)
            return
        self._panics, self._chord = self._panics + 1, None
        ports = {self._layout.port(part) for part in PORT_PARTS if part != "clock"}
        last_s = self._free_s(now_s)
        self._outbox += self._schedule.release(last_s) + self._encoder.release(last_s)
        self._all_notes_off(last_s, {Route(port, n) for port in ports for n in range(16)})

    def expect(self, song: NextSong, now_s: float) -> None:
        """End any song under way, take the next one's settings, and tell the DAW which it is."""
        self._controls.expect(song, now_s)
        self._chart_chords.expect(song.chords)
        port, time_s = self._layout.port("clock"), self._free_s(now_s)
        for status, number in (
            (PROGRAM | song.channel - 1, song.program),
            (SONG_SELECT, song.song_select),
        ):
            if number is not None and not song.resumed:
                self._outbox.append(Midi(time_s, port, bytes((status, number))))

    def release_heard(self, now_s: float) -> None:
        """The analysis has gone, so no note-off will come from it."""
        self._chord = None
        self._outbox += self._encoder.release(now_s)

    def reconnected(self, now_s: float, port: str | None = None) -> None:
        """One of our ports is back, or all are, and have missed note-offs and the chord."""
        last_s, guard = self._free_s(now_s), self._encoder.guard
        routes = {route for route in guard.routes if port in (None, route.port)}
        if port in (None, self._layout.port("script")):
            self._outbox += self._schedule.release(last_s)
        restrike = port in (None, self._layout.port("chords"))
        if restrike:
            self._outbox += self._encoder.release(last_s)
        self._all_notes_off(last_s, routes)
        if self._chord and restrike:
            self._outbox += self._encoder.encode(self._chord, last_s)

    def dropped_out(self, now_s: float) -> None:
        """The ports have missed a period, and may have lost note-offs or a Stop with it."""
        if not self._transport.running and now_s - self._stopped_s < _DROPOUT_NEWS_S:
            self._send_clock(self._free_s(now_s), STOP)
        self._outbox += self._encoder.guard.repeat_offs(now_s, now_s - _DROPOUT_NEWS_S)

    def restate_position(self, now_s: float, port: str | None = None) -> None:
        """A DAW may have missed ticks: tell it its place again, just before the next bar line.

        Stop, song position and Continue then go out at one moment, so a DAW that was in place loses
        nothing. They go to the clock's port, unless relocating is forbidden, or to the one named.
        """
        if "clock" in self._layout.parts and (port or self._settings.relocate):
            self._restating.add(port or self._layout.port("clock"))

    def render(self, now_s: float, until_s: float) -> list[Midi]:
        """Whatever is new to be sent before `until_s`, in order of time."""
        self._band.advance(now_s)
        self._follow(now_s)
        self._send_chords(self._chart_chords.advance(now_s), now_s)
        while (ticker := self._ticker) and ticker.time_s < until_s:
            self._tick(ticker)
        if ticker:
            beat = min(ticker.beat, ticker.timeline.beat_at(until_s))
            self._outbox += self._schedule.due(beat, ticker.time_at, now_s)
        self._rendered_s = max(self._rendered_s, until_s)
        messages, self._outbox = self._outbox + self._encoder.due(until_s), []
        return sorted(messages, key=lambda message: message.time_s)

    def close(self, now_s: float) -> list[Midi]:
        """The last messages: every note ended, and Stop."""
        last_s = self._free_s(now_s)
        self._outbox += self._schedule.release(last_s) + self._encoder.release(last_s)
        self._stop(last_s)
        messages, self._outbox, self._ticker = self._outbox, [], None
        return sorted(messages, key=lambda message: message.time_s)

    def status(self, now_s: float) -> Status:
        band, line, transport = self._band, self._band.timeline, self._transport
        states = {
            "count-in": bool(self._controls.count_in.armed),
            "held": band.held,
            "coasting": band.coasting(now_s),
            "locked": line is not None,
            "listening": True,
        }
        band_beat = None
        if self._in_song and self._ticker and self._target and band.top is not None:
            band_beat = self._target.beat_at(self._ticker.time_s) - band.top
        return Status(
            state=next(state for state, applies in states.items() if applies),
            timeline=self._ticker.timeline if self._ticker and self._in_song else None,
            song=self._song,
            bpm=line.bpm if line else 0.0,
            bars=band.bars,
            confidence=band.confidence,
            running=transport.running,
            starting=self._in_song and bool(transport.waiting),
            song_beat=transport.position / band.bars.beat_ticks,
            band_beat=band_beat,
            offset_s=self._controls.offset_s,
            tightness=band.tightness,
            latency_s=self.latency_s,
            panics=self._panics,
        )

    def snapshot(self, now_s: float) -> Snapshot:
        """What `restore` needs."""
        return Snapshot(
            status=self.status(now_s),
            band=self._band.timeline,
            cues=tuple(self._controls.standing.values()),
            counted=self._band.counted,
            start_wanted=self._controls.start_wanted,
        )

    def restore(self, snapshot: Snapshot, now_s: float) -> None:
        """On a new conductor: carry on another's song, from where the band will be by now.

        A DAW that was running is told that place on the next bar line, and never gets Start. That
        is so even where relocating is forbidden, since it has had no ticks in the meantime.
        """
        status, band, controls = snapshot.status, self._band, self._controls
        controls.stand(*snapshot.cues)
        controls.offset_s, band.tightness = status.offset_s, status.tightness
        band.held, self._song = status.state == "held", status.song
        self._panics += status.panics
        if not (snapshot.band and status.timeline):
            return
        band.restore(snapshot.band, status.bars, snapshot.counted, now_s)
        self._follow(now_s)
        assert self._ticker
        self._song, controls.start_wanted = status.song, snapshot.start_wanted
        transport, ticks = self._transport, status.bars.beat_ticks
        transport.position = round(status.song_beat * ticks)
        if status.running:
            top = round(status.timeline.beat * ticks) - transport.position
            transport.running, transport.position = True, self._ticker.number - top
            band.started(round(top / ticks))
            self._restating.add(self._layout.port("clock"))
        elif status.starting:
            transport.resume()

    def _free_s(self, now_s: float) -> float:
        """The earliest time that is not before anything already handed over."""
        return max(now_s, self._rendered_s)

    def _follow(self, now_s: float) -> None:
        line = self._band.timeline
        if line is None:
            if self._in_song:
                self._end_song(now_s)
            return
        self._target = line.later(self._controls.offset_s - self.latency_s)
        if not self._in_song:
            self._in_song, self._song = True, self._song + 1
            # The DAW is stopped, so the ticks may start afresh, in phase.
            free_s = self._free_s(now_s) + _AHEAD_OF_TICK_S
            if old := self._ticker:
                free_s = max(free_s, old.time_s - old.spacing_s / 2)
            self._ticker = Ticker(self._target, free_s, self._band.bars.beat_ticks)
            self._first_beat = self._ticker.beat
            self._controls.start_wanted = self._settings.auto_start

    def _end_song(self, now_s: float) -> None:
        """The ticks go on, so that the DAW keeps the tempo."""
        self._band.forget()
        if not self._in_song:
            return
        self._in_song = False
        self._controls.song_ended()
        self._outbox += self._schedule.release(self._free_s(now_s))
        self._stop(self._free_s(now_s))

    def _stop(self, time_s: float) -> None:
        if self._transport.running:
            self._send_clock(time_s, STOP)
        self._transport.running, self._transport.waiting = False, None

    def _tick(self, ticker: Ticker) -> None:
        if self._in_song:
            if ticker.number % ticker.beat_ticks == 0:
                self._beat(ticker, round(ticker.beat))
            self._run_transport(ticker)
        self._send_clock(ticker.time_s, TICK)
        assert self._target
        ticker.step(self._target)

    def _run_transport(self, ticker: Ticker) -> None:
        band, transport, controls = self._band, self._transport, self._controls
        bars, ahead_s = band.bars, ticker.time_s - _AHEAD_OF_TICK_S
        to_bar = -bars.into_bar(ticker.number) % bars.bar_ticks / bars.beat_ticks
        if transport.running or transport.waiting:
            controls.start_wanted = False
        run_up = ticker.beat + to_bar - self._first_beat
        if controls.start_wanted and to_bar < 1 and run_up >= _RUN_UP_BEATS and band.bar_is_likely:
            transport.start()
        if self._restating and not to_bar:
            for port in sorted(self._restating):
                self._outbox += [Midi(ahead_s, port, data) for data in transport.restatement()]
            self._restating.clear()
        was_running = transport.running
        for message in transport.before_tick(ticker.number, bars):
            self._send_clock(ahead_s, message)
        if transport.running and not was_running:
            band.started(round((ticker.number + 1 - transport.position) / ticker.beat_ticks))
        song_beat, into_beat = divmod(transport.position - 1, ticker.beat_ticks)
        if transport.running and not into_beat:
            chords = self._chart_chords.enter(song_beat, ticker.time_s + self.latency_s)
            self._send_chords(chords, ticker.time_s)

    def _send_chords(self, chords: list[Heard], time_s: float) -> None:
        for heard in chords:
            self._chord, self._chord_s = heard.event, max(self._chord_s, time_s)
            self._outbox += self._encoder.encode(heard.event, self._chord_s)
            self.news.append(heard)

    def _beat(self, ticker: Ticker, beat: int) -> None:
        band = self._band
        band.renumber_to(beat, ticker.time_s)
        if (factor := self._controls.before_beat(beat, ticker.time_s)) != 1:
            ticker.spacing_s /= factor
            self._realign()
        if band.change_beat_length():
            ticker.divide(band.bars.beat_ticks)
            self._realign()
        self._get_back(ticker)
        self._follow(ticker.time_s)
        assert band.timeline
        bars, position = band.bars, band.bars.position(beat)
        self.news.append(
            Pulsed(beat, ticker.time_s, band.timeline.bpm, position, bars.beats, bars.quarters)
        )
        self._click(ticker.time_s, position, bars.beats)

    def _get_back(self, ticker: Ticker) -> None:
        """Put the DAW at the band's place in the song, if it is surely elsewhere."""
        transport, top = self._transport, self._band.top
        if top is None or transport.waiting or not transport.running:
            return
        behind = round((ticker.number - transport.position) / ticker.beat_ticks) - top
        if abs(behind) > 1 and self._settings.relocate:
            transport.resume(top * ticker.beat_ticks)
        elif behind:
            self._band.renumber(behind)  # so that the ticks have that much further to go

    def _realign(self) -> None:
        """The musician has moved the bar line: move the DAW to the nearest."""
        transport, ticker, bars = self._transport, self._ticker, self._band.bars
        if not ticker or not transport.running:
            return
        top = round((ticker.number - transport.position) / ticker.beat_ticks)
        if self._settings.relocate and not transport.on_bar(ticker.number, bars):
            transport.resume()
        self._band.started(bars.nearest_line(top))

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
        self._stopped_s = time_s if data == STOP else self._stopped_s
        if "clock" in self._layout.parts:
            self._outbox.append(Midi(time_s, self._layout.port("clock"), data))

    def _all_notes_off(self, time_s: float, routes: set[Route]) -> None:
        for port, channel in sorted(routes):
            for control in (SUSTAIN, ALL_NOTES_OFF):
                self._outbox.append(Midi(time_s, port, bytes((CONTROL | channel, control, 0))))
