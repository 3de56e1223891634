"""A Python process's hold on the shell that started it: the shared memory, and being woken."""

import math
import os
from ctypes import Structure

from sideman_host.daw.parameters import INDEX, PARAMETERS, USUAL, Controls
from sideman_host.daw.shared_layout import KEEP_ALIVE_S, RING_BYTES, Alarm, Exchange
from sideman_host.system.platforms import PLATFORM
from sideman_host.system.ring import Ring
from sideman_host.system.shared_memory import SharedMemory, memory_fence
from sideman_host.system.timing import monotonic_s

NEVER = 2**63 - 1
"""A frame that the ring never reaches."""
_STANDARD_INPUT = 0
_ABANDONED_S = 9 * KEEP_ALIVE_S  # longer than the shell lets a process take to load


class ShellLink:
    def __init__(self, memory_name: str) -> None:
        self._memory = SharedMemory.open(memory_name)
        self.ring = Ring(self._memory.buffer[:RING_BYTES])
        self.exchange = Exchange.from_buffer(self._memory.buffer, RING_BYTES)
        self._renewed_s = -math.inf

    def sleep(self, alarm: Alarm, frame: int = NEVER, time_s: float = math.inf) -> bool:
        """Until the ring has so many frames, the time comes, or the shell has other news.

        It returns at once if the frames are there. False means that the host has gone.
        """
        alarm.heartbeat += 1
        self._renew_life()
        if self.ring.written >= frame:
            return True
        alarm.frame, alarm.time_s, alarm.asleep = frame, time_s, 1
        memory_fence()
        # The frames may have come while the shell still took us for awake.
        is_alive = self.ring.written >= frame or bool(os.read(_STANDARD_INPUT, 256))
        alarm.asleep = 0
        return is_alive

    def _renew_life(self) -> None:
        """Our input ends with the host, unless the host has forked a child that holds it open."""
        if (now_s := monotonic_s()) > self._renewed_s + 1:
            self._renewed_s = now_s
            PLATFORM.end_self_after(_ABANDONED_S)


def read_controls(shared: Structure) -> Controls:
    """The `controls` of a `Live` or a `CaptureExchange`."""
    values = shared.controls[: len(PARAMETERS)]
    return {symbol: values[INDEX[symbol]] for symbol in USUAL}


def fitted(text: str, size: int) -> bytes:
    """UTF-8 for a field of so many bytes, with room for the zero that ends it."""
    data = text.replace("\0", " ").encode(errors="replace")
    return data[: size - 1].decode(errors="ignore").encode()


def show_text(shared: Structure, field: str, text: str) -> None:
    """Set one of a `Display`'s texts."""
    setattr(shared, field, fitted(text, getattr(type(shared), field).size))
