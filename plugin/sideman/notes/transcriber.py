"""Notes from the trained network."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sideman.arrays import Floats
from sideman.cues import Sensitivity
from sideman.decoding import Onset, OnsetPicker, Thresholds
from sideman.events import Event
from sideman.features import Features, Level
from sideman.features.bands import LOWEST_PITCH
from sideman.features.dynamics import Dynamics
from sideman.features.tuning import ConcertPitch
from sideman.frames import Frames
from sideman.networks import notes
from sideman.networks.evidence import FRAME_S, Activations
from sideman.notes.evidence import LOUDNESS, SALIENCE, NoteEvidence
from sideman.notes.learned import LearnedNoteEvidence
from sideman.notes.sounding import SoundingNotes
from sideman.processor import Processor
from sideman.profiles import load_profile
from sideman.settings import Pitch, Share, check_order

_GAP_S = 0.07  # the fastest that one pitch repeats
_ATTACK_S = 0.06  # by then a note has filled the short window
_LIVE = Thresholds(settled=0.0, young=4.0, settled_s=0.07)
_HINDSIGHT = Thresholds(settled=0.0)


@dataclass(kw_only=True)
class NoteTranscriber(Processor):
    """Hears notes over the piano's range, with their ends, velocities and bends."""

    sensitivity: Share = 0.5
    """From 0 (only the surest notes) to 1."""
    monophonic: bool = False
    """One note at a time, as from a voice or a bass."""
    lowest_pitch: Pitch = 21
    highest_pitch: Pitch = 108
    bends: bool = True
    profile: Path | None = None
    """From `sideman learn`: how the band's own instruments begin their notes."""
    a_hz: ConcertPitch = 440.0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_order(self, "lowest_pitch", "highest_pitch")

    @property
    def latency_s(self) -> float:
        return 0.12

    def prepare(self, features: Features) -> None:
        if self.profile:
            profile = load_profile(self.profile, "instruments")
            self._evidence: NoteEvidence = features.share(LearnedNoteEvidence, self.a_hz, profile)
        else:
            self._evidence = features.share(NoteEvidence, self.a_hz)
        self._level, self._hindsight = features.share(Level), features.hindsight

    def reset(self) -> None:
        thresholds = _HINDSIGHT if self._hindsight else _LIVE
        self._picker = OnsetPicker(notes.PITCHES, FRAME_S, _GAP_S, thresholds)
        self._picker.sensitivity = self.sensitivity
        self._notes_on = SoundingNotes(
            monophonic=self.monophonic, bends=self.bends, hindsight=self._hindsight
        )
        self._dynamics = Dynamics(_ATTACK_S, hindsight=self._hindsight)

    def process(self, frames: Frames, events: list[Event]) -> list[Event]:
        for cue in frames.cues:
            if isinstance(cue, Sensitivity):
                self._picker.sensitivity = cue.amount
        self._dynamics.hear(self._level(frames).reference)
        return events + self._notes(self._evidence(frames))

    def flush(self, events: list[Event], end_s: float) -> list[Event]:
        return events + self._notes(self._evidence.rest()) + self._notes_on.end_all(end_s)

    def revise(self, events: list[Event]) -> list[Event]:
        return self._dynamics.revise(events)

    def _notes(self, activations: Activations) -> list[Event]:
        first, y = activations
        if not len(y):
            return []
        onsets = self._onsets_by_row(first, y)
        events = []
        for row, frame in enumerate(y):
            for onset in sorted(onsets.get(row, ()), key=lambda onset: -onset.confidence):
                events += self._notes_on.start(onset)
            now_s = (first + row + 1) * FRAME_S
            events += self._notes_on.follow(now_s, frame[:, notes.SOUNDING], frame[:, SALIENCE])
        return self._dynamics.rescale(events)

    def _onsets_by_row(self, first: int, y: Floats) -> dict[int, list[Onset]]:
        begun = y[..., notes.BEGUN]
        if not self._picker.may_pick(begun):
            return {}
        # The network's force allows for register but hardly for touch. MIDI's law is a square.
        force = 0.35 * y[..., notes.FORCE] + 0.75 * np.sqrt(y[..., LOUDNESS])
        onsets = defaultdict(list)
        for onset in self._picker.pick(first, begun, y[..., notes.AGE], force):
            if self.lowest_pitch <= LOWEST_PITCH + onset.column <= self.highest_pitch:
                onsets[onset.row].append(onset)
        return onsets
