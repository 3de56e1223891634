"""Sideman listens to a band: beats, chords, drum hits, and notes with their instruments."""

from sideman.beats.tracker import BeatTracker
from sideman.chain import Chain
from sideman.chords.recognizer import ChordRecognizer
from sideman.drums.identifier import DrumIdentifier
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
from sideman.frames import Frames
from sideman.instruments.identifier import InstrumentIdentifier
from sideman.notes.transcriber import NoteTranscriber
from sideman.processor import Processor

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
