"""The live engine's main loop. It sleeps until the shell has a hop of audio for it."""

import gc
import logging
import math

from sideman.errors import SidemanError
from sideman_host.daw.engine.clock_out import ClockOut
from sideman_host.daw.engine.listener import Listener
from sideman_host.daw.engine.live_link import LiveLink
from sideman_host.daw.engine.window_feed import WindowFeed
from sideman_host.daw.parameters import USUAL, Status
from sideman_host.daw.shell_link import ShellLink
from sideman_host.daw.user_presets import load_slot
from sideman_host.system.platforms import PLATFORM
from sideman_host.system.timing import monotonic_s

_RETRY_S = 2.0  # so that a preset takes effect once it has been corrected
_log = logging.getLogger(__name__)


def serve(shell: ShellLink) -> None:
    """Work until the host has gone."""
    PLATFORM.raise_process()
    service, alarm = _Service(shell), shell.exchange.live.alarm
    try:
        while shell.sleep(alarm, service.turn(), service.wake_s):
            pass
    finally:
        service.close()


class _Service:
    def __init__(self, shell: ShellLink) -> None:
        self._ring, self._link = shell.ring, LiveLink(shell)
        self._feed = WindowFeed(shell.exchange.display)
        self._clock = ClockOut()
        self._listener: Listener | None = None
        self._controls = USUAL
        self._slot = -1
        self._failure = ""
        self._retry_s = math.inf

    @property
    def wake_s(self) -> float:
        """When a turn is needed, even with no audio."""
        return min(self._retry_s, self._clock.wake_s)

    def turn(self) -> int:
        """Do some work. Returns how many frames the ring must have before there is more."""
        ring, link = self._ring, self._link
        written = ring.written  # first, so that the controls are never the older
        if not written:  # they come with the first audio
            return 1
        if (controls := link.controls()) is not self._controls:
            self._controls = controls
            self._clock.adjust(controls)
        slot = round(controls["preset"])
        if slot != self._slot or monotonic_s() >= self._retry_s:
            self._load(slot)
            return 0
        cues = self._clock.turn(link.shared.latency_frames / ring.rate_hz)
        self._feed.refresh(self._failure or self._clock.failure)
        if not (listener := self._listener):
            ring.heard = written
            link.deliver()
            return written + link.shared.block_frames
        link.show("status", Status.CLOCK_FAILED if self._clock.failure else Status.LISTENING)
        for cue in cues:
            listener.cue(cue)
        if link.deliver():
            listener.turn(controls)
        if not link.deliver():  # the shell makes room as it plays
            return written + 1
        return listener.finish_turn()

    def close(self) -> None:
        self._clock.close()

    def _load(self, slot: int) -> None:
        if self._listener:
            self._listener.close()
            self._link.deliver()
        if slot != self._slot:
            self._link.show("status", Status.STARTING)
        self._listener, self._slot = None, slot
        gc.unfreeze()
        try:
            self._listener = Listener(self._link, self._feed, load_slot(slot), self._clock)
        except SidemanError as error:
            if str(error) != self._failure:
                _log.error(error)
            self._failure, self._retry_s = str(error), monotonic_s() + _RETRY_S
            self._link.show("status", Status.BAD_PRESET)
        else:
            self._failure, self._retry_s = "", math.inf
            gc.collect()
            gc.freeze()  # so that no later collection has the imports to go through
