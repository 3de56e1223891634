"""JACK's process callback, from Python's side. jack_sender.c says how it works."""

import ctypes
import heapq
import struct
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import count
from typing import Any, NamedTuple

from sideman_host.outputs.sender.library import MESSAGE, NativeSchedule, Outgoing, library
from sideman_host.outputs.sender.pace import Pace
from sideman_host.system.timing import monotonic_s

FRAME_WRAP = 1 << 32
_MOST_A_CYCLE, _MOST_HOLDS, _CAPACITY = 128, 3, 1024  # as in the C
_CYCLE = struct.Struct("=ddIIII")
_JACK_FUNCTIONS = (
    "last_frame_time", "get_sample_rate", "port_get_buffer", "midi_clear_buffer",
    "midi_max_event_size", "midi_event_write", "midi_get_event_count", "midi_event_get",
)  # fmt: skip


class Cycle(NamedTuple):
    start_s: float
    """The time of its first frame, on a clock that advances with JACK's frames."""
    system_s: float
    """When the callback ran, by `monotonic_s`."""
    frame: int
    frames: int
    rate_hz: int
    forced: int
    """How many cycles so far have sent messages though they were out of step."""


class JackSender(ABC):
    """Make it before the client is activated, and keep it until the client is closed.

    All but `set_output` are for the deciding thread.
    """

    @abstractmethod
    def set_output(self, index: int, port: Any) -> None:
        """Give a number to one of the client's MIDI outputs."""

    @abstractmethod
    def add(self, messages: Iterable[Outgoing]) -> None:
        """Send each at its time, on the clock of `Cycle.start_s`."""

    @property
    @abstractmethod
    def unsent(self) -> int:
        """How many of those have still to go."""

    @abstractmethod
    def cycles(self) -> Iterator[Cycle]:
        """Those that have run since the last call."""

    @abstractmethod
    def received(self) -> Iterator[tuple[float, bytes]]:
        """What has come to the control port since the last call, and when."""


def open_jack_sender(client: Any, control: Any, origin_s: float) -> JackSender:
    """The compiled sender if there is one. Its clock starts at `monotonic_s() + origin_s`."""
    if loaded := library():
        return NativeJackSender(loaded, client, control, origin_s)
    return PythonJackSender(client, control, origin_s)


class NativeJackSender(JackSender):
    """JACK-Client has no public way to take a callback in C, so this uses its own bindings."""

    def __init__(self, loaded: ctypes.PyDLL, client: Any, control: Any, origin_s: float) -> None:
        import jack

        self._library = loaded
        self._schedule = NativeSchedule(loaded, loaded.jack_sender_size())
        self._slot = ctypes.create_string_buffer(MESSAGE.size)
        addresses = [_address(getattr(jack._lib, f"jack_{name}")) for name in _JACK_FUNCTIONS]
        functions = (ctypes.c_void_p * len(addresses))(*addresses)
        memory = self._schedule.memory
        loaded.jack_sender_open(
            memory, functions, _address(client._ptr), _address(control._ptr), origin_s
        )
        process = ctypes.cast(loaded.jack_sender_process, ctypes.c_void_p).value
        if jack._lib.jack_set_process_callback(
            client._ptr,
            jack._ffi.cast("JackProcessCallback", process),
            jack._ffi.cast("void *", ctypes.addressof(memory)),
        ):
            raise jack.JackError("Cannot set the process callback")

    def set_output(self, index: int, port: Any) -> None:
        self._library.jack_sender_set_output(self._schedule.memory, index, _address(port._ptr))

    def add(self, messages: Iterable[Outgoing]) -> None:
        self._schedule.add(messages)

    @property
    def unsent(self) -> int:
        return self._schedule.unsent

    def cycles(self) -> Iterator[Cycle]:
        while self._library.jack_sender_pop_cycle(self._schedule.memory, self._slot):
            yield Cycle(*_CYCLE.unpack(self._slot))

    def received(self) -> Iterator[tuple[float, bytes]]:
        while self._library.jack_sender_pop_received(self._schedule.memory, self._slot):
            time_s, _, size, data = MESSAGE.unpack(self._slot)
            yield time_s, data[:size]


