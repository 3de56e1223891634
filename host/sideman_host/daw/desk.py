"""The engine's side of what follows the ring in the shell's memory: see Shared.hpp."""

import ctypes
import mmap
import zlib
from collections import deque
from pathlib import Path

from sideman_host.daw.parameters import INDEX, PARAMETERS, USUAL, Controls
from sideman_host.system.ring import HEADER_BYTES, Ring

_INSTALLED = Path(__file__).with_name("shell")
SOURCES = _INSTALLED if _INSTALLED.is_dir() else Path(__file__).parents[3] / "plugin" / "daw"
MISMATCH_CODE = 3
"""The engine's exit code when the shell is from another version."""

_SLOTS = 64
_MESSAGES = 2048
_WRAP = 1 << 32
_BUTTONS = [each.symbol for each in PARAMETERS if each.kind == "button"]


class _Message(ctypes.Structure):
    _fields_ = (
        ("frame", ctypes.c_int64),
        ("heard", ctypes.c_int64),
        ("data", ctypes.c_uint8 * 3),
        ("perishable", ctypes.c_uint8),
    )


class Layout(ctypes.Structure):
    _fields_ = (
        ("controls", ctypes.c_float * _SLOTS),
        ("pressed_at", ctypes.c_int64 * _SLOTS),
        ("block_frames", ctypes.c_uint32),
        ("latency_frames", ctypes.c_uint32),
        ("bouncing", ctypes.c_uint32),
        ("taken", ctypes.c_uint32),
        ("posted", ctypes.c_uint32),
        ("heartbeat", ctypes.c_uint32),
        ("readouts", ctypes.c_float * _SLOTS),
        ("messages", _Message * _MESSAGES),
    )


def fingerprint() -> str:
    """It changes with anything that a shell and an engine must agree on."""
    agreed = (SOURCES / "Shared.hpp").read_bytes() + repr(PARAMETERS).encode()
    return f"{zlib.crc32(agreed):08x}"


class Desk:
    """Controls in; MIDI and read-outs out."""

    def __init__(self, ring: Ring) -> None:
        start = HEADER_BYTES + 4 * ring.channels * ring.capacity
        self.shared = Layout.from_buffer(mmap.mmap(ring.fileno(), 0), start)
        self._pressed_at = self._latest_presses()
        self._backlog: deque[_Message] = deque()

    def controls(self) -> Controls:
        values = self.shared.controls[: len(PARAMETERS)]
        return {symbol: values[INDEX[symbol]] for symbol in USUAL}

    def presses(self) -> dict[str, int]:
        """The buttons pressed since the last call, with their frames."""
        before, self._pressed_at = self._pressed_at, self._latest_presses()
        return {name: frame for name, frame in self._pressed_at.items() if frame != before[name]}

    def show(self, symbol: str, value: float) -> None:
        self.shared.readouts[INDEX[symbol]] = value

    def post(self, frame: int, heard: int, data: bytes, perishable: bool) -> None:
        """Queue a message, which goes to the shell at the next `deliver`."""
        self._backlog.append(_Message(frame, heard, tuple(data), perishable))

    def deliver(self) -> bool:
        """Whether the shell had room for everything."""
        shared = self.shared
        while self._backlog and (shared.posted - shared.taken) % _WRAP < _MESSAGES:
            shared.messages[shared.posted % _MESSAGES] = self._backlog.popleft()
            shared.posted += 1
        return not self._backlog

    def _latest_presses(self) -> dict[str, int]:
        return {name: self.shared.pressed_at[INDEX[name]] for name in _BUTTONS}
