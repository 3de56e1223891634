"""Worker processes that report their errors in words and never outlive their parent."""

import os
import select
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from sideman.errors import SidemanError
from sideman_host.system import ONE_THREAD
from sideman_host.system.messages import Channel, Message

START_S = 60.0  # a cold start on a small, busy machine
_STOP_S = 3.0
_HUNG_S = 8.0  # a call to JACK may take 5 s to give up
_EXIT_S = 0.1  # from closing its files to having an exit status
_RETRY_S = 1.0  # after a worker has failed to start
_PRIORITY = 4  # real time, but under JACK's clients, which run at 5 or more


@dataclass(frozen=True, slots=True)
class Ready(Message):
    """The worker has started."""

    detail: str = ""


@dataclass(frozen=True, slots=True)
class Failed(Message):
    reason: str


@dataclass(frozen=True, slots=True)
class Trouble(Message):
    """Something that is wrong, to be shown until it is sent again with no text."""

    name: str
    text: str


class Child:
    """Runs `python -m module`, which calls `serve`, and sends it `job`."""

    def __init__(self, module: str, job: Message, fds: Sequence[int] = ()) -> None:
        require_posix()
        ours, theirs = socket.socketpair()
        # Audio libraries chatter on both streams. It is kept only to explain a crash.
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        with theirs:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", module],
                stdin=theirs.fileno(),
                stdout=self._log,
                stderr=self._log,
                pass_fds=fds,
                env={**os.environ, **ONE_THREAD, "PYO_GUI_WX": "0"},
                start_new_session=True,  # Ctrl-C is the parent's, to stop things in order
            )
        self.channel = Channel(ours)
        self.channel.send(job)
        self.ready: Ready | None = None
        self._reason = ""

    def receive(self) -> list[Any]:
        messages = self.channel.receive()
        for message in messages:
            if isinstance(message, Ready):
                self.ready = message
            elif isinstance(message, Failed):
                self._reason = message.reason
        return messages

    @property
    def failure(self) -> str:
        """Why it ended, once `channel.closed`."""
        if self._reason:
            return self._reason
        with suppress(subprocess.TimeoutExpired):
            if self.process.wait(_EXIT_S) == -signal.SIGALRM:
                return "A worker process hung in the audio or MIDI system."
        size = os.fstat(self._log.fileno()).st_size
        lines = os.pread(self._log.fileno(), 300, max(0, size - 300)).splitlines()
        last = lines[-1].decode(errors="replace") if lines else "it was killed or crashed"
        return f"A worker process ended ({last})."

    def wait_ready(self) -> Ready:
        """Wait for the worker to start, or raise its error."""
        deadline_s = time.monotonic() + START_S
        while not self.ready and not self.channel.closed and time.monotonic() < deadline_s:
            select.select([self.channel], [], [], 0.1)
            self.receive()
        if self.ready:
            return self.ready
        reason = self.failure if self.channel.closed else "A worker process did not start in time."
        self.close(patience_s=0)
        raise SidemanError(reason)

    def close(self, patience_s: float = _STOP_S) -> None:
        """Hang up, which asks it to finish, and kill it if it does not."""
        self.channel.close()
        try:
            self.process.wait(patience_s)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        self._log.close()


class Worker:
    """A child process that is started again whenever it ends."""

    def __init__(self, name: str, child: Child, restart: Callable[[], Child]) -> None:
        self.name, self.child, self._restart = name, child, restart
        self.fault = ""
        self._retry_s = 0.0

    def poll(self, now_s: float) -> list[object]:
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
    if os.name != "posix":
        raise SidemanError("Live audio needs Linux or macOS. Here, use `sideman render`.")


def serve(work: Callable[[Any, Channel], None]) -> None:
    """A worker's main. `work(job, parent)` sends `Ready`, and runs until `parent.closed`."""
    parent = Channel(socket.socket(fileno=0))

    def hang_up(*_: object) -> None:
        parent.closed = True

    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, hang_up)
    jobs: list[Any] = []
    while not jobs and not parent.closed:
        select.select([parent], [], [], 0.1)
        jobs = parent.receive()
    try:
        if jobs:
            job, *parent.unread = jobs
            work(job, parent)
    except SidemanError as error:
        parent.send(Failed(str(error)))
    os._exit(0)  # audio libraries can hang in their destructors when their server has gone


def keep_alive(seconds: float = _HUNG_S) -> None:
    """Have the kernel end this worker unless this is called again in time.

    Nothing in the process could, if a driver has deadlocked or is spinning with Python's lock held.
    """
    signal.setitimer(signal.ITIMER_REAL, seconds)


def ask_for_real_time(priority: int = _PRIORITY) -> None:
    """Raise this thread, and those it starts, if the system allows.

    A thread that is put aside while it holds Python's lock holds up the audio callback too.
    """
    sys.setswitchinterval(0.0005)
    with suppress(AttributeError, OSError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(priority))
