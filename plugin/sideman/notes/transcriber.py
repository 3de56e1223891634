"""Notes from the trained network."""

from dataclasses import dataclass
from pathlib import Path

from sideman.cues import Sensitivity
from sideman.events import Event
from sideman.features import Features, Level
from sideman.features.dynamics import Dynamics
from sideman.features.tuning import ConcertPitch, Tuner
from sideman.frames import Frames
from sideman.networks.inputs import PitchBands
from sideman.notes.decoder import NoteDecoder
from sideman.notes.evidence import NoteEvidence
from sideman.notes.learned import LearnedNoteEvidence
from sideman.processor import Processor
from sideman.profiles import load_profile
from sideman.settings import Pitch, Share, check_order

_ATTACK_S = 0.06  # by then a note has filled the short window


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
        self._bands = features.share(PitchBands, self.a_hz)
        self._tuner = features.share(Tuner, self.a_hz)
        self._level, self._hindsight = features.share(Level), features.hindsight

    def reset(self) -> None:
        self._decoder = NoteDecoder(
            range(self.lowest_pitch, self.highest_pitch + 1),
            monophonic=self.monophonic,
            bends=self.bends,
            hindsight=self._hindsight,
        )
        self._decoder.picker.sensitivity = self.sensitivity
        self._dynamics = Dynamics(_ATTACK_S, hindsight=self._hindsight)

    def process(self, frames: Frames, events: list[Event]) -> list[Event]:
        decoder, references = self._decoder, self._level(frames).reference
        for cue in frames.cues:
            if isinstance(cue, Sensitivity):
                decoder.picker.sensitivity = cue.amount
        self._dynamics.hear(references)
        if not len(bands := self._bands(frames)):
            return events
        decoder.history.add(frames, bands, references)
        decoder.line.cents = self._tuner(frames)[-1]
        return events + self._dynamics.rescale(decoder.decode(self._evidence(frames)))

    def flush(self, events: list[Event], end_s: float) -> list[Event]:
        last = self._decoder.decode(self._evidence.rest()) + self._decoder.end(end_s)
        return events + self._dynamics.rescale(last)

    def revise(self, events: list[Event]) -> list[Event]:
        return self._dynamics.revise(events)
