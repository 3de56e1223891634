"""Instruments from the trained network."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sideman.arrays import Floats
from sideman.errors import SidemanError
from sideman.events import INSTRUMENTS, Event, Instrument, NoteOff, NoteOn
from sideman.features import Features
from sideman.features.tuning import ConcertPitch
from sideman.frames import Frames
from sideman.instruments.evidence import MEMORY_S, TimbreScorer
from sideman.instruments.learned import instrument_weights
from sideman.instruments.neighbours import Neighbours, ScoredNote, decide_all
from sideman.networks.inputs import PitchBands
from sideman.networks.runner import load_weights
from sideman.processor import Processor
from sideman.profiles import load_profile

_EXCLUDED = -1e3


@dataclass(kw_only=True)
class InstrumentIdentifier(Processor):
    """Names the instrument of each note that comes down the chain."""

    choices: tuple[Instrument, ...] = INSTRUMENTS
    """The line-up, if it is known."""
    profile: Path | None = None
    """From `sideman learn`: how the band's own instruments sound."""
    a_hz: ConcertPitch = 440.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.choices:
            raise SidemanError("choices is empty. Name an instrument, or leave the setting out.")

    def prepare(self, features: Features) -> None:
        self._bands = features.share(PitchBands, self.a_hz)
        self._hindsight = features.hindsight
        if self.profile:
            self._weights = instrument_weights(load_profile(self.profile, "instruments"))
        else:
            self._weights = load_weights("instruments")
        self._allowed = np.where(np.isin(INSTRUMENTS, self.choices), 0, _EXCLUDED)

    def reset(self) -> None:
        self._timbres = TimbreScorer(self._weights)
        self._onsets_s: dict[int, float] = {}
        self._long_notes: dict[int, ScoredNote] = {}
        self._neighbours = Neighbours()
        self._ended: list[ScoredNote] = []  # this and the next, only in hindsight
        self._kept: list[Event] = []

    def process(self, frames: Frames, events: list[Event]) -> list[Event]:
        self._timbres.add(self._bands(frames))
        events, old_s = self._pass(events), frames.end_s() - MEMORY_S / 2
        for note, onset_s in self._onsets_s.items():  # judge a held note before it leaves the ring
            if onset_s < old_s and note not in self._long_notes:
                self._long_notes[note] = self._hear(note)
        return events

    def flush(self, events: list[Event], end_s: float) -> list[Event]:
        return self._pass(events) + self._name_kept()

    def _pass(self, events: list[Event]) -> list[Event]:
        passed: list[Event] = []
        for event in events:
            if isinstance(event, NoteOn):
                self._onsets_s[event.pitch] = event.time
                event = event if self._hindsight else self._name(event, self._hear(event.pitch))
            elif isinstance(event, NoteOff) and event.pitch in self._onsets_s:
                heard = self._long_notes.pop(event.pitch, None) or self._hear(
                    event.pitch, event.time
                )
                del self._onsets_s[event.pitch]
                if self._hindsight:
                    self._ended.append(heard)
                else:
                    event = self._name(event, heard)
                    self._neighbours.add(heard)
            (self._kept if self._hindsight else passed).append(event)
        return passed

    def _hear(self, note: int, offset_s: float = math.inf) -> ScoredNote:
        onset_s = self._onsets_s[note]
        return ScoredNote(
            onset_s, note, self._timbres.of_note(note, onset_s, offset_s) + self._allowed
        )

    def _name(self, event: NoteOn | NoteOff, heard: ScoredNote) -> Event:
        return replace(event, instrument=_likeliest(self._neighbours.decide(heard)))

    def _name_kept(self) -> list[Event]:
        notes = sorted(self._ended, key=lambda note: note[:2])
        beliefs = decide_all(notes) if notes else ()
        names = {note[:2]: _likeliest(row) for note, row in zip(notes, beliefs, strict=True)}
        sounding: dict[int, str | None] = {}
        events = []
        for event in self._kept:
            if isinstance(event, NoteOn):
                sounding[event.pitch] = names.get((event.time, event.pitch))
            if isinstance(event, NoteOn | NoteOff):
                event = replace(event, instrument=sounding.get(event.pitch))
            events.append(event)
        return events


def _likeliest(probabilities: Floats) -> str:
    return INSTRUMENTS[probabilities.argmax()]