def _address(pointer: Any) -> int:
    import jack

    return int(jack._ffi.cast("uintptr_t", pointer))


class PythonJackSender(JackSender):
    """The same steps as the C. It needs Python's lock, so it can be late and cause a dropout."""

    def __init__(self, client: Any, control: Any, origin_s: float) -> None:
        self._client, self._control, self._origin_s = client, control, origin_s
        self._outputs: dict[int, Any] = {}
        self._inbox: deque[Outgoing] = deque()
        self._cycles: deque[Cycle] = deque(maxlen=_CAPACITY)
        self._received: deque[tuple[float, bytes]] = deque(maxlen=_CAPACITY)
        self._waiting: list[tuple[float, int, Outgoing]] = []
        self._serials = count()
        self._cycle: Cycle | None = None
        self._pace = Pace()
        self._added = self._sent = self._forced = self._holds = self._next_frame = 0
        client.set_process_callback(self._process)

    def set_output(self, index: int, port: Any) -> None:
        self._outputs = {**self._outputs, index: port}  # the callback may be going through the old

    def add(self, messages: Iterable[Outgoing]) -> None:
        for message in messages:
            self._added += 1
            self._inbox.append(message)

    @property
    def unsent(self) -> int:
        return self._added - self._sent

    def cycles(self) -> Iterator[Cycle]:
        while self._cycles:
            yield self._cycles.popleft()

    def received(self) -> Iterator[tuple[float, bytes]]:
        while self._received:
            yield self._received.popleft()

    def _process(self, frames: int) -> None:
        """JACK's thread."""
        cycle, outputs = self._begin_cycle(frames), self._outputs
        for offset, data in self._control.incoming_midi_events():
            ago_s = (frames - offset) / cycle.rate_hz
            self._received.append((cycle.start_s - ago_s, bytes(data)))
        for _ in range(min(len(self._inbox), _CAPACITY)):
            message = self._inbox.popleft()
            heapq.heappush(self._waiting, (message.time_s, next(self._serials), message))
        for port in outputs.values():
            port.clear_buffer()
        written, pace = self._write_due(cycle, outputs)

        end_frame = self._client.last_frame_time
        is_in_step = cycle.frame == self._next_frame == end_frame
        if is_in_step or self._holds == _MOST_HOLDS:
            self._sent += len(written)
            self._forced += bool(written) and not is_in_step
            self._pace, self._holds = pace, 0
        else:
            for port in outputs.values():
                port.clear_buffer()
            for entry in written:
                heapq.heappush(self._waiting, entry)
            self._holds += 1
        self._next_frame = (end_frame + frames) % FRAME_WRAP

    def _begin_cycle(self, frames: int) -> Cycle:
        system_s, frame = monotonic_s(), self._client.last_frame_time
        rate_hz, start_s = self._client.samplerate, system_s + self._origin_s
        if last := self._cycle:
            start_s = last.start_s + (frame - last.frame) % FRAME_WRAP / rate_hz
        self._cycle = Cycle(start_s, system_s, frame, frames, rate_hz, self._forced)
        self._cycles.append(self._cycle)
        return self._cycle

    def _write_due(
        self, cycle: Cycle, outputs: dict[int, Any]
    ) -> tuple[list[tuple[float, int, Outgoing]], Pace]:
        written: list[tuple[float, int, Outgoing]] = []
        pace, at_s = self._pace, cycle.start_s
        while self._waiting and len(written) < _MOST_A_CYCLE:
            message = self._waiting[0][2]
            at_s = max(at_s, pace.earliest_s(message))
            offset = round((at_s - cycle.start_s) * cycle.rate_hz)
            port = outputs.get(message.port)
            if offset >= cycle.frames or (port and port.max_event_size < len(message.data)):
                break
            if port:
                port.write_midi_event(offset, message.data)
                pace = pace.after(message, at_s)
            written.append(heapq.heappop(self._waiting))
        return written, pace
