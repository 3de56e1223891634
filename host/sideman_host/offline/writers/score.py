"""A score in MusicXML, through pymusicxml."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import Any
from xml.etree.ElementTree import Element, SubElement

import pymusicxml as xml
from pymusicxml.score_components import TraditionalKeySignature

from sideman.harmony import ChordSymbol, parse_chord
from sideman_host.midi import gm
from sideman_host.music.notes import Note
from sideman_host.music.spelling import bass_key, fifths, octave, spell
from sideman_host.offline.song.song import CHORDS_TRACK, UNNAMED_TRACK, Song, Track, bar_keys
from sideman_host.offline.song.tempo_map import PPQ
from sideman_host.offline.writers.chart import beat_chords
from sideman_host.offline.writers.notation import Group, Staff, Value

_MIDDLE_C = 60
_TWO_STAVES = ("Piano", CHORDS_TRACK, UNNAMED_TRACK)
_OCTAVE_CLEFS = {"Bass": ("F", 4, -1), "Guitar": ("G", 2, -1)}
_KINDS = {
    "maj": "major", "min": "minor", "7": "dominant", "maj7": "major-seventh",
    "min7": "minor-seventh", "sus2": "suspended-second", "sus4": "suspended-fourth",
    "dim": "diminished", "hdim7": "half-diminished", "aug": "augmented",
}  # fmt: skip
_TIES = {(False, True): "start", (True, True): "continue", (True, False): "stop"}
# Each drum's name, its place on the staff, and its note head.
_KIT = {
    gm.DRUM_NOTES["kick"]: ("Bass Drum", "F", 4, None),
    gm.DRUM_NOTES["snare"]: ("Snare", "C", 5, None),
    gm.DRUM_NOTES["tom"]: ("Tom", "D", 5, None),
    gm.DRUM_NOTES["hihat"]: ("Closed Hi-Hat", "G", 5, "x"),
    gm.DRUM_NOTES["open-hihat"]: ("Open Hi-Hat", "G", 5, "circle-x"),
    gm.DRUM_NOTES["cymbal"]: ("Crash Cymbal", "A", 5, "x"),
}


def write_score(path: Path, song: Song) -> None:
    """The chords are symbols over the top staff, and notes only if nothing else is pitched."""
    pitched = [t for t in song.tracks if t.program is not None and t.name != CHORDS_TRACK]
    pitched = pitched or [track for track in song.tracks if track.name == CHORDS_TRACK]
    drums = [track for track in song.tracks if track.program is None]
    tracks = [*pitched, *drums] or [Track(UNNAMED_TRACK, 0, [])]
    systems = [list(_parts(track, song)) for track in tracks]
    _add_directions(systems[0][0].measures, song)
    contents = [xml.PartGroup(parts) if len(parts) > 1 else parts[0] for parts in systems]
    path.write_text(xml.Score(contents, title=song.title).to_xml(), encoding="utf-8")


def _parts(track: Track, song: Song) -> Iterator[Any]:
    if track.program is None:
        hits = [note for note in track.notes if note.pitch in _KIT]
        yield _Kit(track.name, _measures(hits, song, _PercussionClef("G", 2)))
        return
    staves = [track.notes]
    if track.name in _TWO_STAVES and track.notes:
        upper = [note for note in track.notes if note.pitch >= _MIDDLE_C]
        lower = [note for note in track.notes if note.pitch < _MIDDLE_C]
        staves = [notes for notes in (upper, lower) if notes]
    for notes in staves:
        low = notes and median(note.pitch for note in notes) < _MIDDLE_C
        clef = xml.Clef(*_OCTAVE_CLEFS.get(track.name, ("F", 4) if low else ("G", 2)))
        measures = _measures(notes, song, clef)
        yield xml.Part(track.name, measures, 1, track.name, track.program + 1)


def _measures(notes: Sequence[Note], song: Song, clef: Any) -> list[Any]:
    drums, bars = isinstance(clef, _PercussionClef), song.heard_map.bars
    staff = Staff(notes, song.heard_map, drums=drums)
    keys = {} if drums else bar_keys(song.transcript, song.heard_map)
    key, measures = None, []
    for index, bar in enumerate(bars):
        key = keys.get(index, key)
        groups = list(staff.groups(bar))
        played = any(value.pitches for group in groups for value in group.values)
        new_metre = not index or bar.signature != bars[index - 1].signature
        measure = xml.Measure(
            [_group(g, key, drums) for g in groups] if played else [xml.BarRest(bar.ticks / PPQ)],
            time_signature=tuple(bar.signature) if new_metre else None,
            key=TraditionalKeySignature(fifths(key)) if index in keys else None,
            clef=None if index else clef,
            barline="end" if bar is bars[-1] else None,
            directions_with_displacements=[],
        )
        measures.append(measure)
    return measures


def _group(group: Group, key: ChordSymbol | None, drums: bool) -> Any:
    values = [_value(value, key, drums) for value in group.values]
    return xml.Tuplet(values, (3, 2)) if group.triplet else xml.BeamedGroup(values)


def _value(value: Value, key: ChordSymbol | None, drums: bool) -> Any:
    length = value.ticks / PPQ
    if not value.pitches:
        return xml.Rest(length)
    pitches, heads = [], []
    for pitch in value.pitches:
        letter, alter = spell(pitch, key)
        pitches.append(_Drum(pitch) if drums else xml.Pitch(letter, octave(pitch, key), alter))
        heads.append(_KIT[pitch][3] if drums else None)
    ties = [_TIES.get((p in value.tied_back, p in value.tied_on)) for p in value.pitches]
    if len(pitches) == 1:
        return xml.Note(pitches[0], length, ties[0], notehead=heads[0])
    return xml.Chord(pitches, length, ties, noteheads=heads)


def _add_directions(measures: Sequence[Any], song: Song) -> None:
    tempo_map = song.heard_map
    beat_ticks = tempo_map.signature.beat_ticks
    ticks = [tick for bar in tempo_map.bars for tick in bar.beats] + [tempo_map.bars[-1].end]
    bpm = 60 / median(tempo_map.seconds(b) - tempo_map.seconds(a) for a, b in pairwise(ticks))
    mark = xml.MetronomeMark(beat_ticks / PPQ, round(bpm))
    measures[0].directions_with_displacements.append((mark, 0))
    last = None
    for measure, bar in zip(measures, tempo_map.bars, strict=True):
        key = song.transcript.key_at(tempo_map.seconds(bar.tick + bar.ticks / 2))
        for tick, label in zip(bar.beats, beat_chords(song, bar), strict=True):
            if label != last and (chord := parse_chord(label)):
                place = (tick - bar.tick) / PPQ
                measure.directions_with_displacements.append((_Harmony(chord, key), place))
            last = label


# pymusicxml has neither slash chords nor percussion, so these add them to what it renders.


class _Harmony(xml.Harmony):
    def __init__(self, chord: ChordSymbol, key: ChordSymbol | None) -> None:
        super().__init__(*spell(chord.root, key), _KINDS[chord.quality])
        self._bass = spell(chord.bass, bass_key(chord, key)) if chord.bass_interval else None

    def render(self) -> tuple[Element]:
        (harmony,) = super().render()
        if self._bass:
            harmony.append(
                _element("bass", {"bass-step": self._bass[0], "bass-alter": self._bass[1]})
            )
        return (harmony,)


class _PercussionClef(xml.Clef):
    def render(self) -> tuple[Element]:
        return (_element("clef", {"sign": "percussion"}),)


class _Drum(xml.Pitch):
    def __init__(self, pitch: int) -> None:
        super().__init__(*_KIT[pitch][1:3])
        self._pitch = pitch

    def render(self) -> tuple[Element]:
        unpitched = _element(
            "unpitched", {"display-step": self.step, "display-octave": self.octave}
        )
        unpitched.set("key", str(self._pitch))  # `_Kit` turns this into the note's instrument
        return (unpitched,)


class _Kit(xml.Part):
    def render(self) -> tuple[Element]:
        (part,) = super().render()
        for note in part.iter("note"):
            if (drum := note.find("unpitched")) is not None:
                after_duration = [child.tag for child in note].index("duration") + 1
                note.insert(
                    after_duration, Element("instrument", id=self._id(drum.attrib.pop("key")))
                )
        return (part,)

    def render_part_list_entry(self) -> tuple[Element]:
        entry = _element("score-part", {"part-name": self.part_name}, id=f"P{self.part_id}")
        for pitch, (name, *_) in _KIT.items():
            entry.append(
                _element("score-instrument", {"instrument-name": name}, id=self._id(pitch))
            )
        for pitch in _KIT:
            sound = {"midi-channel": gm.DRUM_CHANNEL + 1, "midi-unpitched": pitch + 1}
            entry.append(_element("midi-instrument", sound, id=self._id(pitch)))
        return (entry,)

    def _id(self, pitch: int | str) -> str:
        return f"P{self.part_id}-I{pitch}"


def _element(tag: str, children: dict[str, Any], **attributes: str) -> Element:
    element = Element(tag, attributes)
    for name, text in children.items():
        SubElement(element, name).text = str(text)
    return element
