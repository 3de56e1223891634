"""The notes now sounding, and when each one ends."""

from dataclasses import dataclass

from sideman.arrays import Floats
from sideman.decoding import Onset
from sideman.events import Event, NoteOff, NoteOn, PitchBend
from sideman.features.bands import LOWEST_PITCH
from sideman.networks.evidence import FRAME_S
from sideman.networks.notes import PITCHES, SOUNDING_LAG_S
from sideman.notes.bends import Bend

_SHORTEST_S = 0.07  # the evidence of anything briefer is too smeared to tell its end
_FADED = 0.0  # the logit under which a note no longer sounds
_PATIENCE_S = 0.04  # live, a dip no longer than this is not an end; hindsight's evidence is smooth
_ATTACK_S = 0.08  # the long window needs this much of a note before its pitch is exact
_BEND_LAG_S = 0.05  # from a window's centre of weight to its end


@dataclass(slots=True)
class _Note:
    onset: Onset
    bend: Bend
    heard_s: float
    """When it last sounded."""


class SoundingNotes:
    """Gives each note exactly one end. A monophonic line's next note ends the one before."""

    def __init__(self, *, monophonic: bool, bends: bool, hindsight: bool) -> None:
        self._patience_s = 0.0 if hindsight else _PATIENCE_S
        self._monophonic, self._bends = monophonic, bends
        self._sounding: dict[int, _Note] = {}
        self._free_s = [0.0] * PITCHES  # when each pitch last ended

    def start(self, onset: Onset) -> list[Event]:
        """Start a note, first ending any that it replaces."""
        displaced = [
            column
            for column, note in self._sounding.items()
            if self._monophonic or onset.column in (column, column + round(note.bend.semitones))
        ]
        if self._monophonic and any(
            onset.time_s - self._sounding[column].onset.time_s < _SHORTEST_S for column in displaced
        ):
            return []
        events = [self._end(column, onset.time_s) for column in displaced]
        free_s = max(self._free_s) if self._monophonic else self._free_s[onset.column]
        onset = onset._replace(time_s=max(onset.time_s, free_s))
        self._sounding[onset.column] = _Note(onset, Bend(onset.column), onset.time_s + _SHORTEST_S)
        begun = NoteOn(
            time=onset.time_s,
            confidence=onset.confidence,
            pitch=LOWEST_PITCH + onset.column,
            velocity=onset.velocity,
        )
        return [*events, begun]

    def follow(self, now_s: float, sounding: Floats, salience: Floats) -> list[Event]:
        """Takes one frame's evidence for each pitch."""
        events: list[Event] = []
        heard_s = now_s - SOUNDING_LAG_S
        for column, note in list(self._sounding.items()):
            bend, may_bend = note.bend, self._may_bend(column, now_s)
            if may_bend and bend.follow(salience.ravel()):
                pitch, time_s = LOWEST_PITCH + column, now_s - _BEND_LAG_S
                events.append(PitchBend(time=time_s, pitch=pitch, semitones=bend.semitones))
                note.heard_s = max(note.heard_s, heard_s)
            elif sounding[column] > _FADED or (may_bend and bend.sliding):
                note.heard_s = max(note.heard_s, heard_s)
            elif heard_s - note.heard_s > self._patience_s:
                events.append(self._end(column, note.heard_s + FRAME_S / 2))
        return events

    def end_all(self, time_s: float) -> list[Event]:
        """End every note that is on."""
        return [self._end(column, time_s) for column in list(self._sounding)]

    def _may_bend(self, column: int, now_s: float) -> bool:
        """Not beside another note, whose ridge it would climb."""
        crowded = column - 1 in self._sounding or column + 1 in self._sounding
        return (
            self._bends and not crowded and now_s - self._sounding[column].onset.time_s > _ATTACK_S
        )

    def _end(self, column: int, time_s: float) -> Event:
        onset = self._sounding.pop(column).onset
        self._free_s[column] = time_s = max(time_s, onset.time_s + 0.001)
        return NoteOff(time=time_s, confidence=onset.confidence, pitch=LOWEST_PITCH + column)
