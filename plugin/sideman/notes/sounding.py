"""The notes now sounding, how each one moves, and when it ends."""

from collections.abc import Container, Iterator
from dataclasses import dataclass

from sideman.arrays import Floats
from sideman.decoding import Onset
from sideman.events import Event, NoteOff, NoteOn, PitchBend
from sideman.features.bands import LOWEST_PITCH
from sideman.networks.evidence import FRAME_S
from sideman.networks.notes import PITCHES, SOUNDING_LAG_S
from sideman.notes.lone_line import LoneLine
from sideman.notes.ridge import RANGE, Ridge

_SHORTEST_S = 0.07  # the evidence of anything briefer is too smeared to tell its end
_FADED = 0.0  # the logit under which a note no longer sounds
_PATIENCE_S = 0.04  # live, a dip no longer than this is not an end; hindsight's evidence is smooth
_BENDING_S = 0.1  # the network lets a bent note go this long before its ridge is seen to move
_FURTHEST = RANGE + 0.4  # semitones from its pitch at which a lone tone can be a bent note
_MOST_BENT = 3  # notes at once; in a fuller chord a ridge cannot be told from its neighbours
_ATTACK_S = 0.08  # the short window must be full of a note before its pitch is exact
_BEND_LAG_S = 0.025  # from that window's centre of weight to its end
_NEAR = 1.3  # semitones; a lone tone within this of a note is that note
_KEPT_UP = 0.9  # of its level a moment ago; a release falls faster
_MOMENT = 3  # frames


@dataclass(slots=True)
class _Note:
    onset: Onset
    ridge: Ridge
    heard_s: float
    """When it last sounded."""
    changed_s: float
    """The time of its latest event."""


class SoundingNotes:
    """Gives each note exactly one end. A monophonic line's next note ends the one before."""

    def __init__(self, line: LoneLine, *, monophonic: bool, bends: bool, hindsight: bool) -> None:
        self._line = line
        self._patience_s = 0.0 if hindsight else _PATIENCE_S
        self._monophonic, self._bends = monophonic, bends
        self._sounding: dict[int, _Note] = {}
        self._heard_s = 0.0
        self._free_s = [0.0] * PITCHES  # when each pitch last ended

    def __len__(self) -> int:
        return len(self._sounding)

    def __contains__(self, column: int) -> bool:
        return column in self._sounding

    def ridges(self) -> Iterator[tuple[int, Ridge]]:
        """Each note's column and path."""
        return ((column, note.ridge) for column, note in self._sounding.items())

    def start(self, onset: Onset, source: int | None = None) -> list[Event]:
        """Start a note, first ending any that it replaces, such as the one that it slid from."""
        displaced = [
            column
            for column, note in self._sounding.items()
            if self._monophonic
            or column == source
            or onset.column in (column, column + round(note.ridge.offset))
        ]
        if self._monophonic and any(
            onset.time_s - self._sounding[column].onset.time_s < _SHORTEST_S for column in displaced
        ):
            return []
        events = [self._end(column, onset.time_s) for column in displaced]
        free_s = max(self._free_s) if self._monophonic else self._free_s[onset.column]
        time_s = max(onset.time_s, free_s)
        heard_s = max(time_s + _SHORTEST_S, self._heard_s)  # it may have waited for its pitch
        self._sounding[onset.column] = _Note(
            onset._replace(time_s=time_s), Ridge(onset.column), heard_s, time_s
        )
        begun = NoteOn(
            time=time_s,
            confidence=onset.confidence,
            pitch=LOWEST_PITCH + onset.column,
            velocity=onset.velocity,
        )
        return [*events, begun]

    def track(self, frame: int, salience: Floats) -> None:
        """Move each note's ridge on to a frame; not beside another note, which it would climb."""
        settled_s, notes = (frame + 1) * FRAME_S - _ATTACK_S, self._sounding
        alone = self._line.at(frame) if len(notes) == 1 else None
        for column, note in notes.items():
            if alone and abs(alone.column - column) < _FURTHEST:
                note.ridge.follow(salience, alone.column - column)
            elif column - 1 in notes or column + 1 in notes or len(notes) > _MOST_BENT:
                note.ridge.lose()
            elif note.onset.time_s < settled_s:
                note.ridge.follow(salience)

    def follow(self, frame: int, sounding: Floats, undecided: Container[int | None]) -> list[Event]:
        """A frame's bends and ends. Those of `undecided` columns wait for that decision."""
        events: list[Event] = []
        now_s = (frame + 1) * FRAME_S
        self._heard_s = heard_s = now_s - SOUNDING_LAG_S
        for column, note in list(self._sounding.items()):
            if column in undecided:
                continue
            if self._bends and (bend := note.ridge.new_bend()) is not None:
                note.changed_s = time_s = now_s - _BEND_LAG_S
                events.append(PitchBend(time=time_s, pitch=LOWEST_PITCH + column, semitones=bend))
            if sounding[column] > _FADED or note.ridge.moved or self._holds_alone(frame, column):
                note.heard_s = max(note.heard_s, heard_s)
            elif heard_s - note.heard_s > (_BENDING_S if note.ridge.leans else self._patience_s):
                events.append(self._end(column, note.heard_s + FRAME_S / 2))
        return events

    def end_all(self, time_s: float) -> list[Event]:
        """End every note that is on."""
        return [self._end(column, time_s) for column in list(self._sounding)]

    def _holds_alone(self, frame: int, column: int) -> bool:
        """Whether the only note plainly goes on, whatever the network says."""
        now = self._line.at(frame) if len(self._sounding) == 1 else None
        if not now or abs(now.column - column - self._sounding[column].ridge.offset) > _NEAR:
            return False
        earlier = self._line.at(frame - _MOMENT)
        return not earlier or now.level > _KEPT_UP * earlier.level

    def _end(self, column: int, time_s: float) -> Event:
        note = self._sounding.pop(column)
        self._free_s[column] = time_s = max(time_s, note.changed_s + 0.001)
        return NoteOff(time=time_s, confidence=note.onset.confidence, pitch=LOWEST_PITCH + column)
