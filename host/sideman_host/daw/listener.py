"""One preset at work for the shell: the ring's audio in, MIDI and read-outs onto the desk."""

from dataclasses import replace

from sideman import Chain, Event
from sideman.cues import BeatOne, Cue, Pulse
from sideman.presets import Preset
from sideman_host.audio.effects import build_effects
from sideman_host.clock.clicks import ClickFinder
from sideman_host.clock.commands import Command
from sideman_host.clock.conductor import Conductor
from sideman_host.clock.messages import Heard
from sideman_host.clock.settings import ClockSettings
from sideman_host.daw.clock_out import ClockOut
from sideman_host.daw.commands import BUTTONS, commands_between
from sideman_host.daw.delays import Delays
from sideman_host.daw.desk import Desk
from sideman_host.daw.parameters import USUAL, Controls, chord_number
from sideman_host.daw.parts import PARTS, Parts
from sideman_host.engine.engine import Engine
from sideman_host.midi.guard import NOTE_ON, Midi
from sideman_host.midi.layout import Layout
from sideman_host.system.ring import Ring

# This conductor keeps the audio's time, not the wall's, so that a bounce has its click too.
_CLICK = ClockSettings(layout=Layout(parts=("click",)), count_in=0)
_CHORD_ON = NOTE_ON | Layout().route("chords").channel


class Listener:
    """Times here are the ring's frames over the take's rate."""

    def __init__(self, ring: Ring, desk: Desk, preset: Preset, clock: ClockOut) -> None:
        self._desk, self._preset, self._clock = desk, preset, clock
        chain = Chain([*preset.processors, ClickFinder()])
        self._engine = Engine(ring, chain, build_effects(preset))
        self._reader = self._engine.reader
        self._runs = self._skips = 0
        self._start_s = 0.0
        self._controls = self._told = USUAL
        self._parts, self._conductor = Parts(), Conductor(_CLICK)
        self._processors_s: dict[str, float] = {}

    def turn(self, controls: Controls) -> bool:
        """Mark the last turn's audio as heard, and hear some more. False if there was none."""
        self._controls = controls
        self._obey()
        before = self._reader.frame
        events = self._engine.poll()
        if self._reader.frame == before:
            return False
        if self._reader.runs != self._runs:
            self._begin(max(before, self._reader.ring.take_start))
        delays = self._delays()
        self._post(self._parts.choose(controls, self._now_s, delays))
        self._hear(events, delays)
        self._post(self._parts.due(self._now_s, delays))
        self._click(delays)
        self._show(delays)
        return True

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
        self._start_s = frame / self._reader.rate_hz
        self._conductor = Conductor(_CLICK)
        self._conductor.follower.held = bool(self._controls["hold"])
        chain = self._engine.chain
        resampler_s = chain.latency_s - max(each.latency_s for each in chain.processors)
        self._processors_s = {
            part: processor.latency_s + resampler_s
            for part, processor in zip(self._preset.parts, self._preset.processors, strict=True)
        }

    def _delays(self) -> Delays:
        shared = self._desk.shared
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
        if self._controls != self._told:
            for command in commands_between(self._told, self._controls):
                self._conductor.command(command, now_s)
            self._told = self._controls
        for button, frame in self._desk.presses().items():
            name, at_s = BUTTONS[button], frame / rate_hz
            self._conductor.command(Command(name, at_s=at_s), now_s)
            self._tell_clock(Command(name, at_s=self._reader.origin.value + at_s))
        for news in self._conductor.news:
            if isinstance(news, Pulse | BeatOne):
                self._engine.cue(replace(news, time=news.time - self._engine.frame_at(0) / rate_hz))
            elif isinstance(news, Cue):
                self._engine.cue(news)
        self._conductor.news.clear()

    def _hear(self, events: list[Event], delays: Delays) -> None:
        for event in events:
            at_s = round(self._engine.frame_at(event.time)) / delays.rate_hz
            if at_s >= self._start_s:  # or it is the last take's
                self._post(self._parts.hear(event, at_s, delays))
                self._conductor.hear(event, at_s, self._now_s)
                self._tell_clock(Heard(event, self._engine.origin_s + event.time))

    def _click(self, delays: Delays) -> None:
        ahead_s = max(0.0, delays.round_trip_s - delays.seconds("click"))
        self._post_click(self._conductor.render(self._now_s, self._now_s + ahead_s), delays)

    def _post_click(self, messages: list[Midi], delays: Delays) -> None:
        wanted = [each for each in messages if self._controls["click"] or not _is_note_on(each)]
        delay_s = delays.seconds("click")
        self._post([each._replace(time_s=each.time_s + delay_s) for each in wanted])

    def _release(self) -> None:
        delays = self._delays()
        self._post(self._parts.release(self._now_s, delays))
        self._post_click(self._conductor.close(self._now_s), delays)

    def _post(self, messages: list[Midi]) -> None:
        for message in messages:
            frame = round(message.time_s * self._reader.rate_hz)
            perishable = _is_note_on(message) and message.data[0] != _CHORD_ON
            self._desk.post(frame, self._reader.frame, message.data, perishable)

    def _tell_clock(self, message: Heard | Command) -> None:
        if not self._desk.shared.bouncing:
            self._clock.send(message, self._desk.shared.latency_frames / self._reader.ring.rate_hz)

    def _show(self, delays: Delays) -> None:
        follower = self._conductor.follower
        self._desk.show("tempo", follower.timeline.bpm if follower.timeline else 0.0)
        self._desk.show("confidence", follower.confidence)
        self._desk.show("chord", chord_number(self._parts.chord.label))
        for part in PARTS:
            self._desk.show(f"{part}_delay", 1000 * delays.seconds(part))


def _is_note_on(message: Midi) -> bool:
    return message.data[0] & 0xF0 == NOTE_ON
