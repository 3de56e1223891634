"""A thread that calls a function with each message as its time comes. See timed_sender.c."""

import ctypes
import heapq
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import count
from queue import Empty, SimpleQueue

from sideman.errors import SidemanError
from sideman_host.outputs.sender.library import MOST_PORTS, NativeSchedule, Outgoing, library
from sideman_host.outputs.sender.pace import Pace
from sideman_host.system.platforms.interface import Priority
from sideman_host.system.scheduling import ask_for_real_time
from sideman_host.system.timing import monotonic_s

Output = Callable[[bytes], object]
_PYTHON_FUNCTIONS = (
    "PyGILState_Ensure", "PyGILState_Release", "PyBytes_FromStringAndSize",
    "PyObject_CallOneArg", "Py_DecRef", "PyErr_Clear",
)  # fmt: skip


class TimedSender(ABC):
    """Its methods are all for one thread. Times are by `monotonic_s`."""

    def __init__(self) -> None:
        self.is_real_time = False
        """Whether the system has let the sending thread have real-time priority."""
        self._thread = threading.Thread(target=self._raise_and_run, name="sender", daemon=True)
        self._thread.start()

    @abstractmethod
    def set_output(self, index: int, output: Output | None) -> None:
        """Say what the sending thread calls for a port. With None, its messages are dropped."""

    @abstractmethod
    def add(self, messages: Iterable[Outgoing]) -> None:
        """Send each at its time. Those with equal times keep their order."""

    @property
    @abstractmethod
    def unsent(self) -> int:
        """How many of those have still to go."""

    @abstractmethod
    def take_failures(self) -> set[int]:
        """The ports whose outputs have raised an error since the last call."""

    @abstractmethod
    def close(self) -> None:
        """End the thread, and drop whatever is unsent. Call it once."""

    @abstractmethod
    def _run(self) -> None:
        """The sending thread."""

    def _raise_and_run(self) -> None:
        self.is_real_time = ask_for_real_time(Priority.AUDIO)
        self._run()


def open_timed_sender() -> TimedSender:
    """The compiled sender if there is one."""
    loaded = library()
    return NativeTimedSender(loaded) if loaded else PythonTimedSender()


class NativeTimedSender(TimedSender):
    def __init__(self, loaded: ctypes.PyDLL) -> None:
        self._library = loaded
        self._schedule = NativeSchedule(loaded, loaded.timed_sender_size())
        self._memory = self._schedule.memory
        self._outputs: dict[Output, Output] = {}  # all that C was ever given, to keep them alive
        addresses = [
            ctypes.cast(getattr(ctypes.pythonapi, name), ctypes.c_void_p)
            for name in _PYTHON_FUNCTIONS
        ]
        functions = (ctypes.c_void_p * len(addresses))(*addresses)
        if not loaded.timed_sender_open(self._memory, functions):
            raise SidemanError("The system has no timer to spare. Close some other programs.")
        super().__init__()

    def set_output(self, index: int, output: Output | None) -> None:
        address = id(self._outputs.setdefault(output, output)) if output else None
        self._library.timed_sender_set_output(self._memory, index, address)

    def add(self, messages: Iterable[Outgoing]) -> None:
        if self._schedule.add(messages):
            self._library.timed_sender_wake(self._memory)

    @property
    def unsent(self) -> int:
        return self._schedule.unsent

    def take_failures(self) -> set[int]:
        bits = self._library.timed_sender_take_failures(self._memory)
        return {index for index in range(MOST_PORTS) if bits >> index & 1} if bits else set()

    def close(self) -> None:
        self._library.timed_sender_stop(self._memory)
        self._thread.join()
        self._library.timed_sender_close(self._memory)

    def _run(self) -> None:
        without_the_lock = ctypes.CFUNCTYPE(None, ctypes.c_void_p)
        without_the_lock(("timed_sender_run", self._library))(self._memory)


class PythonTimedSender(TimedSender):
    """It wakes only as exactly as Python does, and then has to wait for Python's lock."""

    def __init__(self) -> None:
        self._inbox: SimpleQueue[Outgoing | None] = SimpleQueue()  # None ends the thread
        self._outputs: dict[int, Output | None] = {}
        self._failures: set[int] = set()
        self._added = self._sent = 0
        super().__init__()

    def set_output(self, index: int, output: Output | None) -> None:
        self._outputs[index] = output

    def add(self, messages: Iterable[Outgoing]) -> None:
        for message in messages:
            self._added += 1
            self._inbox.put(message)

    @property
    def unsent(self) -> int:
        return self._added - self._sent

    def take_failures(self) -> set[int]:
        return {self._failures.pop() for _ in range(len(self._failures))}

    def close(self) -> None:
        self._inbox.put(None)
        self._thread.join()

    def _run(self) -> None:
        waiting: list[tuple[float, int, Outgoing]] = []
        pace = Pace()
        for serial in count():
            with suppress(Empty):
                wait_s = max(0, pace.earliest_s(waiting[0][2]) - monotonic_s()) if waiting else None
                if (message := self._inbox.get(timeout=wait_s)) is None:
                    return
                heapq.heappush(waiting, (message.time_s, serial, message))
                continue
            while waiting and pace.earliest_s(waiting[0][2]) <= monotonic_s():
                due = heapq.heappop(waiting)[2]
                self._send(due)
                pace = pace.after(due, monotonic_s())

    def _send(self, message: Outgoing) -> None:
        try:
            if output := self._outputs.get(message.port):
                output(message.data)
        except Exception:  # whatever the driver raises, the other ports must go on
            self._failures.add(message.port)
        self._sent += 1
