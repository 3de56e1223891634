"""One preset at work for the shell: the ring's audio in, MIDI and read-outs to the shell."""

from dataclasses import replace

from sideman import Chain, Event
from sideman.cues import BeatOne, Cue, Pulse
from sideman.harmony import parse_chord
from sideman.presets import Preset
from sideman_host.clock.clicks import ClickFinder
from sideman_host.clock.commands import Command
from sideman_host.clock.conductor import Conductor
from sideman_host.clock.messages import Heard, Pulsed
from sideman_host.clock.settings import ClockSettings
from sideman_host.daw.chord_numbers import chord_number
from sideman_host.daw.engine.clock_out import ClockOut
from sideman_host.daw.engine.commands import BUTTONS, commands_between
from sideman_host.daw.engine.delays import Delays
from sideman_host.daw.engine.live_link import LiveLink
from sideman_host.daw.engine.parts import PARTS, Parts
from sideman_host.daw.engine.window_feed import WindowFeed
from sideman_host.daw.parameters import USUAL, Controls
from sideman_host.daw.user_presets import effects_of
from sideman_host.engine.engine import Engine
from sideman_host.midi.guard import NOTE_ON, Midi
from sideman_host.midi.layout import Layout

# This conductor keeps the audio's time, not the wall's, so that a bounce has its click too.
_CLICK = ClockSettings(layout=Layout(parts=("click",)), count_in=0)
_SHOW_S = 0.05
_CHORD_ON = NOTE_ON | Layout().route("chords").channel


