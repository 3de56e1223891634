"""Worker processes that report their errors in words and never outlive their parent.

The parent makes a `Child`, which starts a module and sends it a job. The module calls `serve`, and
works until its channel to the parent closes. The system closes that channel however the parent
ends, so a worker always has the chance to end its notes. A worker that calls `keep_alive` is killed
when those calls cease, and a `Worker` starts any child again that has ended.
"""

import math
import os
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

from sideman.errors import SidemanError
from sideman_host.system import ONE_THREAD
from sideman_host.system.connections import LocalServer, wait
from sideman_host.system.leftovers import remove_leftovers
from sideman_host.system.messages import Channel, Message
from sideman_host.system.platforms import PLATFORM
from sideman_host.system.scheduling import ProcessWatch, ask_for_real_time  # noqa: F401
from sideman_host.system.signals import on_stop_signal
from sideman_host.system.timing import monotonic_s

START_S = 60.0  # a cold start on a small, busy machine
_STOP_S = 3.0
_HUNG_S = 8.0  # a call to JACK may take 5 s to give up
_HEARTBEAT_S = 0.5
_EXIT_S = 0.1  # from closing its files to having an exit status
_RETRY_S = 1.0  # after a worker has failed to start
_LONGEST_GAP_S = 1.0  # a parent that did not look for longer may have been asleep, like its child
_HUNG = "A worker process hung."


@dataclass(frozen=True, slots=True)
class Ready(Message):
    """The worker has started."""

    detail: str = ""


@dataclass(frozen=True, slots=True)
class Failed(Message):
    """Why the worker is about to end."""

    reason: str


@dataclass(frozen=True, slots=True)
class Trouble(Message):
    """Something that is wrong, to be shown until it is sent again with no text."""

    name: str
    text: str


@dataclass(frozen=True, slots=True)
class _Assignment(Message):
    job: Message
    parent_id: int
    server_address: str | None


@dataclass(frozen=True, slots=True)
class _Heartbeat(Message):
    patience_s: float


@dataclass(frozen=True, slots=True)
class _Dismissal(Message):
    """The parent is hanging up on purpose."""


class Child:
    """Runs `python -m module`, which calls `serve`, and sends it `job`.

    A `server` is what `inherited_server` returns there. Ours stays open for its successor.
    """

    def __init__(
        self, module: str, job: Message, fds: Sequence[int] = (), server: LocalServer | None = None
    ) -> None:
        ours, theirs = socket.socketpair()
        # Audio libraries chatter on both streams. It is kept only to explain a crash.
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        with theirs:
            self.process = PLATFORM.start_python(
                ["-P", "-m", module],
                {**os.environ, **ONE_THREAD, "PYO_GUI_WX": "0"},
                self._log,
                [theirs, server.socket] if server else [theirs, *map(_bare_file, fds)],
            )
        self.channel = Channel(ours)
        self.channel.send(_Assignment(job, os.getpid(), server.address if server else None))
        self.ready: Ready | None = None
        self._reason = ""
        self._patience_s: float | None = None
        self._silent_s, self._looked_s = 0.0, monotonic_s()

    def receive(self) -> list[Any]:
        """Some of the messages that are waiting. Call it often: it also kills a hung worker."""
        messages = self.channel.receive()
        for message in messages:
            if isinstance(message, Ready):
                self.ready = message
            elif isinstance(message, Failed):
                self._reason = message.reason
            elif isinstance(message, _Heartbeat):
                self._patience_s = message.patience_s
        self._watch(has_spoken=bool(messages))
        return [message for message in messages if not isinstance(message, _Heartbeat)]

    @property
    def failure(self) -> str:
        """Why it ended, once `channel.closed`."""
        if self._reason:
            return self._reason
        with suppress(subprocess.TimeoutExpired):
            if self.process.wait(_EXIT_S) == PLATFORM.hung_status:
                return _HUNG
        self._log.seek(max(0, self._log.seek(0, os.SEEK_END) - 300))
        lines = self._log.read().splitlines()
        last = lines[-1].decode(errors="replace") if lines else "it was killed or crashed"
        return f"A worker process ended ({last})."

    def wait_ready(self) -> Ready:
        """Wait for the worker to start, or raise its error."""
        deadline_s = monotonic_s() + START_S
        while not self.ready and not self.channel.closed and monotonic_s() < deadline_s:
            wait([self.channel], 0.1)
            self.receive()
        if self.ready:
            return self.ready
        reason = self.failure if self.channel.closed else "A worker process did not start in time."
        self.close(patience_s=0)
        raise SidemanError(reason)

    def close(self, patience_s: float = _STOP_S) -> None:
        """Hang up, which asks it to finish, and kill it if it does not."""
        self.channel.send(_Dismissal())
        self.channel.close()
        try:
            self.process.wait(patience_s)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        self._log.close()

    def _watch(self, has_spoken: bool) -> None:
        looked_s, self._looked_s = self._looked_s, monotonic_s()
        gap_s = min(self._looked_s - looked_s, _LONGEST_GAP_S)
        self._silent_s = 0.0 if has_spoken else self._silent_s + gap_s
        patience_s = self._patience_s or (math.inf if self.ready else START_S)
        if self._silent_s > patience_s + _HEARTBEAT_S and not self.channel.closed:
            self._reason = self._reason or _HUNG
            self.process.kill()


