"""Whole notes, for whatever sees a take at once instead of as a stream."""

from collections.abc import Iterable
from dataclasses import dataclass

from sideman.events import Event, NoteOff, NoteOn, PitchBend


@dataclass(frozen=True, slots=True)
class Note:
    start_s: float
    end_s: float
    pitch: int
    velocity: int
    instrument: str | None = None
    bends: tuple[tuple[float, float], ...] = ()
    """Seconds of input and semitones; each holds until the next."""

    def events(self) -> list[Event]:
        pitch, instrument = self.pitch, self.instrument
        return [
            NoteOn(time=self.start_s, pitch=pitch, velocity=self.velocity, instrument=instrument),
            *(PitchBend(time=time, pitch=pitch, semitones=bend) for time, bend in self.bends),
            NoteOff(time=self.end_s, pitch=pitch, instrument=instrument),
        ]


def pair_notes(events: Iterable[Event]) -> list[Note]:
    """The notes that the events start and end, by start, each with its final instrument."""
    sounding: dict[int, tuple[NoteOn, list[tuple[float, float]]]] = {}
    notes = []
    for event in events:
        if isinstance(event, NoteOn):
            sounding[event.pitch] = event, []
        elif isinstance(event, PitchBend) and event.pitch in sounding:
            sounding[event.pitch][1].append((event.time, event.semitones))
        elif isinstance(event, NoteOff) and event.pitch in sounding:
            on, bends = sounding.pop(event.pitch)
            instrument = event.instrument or on.instrument
            notes.append(Note(on.time, event.time, on.pitch, on.velocity, instrument, tuple(bends)))
    return sorted(notes, key=lambda note: (note.start_s, note.pitch))