class Listener:
    """Times here are the ring's frames over the take's rate."""

    def __init__(self, link: LiveLink, feed: WindowFeed, preset: Preset, clock: ClockOut) -> None:
        self._link, self._feed, self._preset, self._clock = link, feed, preset, clock
        chain = Chain([*preset.processors, ClickFinder()])
        self._engine = Engine(link.ring, chain, effects_of(preset))
        self._reader = self._engine.reader
        self._runs = self._skips = 0
        self._start_s = self._shown_s = 0.0
        self._shown_delays: Delays | None = None
        self._controls = self._told = USUAL
        self._parts, self._conductor = Parts(), Conductor(_CLICK)
        self._processors_s: dict[str, float] = {}

    def turn(self, controls: Controls) -> None:
        """Hear some of the audio that is waiting, and post its MIDI."""
        self._controls = controls
        self._obey()
        before = self._reader.frame
        events = self._engine.poll()
        if self._reader.frame == before:
            return
        if self._reader.runs != self._runs:
            self._begin(max(before, self._reader.ring.take_start))
        delays = self._delays()
        self._post(self._parts.choose(controls, self._now_s, delays))
        self._hear(events, delays)
        self._post(self._parts.due(self._now_s, delays))
        self._click(delays)
        self._show(delays)

    def finish_turn(self) -> int:
        """Once that MIDI is delivered: tell the shell how far the audio has been heard.

        Returns how many frames the ring must have before another turn can have news.
        """
        ring, frame = self._reader.ring, self._reader.frame
        ring.heard = frame
        if ring.written > frame or not self._runs:
            return frame + 1
        return frame + max(1, self._engine.chain.awaited_frames)

    def cue(self, cue: Pulse | BeatOne) -> None:
        """A cue whose time is monotonic."""
        self._engine.cue(replace(cue, time=cue.time - self._engine.origin_s))

    def close(self) -> None:
        """End every note, and leave the ring for another listener to go on with."""
        if self._runs:
            self._hear(self._engine.flush(), self._delays())
            self._release()
        self._reader.ring.heard = self._reader.frame

    @property
    def _now_s(self) -> float:
        return self._reader.frame / self._reader.rate_hz

    def _begin(self, frame: int) -> None:
        """After a skip the notes need ending. After a take, the shell has ended them."""
        if self._reader.skips != self._skips:
            self._release()
        else:
            self._parts = Parts()
        self._runs, self._skips = self._reader.runs, self._reader.skips
        self._start_s = self._shown_s = frame / self._reader.rate_hz
        self._conductor = Conductor(_CLICK)
        for command in commands_between(USUAL, self._controls):
            self._conductor.command(command, self._start_s)
        self._conductor.news.clear()
        self._feed.restart(frame)
        chain = self._engine.chain
        resampler_s = chain.latency_s - max(each.latency_s for each in chain.processors)
        self._processors_s = {
            part: processor.latency_s + resampler_s
            for part, processor in zip(self._preset.parts, self._preset.processors, strict=True)
        }

    def _delays(self) -> Delays:
        shared = self._link.shared
        return Delays(
            self._reader.rate_hz,
            shared.block_frames,
            shared.latency_frames,
            self._controls["offset"] / 1000,
            self._processors_s,
        )

    def _obey(self) -> None:
        """Tell the conductor about the controls, and the chain what the conductor makes of it."""
        rate_hz = self._reader.rate_hz or self._reader.ring.rate_hz
        now_s = self._reader.frame / rate_hz
        if self._controls is not self._told:
            for command in commands_between(self._told, self._controls):
                self._conductor.command(command, now_s)
            self._told = self._controls
        for button, frame in self._link.presses().items():
            name, at_s = BUTTONS[button], frame / rate_hz
            self._conductor.command(Command(name, at_s=at_s), now_s)
            self._tell_clock(Command(name, at_s=self._reader.origin.value + at_s))
        for news in self._conductor.news:
            if isinstance(news, Pulse | BeatOne):
                self._engine.cue(replace(news, time=news.time - self._engine.frame_at(0) / rate_hz))
            elif isinstance(news, Cue):
                self._engine.cue(news)
            elif isinstance(news, Pulsed):
                self._feed.beat(news, round(news.at_s * rate_hz))
        self._conductor.news.clear()

    def _hear(self, events: list[Event], delays: Delays) -> None:
        for event in events:
            at_s = round(self._engine.frame_at(event.time)) / delays.rate_hz
            if at_s >= self._start_s:  # or it is the last take's
                self._post(self._parts.hear(event, at_s, delays))
                self._feed.hear(event, round(at_s * delays.rate_hz))
                self._conductor.hear(event, at_s, self._now_s)
                self._tell_clock(Heard(event, self._engine.origin_s + event.time))

    def _click(self, delays: Delays) -> None:
        asleep_s = self._engine.chain.awaited_frames / delays.rate_hz
        ahead_s = max(0.0, asleep_s + delays.round_trip_s - delays.seconds("click"))
        self._post_click(self._conductor.render(self._now_s, self._now_s + ahead_s), delays)

    def _post_click(self, messages: list[Midi], delays: Delays) -> None:
        wanted = [each for each in messages if self._controls["click"] or not _is_note_on(each)]
        delay_s = delays.seconds("click")
        delayed = [each._replace(time_s=each.time_s + delay_s) for each in wanted]
        self._post(delayed, is_click=True)

    def _release(self) -> None:
        delays = self._delays()
        self._post(self._parts.release(self._now_s, delays))
        self._post_click(self._conductor.close(self._now_s), delays)

    def _post(self, messages: list[Midi], is_click: bool = False) -> None:
        for message in messages:
            frame = round(message.time_s * self._reader.rate_hz)
            perishable = _is_note_on(message) and message.data[0] != _CHORD_ON
            self._link.post(frame, self._reader.frame, message.data, perishable, is_click)

    def _tell_clock(self, message: Heard | Command) -> None:
        if not self._link.shared.bouncing:
            self._clock.send(message, self._link.shared.latency_frames / self._reader.ring.rate_hz)

    def _show(self, delays: Delays) -> None:
        """Read-outs are for the eye, which needs them less often than the chain has news."""
        if self._now_s < self._shown_s + _SHOW_S and delays == self._shown_delays:
            return
        self._shown_s, self._shown_delays = self._now_s, delays
        status = self._conductor.status(self._now_s)
        self._link.show("tempo", status.bpm)
        self._link.show("confidence", status.confidence)
        self._link.show("chord", chord_number(parse_chord(self._parts.chord.label)))
        for part in PARTS:
            self._link.show(f"{part}_delay", 1000 * delays.seconds(part))


def _is_note_on(message: Midi) -> bool:
    return message.data[0] & 0xF0 == NOTE_ON
