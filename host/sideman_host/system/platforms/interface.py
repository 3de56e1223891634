"""What Sideman asks of an operating system."""

import socket
import subprocess
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from enum import IntEnum
from typing import IO


class Priority(IntEnum):
    """How urgent a thread is. The values are Linux's, where JACK's clients run at 5 or more."""

    ANALYSIS = 1
    """Ahead of ordinary programs. It may compute for long stretches."""
    AUDIO = 4
    """Audio callbacks and the clock, which do a little work at exact times."""
    TICKS = 5
    """The thread that sends MIDI at exact times, ahead of the clock's deciding thread."""


class Keyboard(ABC):
    """The terminal's keys, one by one and with no echo, until it is closed."""

    @abstractmethod
    def read(self, timeout_s: float) -> str | None:
        """What was typed, with arrows as ANSI sequences. None once the terminal has gone."""

    @abstractmethod
    def close(self) -> None:
        """Put the terminal back as it was."""


class Platform(ABC):
    local_family: socket.AddressFamily
    """The kind of socket between our processes."""
    stop_signals: tuple[int, ...]
    """The signals that ask a program to finish."""
    hung_status: int
    """The exit status of a process that `end_self_after` ended."""
    has_jack_audio: bool
    """Whether pyo's wheel is built with JACK."""
    host_apis: tuple[str, ...]
    """Which of PortAudio's host APIs to use."""
    real_time_remedy: str
    """What to do when `raise_thread` is refused."""
    silence_remedy: str
    """What to do when an input gives nothing but exact zeros."""
    pyo_remedy: str
    """How to get pyo where it has no wheel. `{install}` stands for `pip install pyo`."""
    portaudio_remedy: str
    """How to get the PortAudio library. `{install}` installs sounddevice again."""

    @abstractmethod
    def start_python(
        self,
        arguments: Sequence[str],
        environment: Mapping[str, str],
        log: IO[bytes],
        sockets: Sequence[socket.socket],
    ) -> subprocess.Popen[bytes]:
        """Start this Python, out of reach of Ctrl-C and of the terminal's closing.

        The new process gets the sockets from `inherited_sockets`.
        """

    @abstractmethod
    def inherited_sockets(self) -> list[socket.socket]:
        """Call it once, in a process that `start_python` started."""

    @abstractmethod
    def end_self_after(self, seconds: float) -> None:
        """Have the system end this process, even if Python is stuck. A new call replaces it."""

    @abstractmethod
    def sharpen_timers(self) -> None:
        """Let this process's waits end within about a millisecond of their time."""

    @abstractmethod
    def raise_thread(self, priority: Priority) -> bool:
        """Raise the calling thread. False if the system refuses."""

    @abstractmethod
    def raise_process(self) -> None:
        """Favour this process over ordinary ones, short of real time, if the system allows."""

    @abstractmethod
    def open_keyboard(self) -> Keyboard | None:
        """None unless the input is a terminal and we are its foreground job."""
