"""The live input, a turn at a time."""

import time
from collections.abc import Callable

import numpy as np

from sideman.arrays import Floats
from sideman.errors import SidemanError
from sideman.frames import HOP_S
from sideman.intake import Intake
from sideman_host.devices.cards import FILE_INSTEAD
from sideman_host.devices.inputs import AudioSettings
from sideman_host.learn.hearing import FEWEST, find
from sideman_host.live.workers.capture import Input, start_capture
from sideman_host.system.ring import Ring, RingReader

_LOOK_S = 0.25
_PAUSE_S = 2.5  # ends a turn; a player who is still going must not spill into the next
_PATIENCE_S = 12.0  # the pause that ends a turn with too little in it
_LONGEST_S = 45.0


class Turn:
    """Gathers one sound until the player pauses."""

    def __init__(self, label: str, rate_hz: float) -> None:
        self.count = 0
        self._label, self._intake = label, Intake(rate_hz)
        self._blocks: list[Floats] = []
        self._hops: list[Floats] = []
        self._last_s = 0.0

    @property
    def audio(self) -> Floats:
        return np.concatenate(self._blocks, axis=1)

    @property
    def over(self) -> bool:
        now_s = len(self._hops) * HOP_S
        pause_s = _PAUSE_S if self.count >= FEWEST else _PATIENCE_S
        return now_s > min(self._last_s + pause_s, _LONGEST_S)

    def add(self, block: Floats) -> None:
        self._blocks.append(block)
        self._hops += self._intake.hops(block)
        if self._hops and (spans := find(self._label, np.concatenate(self._hops))):
            last = spans[-1]
            self.count, self._last_s = len(spans), last.end_s if last.pitch else last.onset_s


class Microphone:
    def __init__(self, settings: AudioSettings) -> None:
        ring = Ring.create(settings.channel_count, 1 << 20)
        self._reader, self._child = RingReader(ring), start_capture(ring, settings)
        self.name = ""
        try:
            while not self._child.ready:
                self._wait()
        except BaseException:
            self.close()
            raise
        self.rate_hz = round(ring.rate_hz)

    def record(self, label: str, prompt: Callable[[], None], show: Callable[[int], None]) -> Floats:
        """One turn, as (channels, frames). `show` is told the count so far."""
        self._reader.read()  # what came before the prompt is not this sound
        prompt()
        turn = Turn(label, self.rate_hz)
        while not turn.over:
            self._wait()
            turn.add(self._reader.read())
            show(turn.count)
        return turn.audio

    def close(self) -> None:
        self._child.close()

    def _wait(self) -> None:
        time.sleep(_LOOK_S)
        for message in self._child.receive():
            if isinstance(message, Input):
                self.name = message.name
        if self._child.channel.closed:
            instead = "give recordings, as in kick=kick.wav"
            raise SidemanError(self._child.failure.replace(FILE_INSTEAD, instead))
