"""Loads the compiled senders, and feeds one its messages."""

import ctypes
import struct
import zlib
from collections import deque
from collections.abc import Iterable
from ctypes import c_bool, c_char_p, c_double, c_int, c_size_t, c_uint32, c_void_p
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

MOST_PORTS, MOST_DATA = 8, 22  # as in schedule.h
MESSAGE = struct.Struct(f"=dBB{MOST_DATA}s")  # time, port, size and data
# For each function, its result and then its arguments.
_FUNCTIONS: dict[str, tuple[Any, ...]] = {
    "schedule_add": (c_bool, c_void_p, c_char_p),
    "schedule_unsent": (c_uint32, c_void_p),
    "jack_sender_size": (c_size_t,),
    "jack_sender_open": (None, c_void_p, c_void_p, c_void_p, c_void_p, c_double),
    "jack_sender_set_output": (None, c_void_p, c_int, c_void_p),
    "jack_sender_pop_cycle": (c_bool, c_void_p, c_void_p),
    "jack_sender_pop_received": (c_bool, c_void_p, c_void_p),
    "timed_sender_size": (c_size_t,),
    "timed_sender_open": (c_bool, c_void_p, c_void_p),
    "timed_sender_set_output": (None, c_void_p, c_int, c_void_p),
    "timed_sender_wake": (None, c_void_p),
    "timed_sender_take_failures": (c_uint32, c_void_p),
    "timed_sender_stop": (None, c_void_p),
    "timed_sender_close": (None, c_void_p),
}


class Outgoing(NamedTuple):
    """A MIDI message, with its port as a number from 0."""

    time_s: float
    port: int
    data: bytes


@cache
def library() -> ctypes.PyDLL | None:
    """The compiled senders, if they have been built.

    These functions all return at once, so they keep Python's lock. The file is named after its
    sources, so it is never stale.
    """
    folder = Path(__file__).parent
    sources = b"".join(path.read_bytes() for path in sorted(folder.glob("*.[ch]")))
    try:
        loaded = ctypes.PyDLL(str(folder / f"sender-{zlib.crc32(sources):08x}.so"))
    except OSError:
        return None
    for name, (result, *arguments) in _FUNCTIONS.items():
        function = getattr(loaded, name)
        function.restype, function.argtypes = result, arguments
    return loaded


class NativeSchedule:
    """A compiled sender's memory, and the way into its queue. It is for one thread only."""

    def __init__(self, loaded: ctypes.PyDLL, size: int) -> None:
        self._library = loaded
        self.memory = (c_double * (size // 8 + 1))()  # zeroed, and aligned for all that it holds
        self._backlog: deque[bytes] = deque()

    def add(self, messages: Iterable[Outgoing]) -> bool:
        """True if any went in. Those that find the queue full go in at a later call."""
        backlog = self._backlog
        for time_s, port, data in messages:
            if not (0 <= port < MOST_PORTS and len(data) <= MOST_DATA):
                raise ValueError(f"{data!r} for port {port} does not fit the sender's queue")
            backlog.append(MESSAGE.pack(time_s, port, len(data), data))
        before = len(backlog)
        while backlog and self._library.schedule_add(self.memory, backlog[0]):
            backlog.popleft()
        return len(backlog) < before

    @property
    def unsent(self) -> int:
        return len(self._backlog) + self._library.schedule_unsent(self.memory)
