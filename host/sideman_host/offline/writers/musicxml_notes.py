"""One staff of one bar as MusicXML's notes, with their accidentals, ties, beams and brackets.

All of these are spelled out, since some programs draw only what is written. The order of an
element's children is fixed by MusicXML's schema.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element, SubElement

from sideman.harmony import ChordSymbol
from sideman_host.midi import gm
from sideman_host.music.spelling import fifths, octave, spell
from sideman_host.offline.song.tempo_map import PPQ
from sideman_host.offline.writers.notation import Group, Value

# Each drum's name, its place on the staff, and its note head.
KIT = {
    gm.DRUM_NOTES["kick"]: ("Bass Drum", "F", 4, None),
    gm.DRUM_NOTES["snare"]: ("Snare", "C", 5, None),
    gm.DRUM_NOTES["tom"]: ("Tom", "D", 5, None),
    gm.DRUM_NOTES["hihat"]: ("Closed Hi-Hat", "G", 5, "x"),
    gm.DRUM_NOTES["open-hihat"]: ("Open Hi-Hat", "G", 5, "circle-x"),
    gm.DRUM_NOTES["cymbal"]: ("Crash Cymbal", "A", 5, "x"),
}
_TYPES = {PPQ // 4: "16th", PPQ // 2: "eighth", PPQ: "quarter", 2 * PPQ: "half", 4 * PPQ: "whole"}
_ACCIDENTALS = {-2: "flat-flat", -1: "flat", 0: "natural", 1: "sharp", 2: "double-sharp"}
_SHARPS = "FCGDAEB"
_FORTE = 90  # the velocity that MusicXML calls 100 percent
_BEAMS = {(False, True): "begin", (True, True): "continue", (True, False): "end"}


def add(parent: Element, tag: str, text: object = None, /, **attributes: str) -> Element:
    child = SubElement(parent, tag, attributes)
    child.text = None if text is None else str(text)
    return child


def add_all(
    parent: Element, tag: str, children: Mapping[str, object], **attributes: str
) -> Element:
    """An element with a child for each entry that is not None."""
    element = add(parent, tag, **attributes)
    for name, text in children.items():
        if text is not None:
            add(element, name, text)
    return element


def note_type(ticks: int) -> tuple[str, bool]:
    """A written value's name, and whether it has a dot."""
    return (_TYPES[ticks], False) if ticks in _TYPES else (_TYPES[ticks * 2 // 3], True)


@dataclass
class StaffBar:
    """Adds to a measure. It remembers the accidentals, so each bar of each staff has its own."""

    measure: Element
    staff: int
    key: ChordSymbol | None
    kit_id: str | None
    """The part's id, if its pitches are drums."""

    def __post_init__(self) -> None:
        self._altered: dict[tuple[str, int], int] = {}

    def add_bar_rest(self, ticks: int) -> None:
        note = add(self.measure, "note")
        add(note, "rest", measure="yes")
        for tag, text in (("duration", ticks), ("voice", self.staff), ("staff", self.staff)):
            add(note, tag, text)

    def add_group(self, group: Group) -> Iterator[int]:
        """Yields each value's sounding ticks just before it is added."""
        for index, value in enumerate(group.values):
            ticks = value.ticks * 2 // 3 if group.triplet else value.ticks
            yield ticks
            ends = {0: "start", len(group.values) - 1: "stop"} if group.triplet else {}
            for place, pitch in enumerate(value.pitches or [None]):
                note = self._note(value, pitch, ticks, group.triplet, in_chord=place > 0)
                for level, beam in _beams(group.values, index) if not place else ():
                    add(note, "beam", beam, number=str(level))
                notations = Element("notations")
                for kind in _ties(value, pitch):
                    add(notations, "tied", type=kind)
                if index in ends and not place:
                    add(notations, "tuplet", type=ends[index], bracket="yes")
                note.extend([notations] if len(notations) else [])

    def _note(
        self, value: Value, pitch: int | None, ticks: int, triplet: bool, *, in_chord: bool
    ) -> Element:
        note, accidental, head = add(self.measure, "note"), None, None
        if value.velocity:
            note.set("dynamics", str(round(100 * value.velocity / _FORTE)))
        if in_chord:
            add(note, "chord")
        if pitch is None:
            add(note, "rest")
        elif self.kit_id:
            _, step, line, head = KIT[pitch]
            add_all(note, "unpitched", {"display-step": step, "display-octave": line})
        else:
            (step, alter), line = spell(pitch, self.key), max(octave(pitch, self.key), 0)
            add_all(note, "pitch", {"step": step, "alter": alter or None, "octave": line})
            accidental = None if pitch in value.tied_back else self._accidental(step, line, alter)
        add(note, "duration", ticks)
        for kind in _ties(value, pitch):
            add(note, "tie", type=kind)
        if self.kit_id and pitch is not None:
            add(note, "instrument", id=f"{self.kit_id}-I{pitch}")
        name, dotted = note_type(value.ticks)
        add(note, "voice", self.staff)
        add(note, "type", name)
        if dotted:
            add(note, "dot")
        if accidental:
            add(note, "accidental", accidental)
        if triplet:
            add_all(note, "time-modification", {"actual-notes": 3, "normal-notes": 2})
        if self.kit_id and pitch is not None:
            add(note, "stem", "up")
        if head:
            add(note, "notehead", head)
        add(note, "staff", self.staff)
        return note

    def _accidental(self, step: str, line: int, alter: int) -> str | None:
        sharps, place = fifths(self.key), _SHARPS.index(step)
        by_key = (place < sharps) - (len(_SHARPS) - place <= -sharps)
        standing, self._altered[step, line] = self._altered.get((step, line), by_key), alter
        return None if alter == standing else _ACCIDENTALS[alter]


def _ties(value: Value, pitch: int | None) -> list[str]:
    """A note in mid-tie must stop before it starts, or Verovio ties it to itself."""
    return ["stop"] * (pitch in value.tied_back) + ["start"] * (pitch in value.tied_on)


def _beams(values: Sequence[Value], index: int) -> Iterator[tuple[int, str]]:
    """Each beam's level, and what it does at this value. A rest breaks the beams."""

    def flags(at: int) -> int:
        if not 0 <= at < len(values) or not values[at].pitches:
            return 0
        return (values[at].ticks < PPQ) + (values[at].ticks < PPQ // 2)

    before, own, after = (flags(index + step) for step in (-1, 0, 1))
    if before or after:
        for level in range(1, own + 1):
            hook = "backward hook" if before else "forward hook"
            yield level, _BEAMS.get((before >= level, after >= level), hook)
