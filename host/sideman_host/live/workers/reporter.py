"""The analysis process's loop: audio and cues go into an `Engine`, and events go to the clock."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from sideman import Chain, Event, Processor
from sideman.cues import BeatOne, Cue, Pulse
from sideman_host.clock.clicks import ClickFinder
from sideman_host.clock.messages import Cued, Heard, Notice
from sideman_host.clock_process.client import connect
from sideman_host.engine.engine import Engine
from sideman_host.system.connections import wait
from sideman_host.system.messages import Channel
from sideman_host.system.ring import Ring
from sideman_host.system.timing import monotonic_s

if TYPE_CHECKING:
    from pedalboard import Plugin

_MAX_LAG_S = 3.0  # enough to catch up on the audio that came while we were starting
_INPUT_LOST_S = 2.0  # longer than any device's buffer


class Reporter:
    """With no clock's address, the events go to the parent instead."""

    def __init__(
        self,
        ring: Ring,
        processors: Sequence[Processor],
        effects: Sequence["Plugin"],
        parent: Channel,
        clock_address: str | None,
    ) -> None:
        self._parent, self._address = parent, clock_address
        self._engine = Engine(ring, self._chain(processors), effects, _MAX_LAG_S)
        self._clock = connect(clock_address, Cued) if clock_address else None
        self._skips = 0
        self._audio_s: float | None = None

    def turn(self) -> list[object]:
        """Wait for audio or a cue, and deal with it. Returns the messages that were not cues."""
        engine, reader = self._engine, self._engine.reader
        if self._address and self._clock and self._clock.closed:
            self._clock.close()
            self._clock = connect(self._address, Cued)
        channels = wait([self._parent, self._clock], engine.idle_s())
        others = [each for channel in channels for each in channel.receive() if not self._cue(each)]
        frame = reader.frame
        self._report(engine.poll())
        if reader.frame != frame:
            self._audio_s = monotonic_s()
        elif self._clock and self._audio_s and monotonic_s() > self._audio_s + _INPUT_LOST_S:
            self.end_notes()
        if self._skips != reader.skips:
            self._skips = reader.skips
            self._parent.send(Notice("The analysis fell behind and skipped ahead."))
        return others

    def change(self, processors: Sequence[Processor], effects: Sequence["Plugin"]) -> None:
        self._report(self._engine.change(self._chain(processors), effects))

    def end_notes(self) -> None:
        self._audio_s = None
        self._report(self._engine.flush())

    def _chain(self, processors: Sequence[Processor]) -> Chain:
        return Chain([*processors, ClickFinder()] if self._address else processors)

    def _report(self, events: list[Event]) -> None:
        if not events:
            return
        if self._clock:
            self._clock.send(*map(self._heard, events))
        else:
            self._parent.send(*events)

    def _heard(self, event: Event) -> Heard:
        jack_origin = self._engine.reader.ring.jack_origin
        jack_frame = jack_origin + self._engine.frame_at(event.time) if jack_origin else None
        return Heard(event, self._engine.origin_s + event.time, jack_frame)

    def _cue(self, message: object) -> bool:
        """False if it is not a cue. The clock's cues have monotonic times."""
        if isinstance(message, Cued):
            message = message.cue
            if isinstance(message, Pulse | BeatOne):
                message = replace(message, time=message.time - self._engine.origin_s)
        if isinstance(message, Cue):
            self._engine.cue(message)
        return isinstance(message, Cue)
