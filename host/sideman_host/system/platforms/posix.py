"""What Linux and macOS have in common."""

import os
import select
import signal
import socket
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import IO

from sideman_host.system.platforms.interface import Keyboard, Platform

assert sys.platform != "win32"

import termios  # noqa: E402
import tty  # noqa: E402

_SOCKETS_VARIABLE = "SIDEMAN_SOCKETS"
_NICENESS = -10


class Posix(Platform):
    local_family = socket.AF_UNIX
    stop_signals = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    hung_status = -signal.SIGALRM

    def start_python(
        self,
        arguments: Sequence[str],
        environment: Mapping[str, str],
        log: IO[bytes],
        sockets: Sequence[socket.socket],
    ) -> subprocess.Popen[bytes]:
        numbers = [each.fileno() for each in sockets]
        return subprocess.Popen(
            [sys.executable, *arguments],
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            pass_fds=numbers,
            env={
                **environment,
                _SOCKETS_VARIABLE: " ".join(
                    str(s.fileno()) for s in sockets if isinstance(s, socket.socket)
                ),
            },
            start_new_session=True,
        )

    def inherited_sockets(self) -> list[socket.socket]:
        numbers = os.environ.pop(_SOCKETS_VARIABLE).split()
        return [socket.socket(fileno=int(number)) for number in numbers]

    def end_self_after(self, seconds: float) -> None:
        signal.setitimer(signal.ITIMER_REAL, seconds)

    def sharpen_timers(self) -> None:
        """They are sharp already, for a thread that has been raised."""

    def raise_process(self) -> None:
        with suppress(OSError):
            os.nice(_NICENESS)

    def open_keyboard(self) -> Keyboard | None:
        with suppress(OSError, termios.error):
            if os.isatty(0) and os.tcgetpgrp(0) == os.getpgrp():
                return _Terminal()
        return None


class _Terminal(Keyboard):
    def __init__(self) -> None:
        self._saved = termios.tcgetattr(0)
        tty.setcbreak(0)

    def read(self, timeout_s: float) -> str | None:
        try:
            if not select.select([0], [], [], timeout_s)[0]:
                return ""
            typed = os.read(0, 256)
        except OSError:
            return None
        return typed.decode(errors="ignore") if typed else None

    def close(self) -> None:
        with suppress(termios.error):
            termios.tcflush(0, termios.TCIFLUSH)
            termios.tcsetattr(0, termios.TCSANOW, self._saved)  # which waits for no output
