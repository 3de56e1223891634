"""What follows the ring of audio in the shell's memory, field for field as in SharedLayout.hpp.

That file says what each field means and who writes it. The build reads this one, so it imports
only the standard library.
"""

import zlib
from ctypes import Structure, c_char, c_double, c_float, c_int32, c_int64, c_uint8, c_uint32
from enum import IntEnum
from pathlib import Path

from sideman_host.daw.parameters import PARAMETERS, USER_SLOTS

_INSTALLED = Path(__file__).with_name("shell")
SOURCES = _INSTALLED if _INSTALLED.is_dir() else Path(__file__).parents[3] / "plugin" / "daw"

MISMATCH_CODE = 3
"""The engine's exit code when the shell is from another version."""
MARGIN_S = 0.01
"""The time that the engine has to answer, at the least."""
SHORTEST_PASS_S = 0.5
"""A shorter pass of the transport is a false start, and is not captured."""
LONGEST_PASS_S = 20 * 60
"""Its audio takes 460 MB of disk at 48 kHz, until it has been transcribed."""
HOST_IDLE_S = 3.0
"""A host that sends no audio for this long has stopped, even if it never said so."""
KEEP_ALIVE_S = 10
"""The shell wakes a process at least this often, to show that the host is still there."""
ENGINE_RECORD = "sideman-engine.txt"
"""The file beside a plugin that tells it how to start Python."""
RING_BYTES = 128 + 4 * 2 * (1 << 19)  # a header, and then the frames of two floats each
SLOTS = 64


class HeardKind(IntEnum):
    NOTE_ON = 0
    NOTE_OFF = 1
    DRUM = 2
    BEAT = 3
    CHORD = 4
    ALL_NOTES_OFF = 5


class MarkKind(IntEnum):
    START = 0
    """A pass begins here, or goes on from another place."""
    CHANGE = 1
    """Of tempo or metre."""
    END = 2
    FALSE_START = 3


class ClipPart(IntEnum):
    NOTES = 0
    DRUMS = 1
    CHORDS = 2
    CHORD_NAME = 3
    BAR = 4


class Alarm(Structure):
    _fields_ = (
        ("frame", c_int64),
        ("time_s", c_double),
        ("asleep", c_uint32),
        ("heartbeat", c_uint32),
    )


class Message(Structure):
    _fields_ = (
        ("frame", c_int64),
        ("heard", c_int64),
        ("data", c_uint8 * 3),
        ("perishable", c_uint8),
        ("is_click", c_uint8),
    )


class Live(Structure):
    _fields_ = (
        ("alarm", Alarm),
        ("controls", c_float * SLOTS),
        ("pressed_at", c_int64 * SLOTS),
        ("block_frames", c_uint32),
        ("latency_frames", c_uint32),
        ("bouncing", c_uint32),
        ("taken", c_uint32),
        ("posted", c_uint32),
        ("readouts", c_float * SLOTS),
        ("messages", Message * 2048),
    )


class Mark(Structure):
    _fields_ = (
        ("frame", c_int64),
        ("rate_hz", c_double),
        ("seconds", c_double),
        ("quarters", c_double),
        ("bar_quarters", c_double),
        ("bpm", c_double),
        ("numerator", c_int32),
        ("denominator", c_int32),
        ("kind", c_uint8),
    )


class Mailbox(Structure):
    _fields_ = (
        ("sent", c_uint32),
        ("received", c_uint32),
        ("generation", c_uint32),
        ("size", c_uint32),
        ("text", c_uint8 * (1 << 23)),
    )


class CaptureExchange(Structure):
    _fields_ = (
        ("alarm", Alarm),
        ("controls", c_float * SLOTS),
        ("marks_written", c_int64),
        ("marks", Mark * 4096),
        ("marks_read", c_int64),
        ("marks_done", c_int64),
        ("frames_read", c_int64),
        ("progress", c_float),
        ("failed", c_uint32),
    )


class Heard(Structure):
    _fields_ = (
        ("frame", c_int64),
        ("kind", c_uint8),
        ("key", c_uint8),
        ("amount", c_uint8),
        ("name", c_char * 13),
    )


class Display(Structure):
    _fields_ = (
        ("open_windows", c_uint32),
        ("heard_count", c_uint32),
        ("heard", Heard * 1024),
        ("chord", c_char * 32),
        ("next_chord", c_char * 32),
        ("key", c_char * 32),
        ("user_presets", c_char * 32 * USER_SLOTS),
        ("engine_problem", c_char * 512),
        ("capture_problem", c_char * 512),
        ("midi_file", c_char * 2048),
    )


class Exchange(Structure):
    _fields_ = (
        ("live", Live),
        ("capture", CaptureExchange),
        ("display", Display),
        ("to_process", Mailbox),
        ("to_shell", Mailbox),
    )


def fingerprint() -> str:
    """It changes with anything that a shell and an engine must agree on."""
    agreed = (SOURCES / "engine" / "SharedLayout.hpp").read_bytes() + repr(PARAMETERS).encode()
    return f"{zlib.crc32(agreed):08x}"
