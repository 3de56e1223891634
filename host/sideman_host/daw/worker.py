"""The engine process. The shell starts it with its memory as file 3, and a pipe as its input."""

import gc
import logging
import os
import select
import sys
import time
from contextlib import suppress
from logging.handlers import RotatingFileHandler

from sideman.errors import SidemanError
from sideman_host.daw.clock_out import ClockOut
from sideman_host.daw.desk import MISMATCH_CODE, Desk, fingerprint
from sideman_host.daw.listener import Listener
from sideman_host.daw.parameters import USUAL, Status
from sideman_host.daw.places import log_path
from sideman_host.daw.slots import load_slot
from sideman_host.system.ring import Ring

_MEMORY_FD = 3
_CRASH_CODE = 4  # not Python's own 1, which the shell takes for a missing module
_NICENESS = -10
_BOUNCE_POLL_S, _POLL_S, _IDLE_POLL_S = 0.0002, 0.001, 0.01
_IDLE_S = 1.0  # with no audio
_RETRY_S = 2.0  # so that a preset takes effect once it has been corrected
_LOG_BYTES = 100_000
_log = logging.getLogger(__name__)


class Worker:
    def __init__(self, ring: Ring) -> None:
        self._ring, self._desk = ring, Desk(ring)
        self._clock = ClockOut()
        self._listener: Listener | None = None
        self._controls = USUAL
        self._slot = -1
        self._failure = ""
        self._loaded_s = self._busy_s = 0.0

    def turn(self) -> float:
        """Do some work, and say how long to rest."""
        ring, desk, now_s = self._ring, self._desk, time.monotonic()
        desk.shared.heartbeat += 1
        if not ring.take:  # the controls come with the first audio
            return _IDLE_POLL_S
        unheard = ring.heard < ring.written  # first, so that the controls are never the older
        if (controls := desk.controls()) != self._controls:
            self._controls = controls
            self._clock.adjust(controls)
        slot = round(controls["preset"])
        if slot != self._slot or (self._failure and now_s > self._loaded_s + _RETRY_S):
            self._load(slot)
            return 0.0
        cues = self._clock.turn(desk.shared.latency_frames / ring.rate_hz)
        if not self._listener:
            ring.heard = ring.written
            desk.deliver()
            return _POLL_S
        desk.show("status", Status.CLOCK_FAILED if self._clock.failure else Status.LISTENING)
        for cue in cues:
            self._listener.cue(cue)
        return self._listen(self._listener, unheard, now_s)

    def close(self) -> None:
        self._clock.close()

    def _listen(self, listener: Listener, unheard: bool, now_s: float) -> float:
        if self._desk.deliver() and unheard and listener.turn(self._controls):
            self._busy_s = now_s
            return 0.0
        if now_s > self._busy_s + _IDLE_S:
            return _IDLE_POLL_S
        return _BOUNCE_POLL_S if self._desk.shared.bouncing else _POLL_S

    def _load(self, slot: int) -> None:
        if self._listener:
            self._listener.close()
            self._desk.deliver()
        if slot != self._slot:
            self._desk.show("status", Status.STARTING)
        self._listener, self._slot = None, slot
        gc.unfreeze()
        try:
            self._listener = Listener(self._ring, self._desk, load_slot(slot), self._clock)
            self._failure = ""
        except SidemanError as error:
            if str(error) != self._failure:
                _log.error(error)
            self._failure = str(error)
            self._desk.show("status", Status.BAD_PRESET)
        else:
            gc.collect()
            gc.freeze()  # so that no later collection has the imports to go through
        self._loaded_s = time.monotonic()


def _open_log() -> None:
    with suppress(OSError):
        log_path().parent.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(log_path(), "a", _LOG_BYTES, 1, "utf-8", delay=True)
        logging.basicConfig(format="%(asctime)s %(message)s", handlers=[handler])


def main() -> int:
    host_id = os.getppid()
    os.closerange(_MEMORY_FD + 1, os.sysconf("SC_OPEN_MAX"))  # a host's sound card, perhaps
    _open_log()
    if sys.argv[1:] != [fingerprint()]:
        _log.error("The plugin is from another version of Sideman. Run `sideman plugin install`.")
        return MISMATCH_CODE
    with suppress(OSError):
        os.nice(_NICENESS)
    try:
        worker = Worker(Ring(_MEMORY_FD))
        # The pipe ends with the host, unless the host has forked a child that holds it open.
        while not select.select([sys.stdin], [], [], worker.turn())[0] and os.getppid() == host_id:
            pass
        worker.close()
    except Exception:
        _log.exception("The engine failed, and will be started again.")
        return _CRASH_CODE
    return 0


if __name__ == "__main__":
    sys.exit(main())
