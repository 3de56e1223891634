"""Keeps what the parts play, to be written as tracks. Pure."""

import math
from collections import defaultdict
from collections.abc import MutableSequence
from dataclasses import dataclass, field, replace

from sideman_host.music.notes import Note
from sideman_host.script.played.messages import (
    PartControl,
    PartCut,
    PartList,
    PartNote,
    PartSettings,
)

_MOST_SOUNDING = 512  # of a part's latest notes; a cut looks no further back


@dataclass
class Played:
    """All that one part did."""

    part: PartSettings
    notes: list[Note] = field(default_factory=list)
    controls: list[tuple[float, int, int]] = field(default_factory=list)
    """Seconds, controller and value."""


class PartRecorder:
    """Give `take` the messages of the script's process. A part is known by its name."""

    def __init__(self) -> None:
        self._settings: dict[str, PartSettings] = {}
        self._notes: dict[str, list[PartNote]] = defaultdict(list)
        self._controls: dict[str, list[PartControl]] = defaultdict(list)

    def take(self, message: object) -> None:
        """Any other kind of message is ignored."""
        match message:
            case PartList(parts):
                self._settings |= {part.name: part for part in parts}
            case PartNote(part):
                self._notes[part].append(message)
            case PartCut(part):
                cut_short(self._notes[part], message)
            case PartControl(part):
                self._controls[part].append(message)

    def tracks(self, origin_s: float = 0.0, end_s: float = math.inf) -> list[Played]:
        """The parts that have played, in seconds from `origin_s`. No note outlasts `end_s`."""
        tracks = []
        for name, part in self._settings.items():
            spans = (
                (max(0.0, note.start_s - origin_s), min(end_s, note.end_s - origin_s), note)
                for note in self._notes[name]
            )
            notes = [Note(a, b, note.pitch, note.velocity) for a, b, note in spans if a <= b]
            controls = [
                (max(0.0, each.at_s - origin_s), each.number, each.value)
                for each in sorted(self._controls[name], key=lambda each: each.at_s)
                if each.at_s - origin_s <= end_s
            ]
            if notes:
                notes.sort(key=lambda note: (note.start_s, note.pitch))
                tracks.append(Played(part, notes, controls))
        return tracks


def cut_short(notes: MutableSequence[PartNote], cut: PartCut) -> int:
    """End a part's notes at a cut. Returns how many were removed because they had not begun."""
    count = len(notes)
    for index in reversed(range(max(0, count - _MOST_SOUNDING), count)):
        note = notes[index]
        if cut.pitch in (None, note.pitch) and note.end_s > cut.at_s:
            if note.start_s < cut.at_s:
                notes[index] = replace(note, end_s=cut.at_s)
            else:
                del notes[index]
    return count - len(notes)
