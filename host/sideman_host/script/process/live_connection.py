"""Joins a runtime to the live clock and to the built-in voices."""

import select
import time
from collections.abc import Callable
from contextlib import suppress

from sideman.errors import SidemanError
from sideman_host.clock.messages import Cancel, Heard, Play, Send, Status
from sideman_host.clock_process.client import connect
from sideman_host.midi import gm
from sideman_host.midi.layout import DRUM_KEYS, Layout
from sideman_host.script.runtime.parts import Part
from sideman_host.script.runtime.runtime import Runtime
from sideman_host.script.voices.messages import Sound, StopPart
from sideman_host.script.voices.process import start_voices
from sideman_host.system.child import Worker
from sideman_host.system.messages import Channel
from sideman_host.system.ring import Ring, RingReader

_TURN_S = 0.004  # the longest sleep; a tenth of the runtime's margin
_MAX_LAG_S = 0.5  # of input, after a stall, whose level is still worth knowing


class LiveConnection:
    """Each part has its own channel to the clock, which ends that part's notes when it closes."""

    def __init__(
        self,
        runtime: Runtime,
        ring: Ring,
        address: str,
        layout: Layout,
        audio: str | None,
        notify: Callable[[str], None],
    ) -> None:
        """`audio` is the system for the voices, or None for no voices."""
        self._runtime, self._address, self._notify = runtime, address, notify
        runtime.part_sender.outlet, runtime.part_sender.layout = self._send, layout
        self._drums = gm.DRUM_NAMES | {layout.key(name): name for name in DRUM_KEYS}
        self._input = RingReader(ring, _MAX_LAG_S)
        self._clock = connect(address, Heard, Status)
        self._channels: dict[str, Channel] = {}
        self._voices: Worker | None = None
        self._has_sounded = False
        if audio:
            self._voices = Worker("sound", start_voices(audio), lambda: start_voices(audio))

    def turn(self) -> None:
        runtime = self._runtime
        select.select([self._clock], [], [], _TURN_S)
        while messages := self._clock.receive():
            for message in messages:
                now_s = time.monotonic()
                if isinstance(message, Status):
                    runtime.update(message, now_s)
                else:
                    runtime.hear(message.event, message.at_s, now_s)
        with runtime.lock:
            if self._clock.closed:
                self._rejoin()
            if (audio := self._input.read()).size:
                runtime.band_state.level.hear_level(float(abs(audio).max()), time.monotonic())
            runtime.advance(time.monotonic())
            for channel in self._channels.values():
                channel.send()
            self._supervise_voices()

    def close(self) -> None:
        self._runtime.close()
        self._runtime.part_sender.outlet = lambda part, message: None
        self._hang_up()
        if self._voices:
            self._voices.close()

    def _hang_up(self) -> None:
        self._clock.close()
        while self._channels:
            self._channels.popitem()[1].close()

    def _rejoin(self) -> None:
        """The clock was started again, and numbers its beats afresh."""
        self._runtime.update(Status(), time.monotonic())
        self._hang_up()
        self._clock = connect(self._address, Heard, Status)

    def _supervise_voices(self) -> None:
        if not (voices := self._voices):
            return
        child = voices.child
        if child.channel.closed and not self._has_sounded:  # trying again would not help
            self._notify(child.failure)
            self._voices = None
            voices.close()
            return
        if self._has_sounded:
            voices.poll(time.monotonic())
        else:
            child.receive()
            self._has_sounded = bool(child.ready)

    def _send(self, part: Part, message: Play | Send | Cancel) -> None:
        if isinstance(message, Cancel):
            if channel := self._channels.pop(part.name, None):
                channel.close()
        else:
            with suppress(SidemanError):  # the clock has gone, which `turn` will find
                if part.name not in self._channels:
                    self._channels[part.name] = connect(self._address)
                self._channels[part.name].send(message)
        if self._voices and self._voices.child.ready and (sound := self._sound(part, message)):
            self._voices.child.channel.send(sound)

    def _sound(self, part: Part, message: Play | Send | Cancel) -> Sound | StopPart | None:
        if not isinstance(message, Play):
            return StopPart(part.name) if isinstance(message, Cancel) else None
        band_state = self._runtime.band_state
        voice = self._drums.get(message.pitch) if part.voice == "drums" else part.voice
        at_s = self._runtime.now_s
        if message.beat is not None:
            at_s = band_state.timeline.time_at(message.beat) + band_state.status.latency_s
        length_s = message.beats * band_state.timeline.period_s
        if voice is None:
            return None
        return Sound(at_s, length_s, part.name, voice, message.pitch, message.velocity)
