"""Joins a runtime to the live clock, to the input's level and to the voices."""

import math
from collections.abc import Callable
from contextlib import suppress

from sideman.errors import SidemanError
from sideman_host.clock.messages import Alone, Cancel, Heard, Play, Send, Status
from sideman_host.clock_process.client import connect
from sideman_host.midi.layout import Layout
from sideman_host.script.played.messages import OwnVoice, PartMessage, PartSettings
from sideman_host.script.process.client import FINISH_S
from sideman_host.script.runtime.runtime import Runtime
from sideman_host.script.voices.client import VoicesClient
from sideman_host.system.connections import wait
from sideman_host.system.messages import Channel
from sideman_host.system.ring import Ring, RingReader
from sideman_host.system.timing import monotonic_s

_LONGEST_WAIT_S = 0.02  # half the runtime's margin, for notes that another thread plays
_MAX_LAG_S = 0.5  # of input, after a stall, whose level is still worth knowing


class LiveConnection:
    """Each part has its own channel to the clock, which ends that part's notes when it closes.

    One thread calls all its methods.
    """

    def __init__(
        self,
        runtime: Runtime,
        ring: Ring | None,
        address: str,
        layout: Layout,
        audio: str | None,
        notify: Callable[[str], None],
        on_played: Callable[[PartMessage], None] = lambda _: None,
    ) -> None:
        """`audio` is the system for the voices, or None for no voices."""
        self._runtime, self._address, self._on_played = runtime, address, on_played
        sender = runtime.part_sender
        sender.outlet, sender.on_played, sender.layout = self._send, self._publish, layout
        self._input = RingReader(ring, _MAX_LAG_S) if ring else None
        self._clock = connect(address, Heard, Status)
        self._channels: dict[str, Channel] = {}
        self._voices = VoicesClient(audio, lambda: sender.description, notify) if audio else None
        self._is_alone = False
        self._finish_by_s = math.inf

    @property
    def is_starting(self) -> bool:
        """Whether the voices have yet to start, or to fail."""
        return bool(self._voices and self._voices.is_starting)

    @property
    def is_finished(self) -> bool:
        """Whether `finish` was called, and the ending is over or has had its time."""
        runtime, by_s = self._runtime, self._finish_by_s
        return by_s < math.inf and (not runtime.is_ending or runtime.now_s > by_s)

    def turn(self) -> None:
        """Wait until there is something to do, or for a moment at most, and do it."""
        runtime = self._runtime
        with runtime.lock:
            wait_s = runtime.now_s + runtime.idle_s - monotonic_s()
        wait([self._clock], min(wait_s, _LONGEST_WAIT_S))
        while messages := self._clock.receive():
            for message in messages if self._finish_by_s == math.inf else ():
                if isinstance(message, Status):
                    runtime.update(message, monotonic_s())
                elif isinstance(message, Heard):
                    runtime.hear(message.event, message.at_s, monotonic_s())
        with runtime.lock:
            if self._clock.closed:
                self._rejoin()
            self._hear_level()
            runtime.advance(monotonic_s())
            for channel in self._channels.values():
                channel.send()
            if self._voices:
                self._voices.poll(monotonic_s())

    def finish(self) -> None:
        """End the song, and hear no more of the band. Call `turn` until `is_finished`."""
        self._finish_by_s = min(self._finish_by_s, monotonic_s() + FINISH_S)
        self._runtime.end_song()

    def close(self) -> None:
        """End every note at once."""
        self._runtime.close()
        sender = self._runtime.part_sender
        sender.outlet, sender.on_played = lambda *_: None, lambda _: None
        self._hang_up()
        if self._voices:
            self._voices.close()

    def _hear_level(self) -> None:
        band_state = self._runtime.band_state
        if self._input and (audio := self._input.read()).size:
            band_state.level.hear_level(float(abs(audio).max()), monotonic_s())
        if band_state.is_alone != self._is_alone:
            self._is_alone = band_state.is_alone
            self._clock.send(Alone(self._is_alone))

    def _hang_up(self) -> None:
        self._clock.close()
        while self._channels:
            self._channels.popitem()[1].close()

    def _rejoin(self) -> None:
        """The clock was started again. It carries on the song, but has lost our notes."""
        self._hang_up()
        self._clock, self._is_alone = connect(self._address, Heard, Status), False
        self._runtime.part_sender.silence(monotonic_s())

    def _send(self, part: PartSettings, message: Play | Send | Cancel) -> None:
        if message == Cancel():
            if channel := self._channels.pop(part.name, None):
                channel.close()
            return
        with suppress(SidemanError):  # the clock has gone, which `turn` will find
            if part.name not in self._channels:
                self._channels[part.name] = connect(self._address)
            self._channels[part.name].send(message)

    def _publish(self, message: PartMessage) -> None:
        if self._voices:
            self._voices.send(message)
        if not isinstance(message, OwnVoice):
            self._on_played(message)
