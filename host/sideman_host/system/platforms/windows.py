"""Windows."""

import ctypes
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import IO

from sideman_host.system.platforms.interface import Keyboard, Platform, Priority
from sideman_host.system.timing import monotonic_s

assert sys.platform == "win32"

import msvcrt  # noqa: E402

_KERNEL = ctypes.WinDLL("kernel32")
_THIS_PROCESS, _THIS_THREAD = ctypes.c_void_p(-1), ctypes.c_void_p(-2)
_THREAD_PRIORITY_HIGHEST = 2
_PROCESS_POWER_THROTTLING = 4
_THROTTLE_SPEED, _THROTTLE_TIMERS = 0x1, 0x4
_NEVER_AGAIN_MS = 0x7FFFFFFF  # as a period: a timer with none cannot be changed once it is due
_KEY_POLL_S = 0.002  # which is the error in a tap's time
_ARROWS = {"H": "\x1b[A", "P": "\x1b[B", "M": "\x1b[C", "K": "\x1b[D"}


class Windows(Platform):
    local_family = socket.AF_INET
    stop_signals = (signal.SIGINT, signal.SIGBREAK)
    hung_status = 1460  # ERROR_TIMEOUT
    has_jack_audio = False
    host_apis = ("Windows WASAPI",)  # the others list each card again, with 90 ms of delay or more
    real_time_remedy = (
        "Run `sc start MMCSS` as an administrator, to start the multimedia scheduler."
    )
    silence_remedy = (
        "In Settings, Privacy & security, Microphone, let desktop apps use the microphone, and "
        "check that the input is not muted."
    )
    pyo_remedy = "Run `{install}`. On an ARM computer, first install Sideman in a Python for x64."
    portaudio_remedy = "Run `{install}`."

    def __init__(self) -> None:
        self._timer = ctypes.c_void_p()

    def start_python(
        self,
        arguments: Sequence[str],
        environment: Mapping[str, str],
        log: IO[bytes],
        sockets: Sequence[socket.socket],
    ) -> subprocess.Popen[bytes]:
        # A virtual environment's python.exe only launches the real one. Sharing a socket and
        # killing both need the real one's id, so it is started directly, as multiprocessing does.
        python = getattr(sys, "_base_executable", sys.executable)
        if python != sys.executable:
            environment = {**environment, "__PYVENV_LAUNCHER__": sys.executable}
        process = subprocess.Popen(
            [python, *arguments],
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            env=environment,
            creationflags=subprocess.CREATE_NO_WINDOW,  # a console of its own, which is not shown
        )
        assert process.stdin
        with suppress(OSError), process.stdin:  # if it has died already, its channel will say so
            shares = [each.share(process.pid).hex() for each in sockets]
            process.stdin.write(" ".join(shares).encode())
        return process

    def inherited_sockets(self) -> list[socket.socket]:
        return [socket.fromshare(bytes.fromhex(share)) for share in sys.stdin.read().split()]

    def end_self_after(self, seconds: float) -> None:
        due_ms = round(seconds * 1000)
        if self._timer:
            _KERNEL.ChangeTimerQueueTimer(None, self._timer, due_ms, _NEVER_AGAIN_MS)
        else:  # the callback is ExitProcess itself, which needs nothing of Python
            timer, status = ctypes.byref(self._timer), ctypes.c_void_p(self.hung_status)
            _KERNEL.CreateTimerQueueTimer(
                timer, None, _KERNEL.ExitProcess, status, due_ms, _NEVER_AGAIN_MS, 0
            )

    def sharpen_timers(self) -> None:
        ctypes.WinDLL("winmm").timeBeginPeriod(1)
        # Windows 11 ignores that in a process with no window, unless throttling is turned off.
        version, turned_on = 1, 0
        state = (ctypes.c_uint32 * 3)(version, _THROTTLE_SPEED | _THROTTLE_TIMERS, turned_on)
        _KERNEL.SetProcessInformation(
            _THIS_PROCESS, _PROCESS_POWER_THROTTLING, state, ctypes.sizeof(state)
        )

    def raise_thread(self, priority: Priority) -> bool:
        if priority == Priority.ANALYSIS:
            return bool(_KERNEL.SetThreadPriority(_THIS_THREAD, _THREAD_PRIORITY_HIGHEST))
        join = ctypes.WinDLL("avrt").AvSetMmThreadCharacteristicsW
        join.restype = ctypes.c_void_p
        return bool(join("Pro Audio", ctypes.byref(ctypes.c_uint32())))

    def raise_process(self) -> None:
        _KERNEL.SetPriorityClass(_THIS_PROCESS, subprocess.ABOVE_NORMAL_PRIORITY_CLASS)

    def open_keyboard(self) -> Keyboard | None:
        return _Console() if os.isatty(0) else None


class _Console(Keyboard):
    def read(self, timeout_s: float) -> str | None:
        deadline_s = monotonic_s() + timeout_s
        while not msvcrt.kbhit() and monotonic_s() < deadline_s:
            time.sleep(_KEY_POLL_S)
        typed = ""
        while msvcrt.kbhit():
            key = msvcrt.getwch()
            typed += _ARROWS.get(msvcrt.getwch(), "") if key in "\x00\xe0" else key
        return typed

    def close(self) -> None:
        """The console's mode was never changed."""
