"""Interrupts a script that does not return."""

import ctypes
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

_TICK_S = 0.05
_IMPORT_GRACE_S = 60.0  # a library that is interrupted while loading may never load again


class Stuck(BaseException):
    """Raised inside the script, at the line that it has reached. `except Exception` lets it by."""


class Watchdog:
    """It counts ticks instead of reading the time, so a stall of the whole machine is not held
    against the script."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._ticks_left: dict[int, float] = {}
        self._thread: threading.Thread | None = None

    @contextmanager
    def watching(self, patience_s: float) -> Iterator[None]:
        """Catch `Stuck` outside the block."""
        with self._lock:
            self._ticks_left[threading.get_ident()] = patience_s / _TICK_S
            if not self._thread:
                self._thread = threading.Thread(target=self._watch, daemon=True)
                self._thread.start()
        try:
            yield
        finally:
            with self._lock:
                self._ticks_left.pop(threading.get_ident(), None)

    def give_up_on(self, thread: threading.Thread) -> None:
        with self._lock:
            if thread.ident in self._ticks_left:
                self._ticks_left[thread.ident] = 0

    def _watch(self) -> None:
        while True:
            time.sleep(_TICK_S)
            with self._lock:
                for ident in list(self._ticks_left):
                    self._ticks_left[ident] -= 1
                    grace = _IMPORT_GRACE_S / _TICK_S
                    overdue = -self._ticks_left[ident]
                    if overdue > grace or (overdue > 0 and not _is_importing(ident)):
                        del self._ticks_left[ident]
                        interrupt = ctypes.pythonapi.PyThreadState_SetAsyncExc
                        interrupt(ctypes.c_ulong(ident), ctypes.py_object(Stuck))


def _is_importing(ident: int) -> bool:
    frame = sys._current_frames().get(ident)
    names = (each.f_code.co_filename for each, _ in traceback.walk_stack(frame)) if frame else ()
    return "<frozen importlib._bootstrap>" in names


WATCHDOG = Watchdog()
