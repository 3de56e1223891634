"""The plugin's parameters. The shell's table is written from this one.

Projects store them by symbol, by position and as a share of the range, according to the format.
So nothing here is ever renamed, moved or given another range, and new ones go at the end.
The build reads this file, so it imports only the standard library.
"""

from enum import IntEnum
from typing import Literal, NamedTuple

SHIPPED_PRESETS = (
    "band", "beats", "chords", "drums", "notes", "classic", "piano", "guitar", "bass", "voice",
)  # fmt: skip
USER_SLOTS = 8
_SPARE_SLOTS = 6  # for presets to come, since the list cannot get longer
PRESETS = (
    *SHIPPED_PRESETS,
    *(f"user {slot}" for slot in range(1, USER_SLOTS + 1)),
    *(f"spare {slot}" for slot in range(1, _SPARE_SLOTS + 1)),
)
GRIDS = ("Off", "1/4", "1/4t", "1/8", "1/8t", "1/16", "1/16t", "1/32", "1/32t")
_ROOTS = ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "G#", "A", "Bb", "B")
_SUFFIXES = ("", "m", "7", "maj7", "m7", "sus2", "sus4", "dim", "m7b5", "aug")
CHORDS = ("N.C.", *(root + suffix for suffix in _SUFFIXES for root in _ROOTS))


class _Choice(IntEnum):
    @classmethod
    def labels(cls) -> tuple[str, ...]:
        return tuple(each.name.replace("_", " ").capitalize() for each in cls)


class Status(_Choice):
    STARTING = 0
    LISTENING = 1
    BOUNCING = 2
    BYPASSED = 3
    OVERLOADED = 4
    RESTARTING = 5
    ENGINE_MISSING = 6
    ENGINE_MISMATCHED = 7
    BAD_PRESET = 8
    CLOCK_FAILED = 9
    NEWER_PROJECT = 10


class CaptureState(_Choice):
    EMPTY = 0
    ARMED = 1
    RECORDING = 2
    TRANSCRIBING = 3
    READY = 4
    FAILED = 5


class Parameter(NamedTuple):
    symbol: str
    name: str
    kind: Literal["real", "whole", "toggle", "button"]
    """A button acts when it goes on."""
    usual: float = 0
    low: float = 0
    high: float = 1
    unit: str = ""
    labels: tuple[str, ...] = ()
    output: bool = False


def _choice(symbol: str, name: str, labels: tuple[str, ...], output: bool = False) -> Parameter:
    return Parameter(symbol, name, "whole", high=len(labels) - 1, labels=labels, output=output)


def _delay(part: str, name: str) -> Parameter:
    return Parameter(f"{part}_delay", name, "real", high=5000, unit="ms", output=True)


PARAMETERS = (
    Parameter("bypass", "Bypass", "toggle"),
    _choice("preset", "Preset", PRESETS),
    Parameter("aligned", "Aligned", "toggle"),
    Parameter("notes", "Send notes", "toggle", 1),
    Parameter("drums", "Send drums", "toggle", 1),
    Parameter("chords", "Send chords", "toggle", 1),
    Parameter("click", "Send click", "toggle"),
    Parameter("sensitivity", "Sensitivity", "real", 0.5),
    Parameter("offset", "Offset", "real", 0, -250, 250, "ms"),
    Parameter("tempo_hint", "Tempo hint", "real", 0, 0, 300, "BPM"),
    Parameter("hold", "Hold", "toggle"),
    Parameter("half", "Half", "button"),
    Parameter("double", "Double", "button"),
    Parameter("beat_one", "Beat one", "button"),
    Parameter("clock", "Clock port", "toggle"),
    Parameter("link", "Link", "toggle"),
    Parameter("osc", "OSC", "toggle"),
    Parameter("reaper", "Reaper tempo", "toggle"),
    Parameter("osc_port", "OSC port", "whole", 9000, 1024, 65535),
    _choice("status", "Engine", Status.labels(), output=True),
    Parameter("tempo", "Tempo", "real", high=300, unit="BPM", output=True),
    Parameter("confidence", "Confidence", "real", output=True),
    _choice("chord", "Chord", CHORDS, output=True),
    _delay("notes", "Note delay"),
    _delay("drums", "Drum delay"),
    _delay("chords", "Chord delay"),
    Parameter("late", "Late notes", "whole", high=999, output=True),
    Parameter("tap", "Tap", "button"),
    Parameter("capture", "Capture", "toggle"),
    Parameter("play_capture", "Play capture", "toggle", 1),
    Parameter("shortest", "Shortest note", "real", 0, 0, 500, "ms"),
    Parameter("lowest", "Lowest note", "whole", 0, 0, 127),
    Parameter("highest", "Highest note", "whole", 127, 0, 127),
    _choice("grid", "Quantise", GRIDS),
    Parameter("strength", "Quantise strength", "real", 100, 0, 100, "%"),
    Parameter("swing", "Swing", "real", 50, 50, 75, "%"),
    _choice("capture_state", "Capture state", CaptureState.labels(), output=True),
    Parameter("captured_notes", "Captured notes", "whole", high=999_999, output=True),
)
INDEX = {parameter.symbol: index for index, parameter in enumerate(PARAMETERS)}
SHAPING = (
    "sensitivity", "shortest", "lowest", "highest", "grid", "strength", "swing",
    "notes", "drums", "chords",
)  # fmt: skip
"""The controls that change a finished capture or its MIDI file."""

Controls = dict[str, float]
"""Values by symbol."""
USUAL: Controls = {each.symbol: each.usual for each in PARAMETERS if not each.output}
