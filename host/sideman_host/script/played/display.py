"""A row for each part, with its notes as they play. Pure."""

from collections import defaultdict, deque
from dataclasses import dataclass
from itertools import groupby

from sideman import Key
from sideman.harmony import ChordSymbol, parse_chord
from sideman_host.clock.messages import Heard
from sideman_host.music.spelling import pitch_name
from sideman_host.script.played.messages import (
    PartCut,
    PartList,
    PartNote,
    PartSettings,
    ScriptName,
)
from sideman_host.script.played.recorder import cut_short

_KEPT_NOTES = 64  # of each part: more than a row has room for
_SHORTEST_SHOWN_S = 0.08  # so that a screen which is drawn 30 times a second misses none


@dataclass(frozen=True, slots=True)
class PartRow:
    name: str
    sounding: tuple[str, ...]
    """The names of its notes or drums, from the lowest."""
    recent: tuple[str, ...]
    """What it has played, oldest first. Notes that began together are joined, as `C4+E4`."""
    count: int
    """Its notes so far."""
    is_muted: bool


class PartDisplay:
    """Give `take` the messages of the script's process, and the clock's for the key."""

    def __init__(self) -> None:
        self.script = ""
        """The name of the script's file."""
        self._parts: tuple[PartSettings, ...] = ()
        self._key: ChordSymbol | None = None
        self._notes: dict[str, deque[PartNote]] = defaultdict(lambda: deque(maxlen=_KEPT_NOTES))
        self._counts: dict[str, int] = defaultdict(int)

    def take(self, message: object) -> None:
        """Any other kind of message is ignored."""
        match message:
            case ScriptName(name):
                self.script = name
            case Heard(Key(label=label)):
                self._key = parse_chord(label)
            case PartList(parts):
                self._parts = parts
                for name in self._notes.keys() - {part.name for part in parts}:
                    del self._notes[name]
                    self._counts.pop(name, None)
            case PartNote(part):
                self._notes[part].append(message)
                self._counts[part] += 1
            case PartCut(part) if part in self._notes:
                self._counts[part] -= cut_short(self._notes[part], message)

    def rows(self, now_s: float) -> list[PartRow]:
        """In the order in which the script made the parts."""
        return [self._row(part, now_s) for part in self._parts]

    def _row(self, part: PartSettings, now_s: float) -> PartRow:
        notes = self._notes[part.name]
        begun = [note for note in notes if note.start_s <= now_s]
        sounding = [n for n in begun if now_s < max(n.end_s, n.start_s + _SHORTEST_SHOWN_S)]
        together = groupby(begun, lambda note: note.start_s)
        return PartRow(
            "".join(letter if letter.isprintable() else " " for letter in part.name),
            tuple(dict.fromkeys(map(self._name, sorted(sounding, key=lambda note: note.pitch)))),
            tuple("+".join(map(self._name, group)) for _, group in together),
            self._counts[part.name] - len(notes) + len(begun),
            part.muted,
        )

    def _name(self, note: PartNote) -> str:
        return note.drum or pitch_name(note.pitch, self._key)