def _bare_file(number: int) -> Any:
    return SimpleNamespace(fileno=lambda: number)


class Worker:
    """A child process that is started again whenever it ends or hangs."""

    def __init__(self, name: str, child: Child, restart: Callable[[], Child]) -> None:
        self.name, self.child, self._restart = name, child, restart
        self.fault = ""
        """Why it stopped, until its successor is ready."""
        self._retry_s = 0.0

    def poll(self, now_s: float) -> list[object]:
        """Look after it, and return its messages."""
        messages = [] if self.child.channel.closed else self.child.receive()
        if not self.child.channel.closed:
            self.fault = "" if self.child.ready else self.fault
            self._retry_s = 0.0 if self.child.ready else now_s + _RETRY_S
            return messages
        self.fault = self.fault or f"The {self.name} has stopped; retrying. {self.child.failure}"
        if now_s >= self._retry_s:
            self._retry_s = now_s + _RETRY_S
            self.child.close(patience_s=0)
            self.child = self._restart()
        return messages

    def close(self) -> None:
        self.child.close()


def require_posix() -> None:
    """Deprecated: it does nothing."""


class _Parent(Channel):
    """A worker's end of the channel."""

    def __init__(self, connection: socket.socket) -> None:
        super().__init__(connection)
        self.server: LocalServer | None = None
        self.is_dismissed = False
        self._heartbeat_s, self._patience_s = -math.inf, 0.0

    def receive(self) -> list[Any]:
        messages = super().receive()
        if any(isinstance(message, _Dismissal) for message in messages):
            self.dismiss()
            return messages[:-1]
        return messages

    def dismiss(self) -> None:
        self.closed = self.is_dismissed = True

    def beat(self, patience_s: float) -> None:
        now_s = monotonic_s()
        if patience_s != self._patience_s or now_s > self._heartbeat_s + _HEARTBEAT_S:
            self._heartbeat_s, self._patience_s = now_s, patience_s
            self.send(_Heartbeat(patience_s))
            PLATFORM.end_self_after(patience_s + _HEARTBEAT_S)


_parent: _Parent | None = None


def serve(work: Callable[[Any, Channel], None]) -> None:
    """A worker's main. `work(job, parent)` sends `Ready`, and runs until `parent.closed`."""
    global _parent
    connection, *listening = PLATFORM.inherited_sockets()
    parent = _parent = _Parent(connection)
    PLATFORM.sharpen_timers()
    with on_stop_signal(parent.dismiss):
        messages: list[Any] = []
        while not messages and not parent.closed:
            wait([parent], 0.1)
            messages = parent.receive()
        if messages:
            assignment, *parent.unread = messages
            if address := assignment.server_address:
                parent.server = LocalServer.inherit(listening[0], address, assignment.parent_id)
            try:
                work(assignment.job, parent)
            except SidemanError as error:
                parent.send(Failed(str(error)))
            _take_leave(parent, assignment.parent_id)
        os._exit(0)  # audio libraries can hang in their destructors when their server has gone


def _take_leave(parent: _Parent, parent_id: int) -> None:
    """Send what is left to say and, if the parent was killed, remove what it left behind."""
    deadline_s = monotonic_s() + _STOP_S
    while (parent.receive() or parent.has_backlog) and monotonic_s() < deadline_s:
        wait([parent], 0.01)
    is_abandoned = parent.closed and not parent.is_dismissed
    parent.close()
    if is_abandoned:
        watch = ProcessWatch(parent_id)
        while watch.is_alive() and monotonic_s() < deadline_s:  # its sockets close first
            time.sleep(0.01)
        if not watch.is_alive():
            remove_leftovers(parent_id)


def inherited_server() -> LocalServer:
    """In a worker: the server that was given to its `Child`."""
    assert _parent
    assert _parent.server
    return _parent.server


def keep_alive(seconds: float = _HUNG_S) -> None:
    """Have this worker killed unless this is called again in time. It is cheap to call often.

    Nothing in the process could do that, if a driver has deadlocked or is spinning with Python's
    lock held. So the parent does it and, in case the parent has gone, so does the system.
    """
    if _parent:
        _parent.beat(seconds)
