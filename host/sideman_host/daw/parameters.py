"""The plugin's parameters. The shell's table is written from this one.

Projects store them by symbol, by position and as a share of the range, according to the format.
So nothing here is ever renamed, moved or given another range, and new ones go at the end.
"""

from enum import IntEnum
from typing import Literal, NamedTuple

from sideman.harmony import QUALITIES, ChordSymbol, parse_chord
from sideman_host.music.spelling import chord_name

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
_CHORDS = (None, *(ChordSymbol(root, quality) for quality in QUALITIES for root in range(12)))


class Status(IntEnum):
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

    @property
    def label(self) -> str:
        return self.name.replace("_", " ").capitalize()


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
    _choice("status", "Engine", tuple(status.label for status in Status), output=True),
    Parameter("tempo", "Tempo", "real", high=300, unit="BPM", output=True),
    Parameter("confidence", "Confidence", "real", output=True),
    _choice("chord", "Chord", tuple(chord_name(chord, None) for chord in _CHORDS), output=True),
    _delay("notes", "Note delay"),
    _delay("drums", "Drum delay"),
    _delay("chords", "Chord delay"),
    Parameter("late", "Late notes", "whole", high=999, output=True),
)
INDEX = {parameter.symbol: index for index, parameter in enumerate(PARAMETERS)}

Controls = dict[str, float]
"""Values by symbol."""
USUAL: Controls = {each.symbol: each.usual for each in PARAMETERS if not each.output}


def chord_number(label: str) -> int:
    """A chord as the read-out has it, without its bass note."""
    chord = parse_chord(label)
    return _CHORDS.index(chord and ChordSymbol(chord.root, chord.quality))
