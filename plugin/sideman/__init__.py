"""Sideman listens to a band: beats, chords, drum hits, and notes with their instruments."""

from importlib import import_module
from typing import TYPE_CHECKING

from sideman.errors import SidemanError
from sideman.events import (
    INSTRUMENTS,
    Beat,
    Chord,
    DrumHit,
    Event,
    Key,
    NoteOff,
    NoteOn,
    PitchBend,
    Tuning,
)

# These load numpy and pedalboard, which a process that only handles events can do without.
_ON_DEMAND = {
    "BeatTracker": "sideman.beats.tracker",
    "Chain": "sideman.chain",
    "ChordRecognizer": "sideman.chords.recognizer",
    "DrumIdentifier": "sideman.drums.identifier",
    "Frames": "sideman.frames",
    "InstrumentIdentifier": "sideman.instruments.identifier",
    "NoteTranscriber": "sideman.notes.transcriber",
    "Processor": "sideman.processor",
}

if TYPE_CHECKING:
    from sideman.beats.tracker import BeatTracker
    from sideman.chain import Chain
    from sideman.chords.recognizer import ChordRecognizer
    from sideman.drums.identifier import DrumIdentifier
    from sideman.frames import Frames
    from sideman.instruments.identifier import InstrumentIdentifier
    from sideman.notes.transcriber import NoteTranscriber
    from sideman.processor import Processor
else:

    def __getattr__(name: str) -> type:
        if name not in _ON_DEMAND:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = kind = getattr(import_module(_ON_DEMAND[name]), name)
        return kind

    def __dir__() -> list[str]:
        return sorted({*globals(), *_ON_DEMAND})


__all__ = [
    "INSTRUMENTS",
    "Beat",
    "BeatTracker",
    "Chain",
    "Chord",
    "ChordRecognizer",
    "DrumHit",
    "DrumIdentifier",
    "Event",
    "Frames",
    "InstrumentIdentifier",
    "Key",
    "NoteOff",
    "NoteOn",
    "NoteTranscriber",
    "PitchBend",
    "Processor",
    "SidemanError",
    "Tuning",
]
