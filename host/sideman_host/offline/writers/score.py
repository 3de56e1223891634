"""A score in MusicXML: a part for each track, with the chord symbols over the first."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import NamedTuple
from xml.etree.ElementTree import Element, indent, tostring

from sideman.harmony import ChordSymbol, parse_chord
from sideman_host.midi import gm
from sideman_host.music.notes import Note
from sideman_host.music.spelling import bass_key, fifths, spell
from sideman_host.offline.song.layout import UNNAMED_TRACK, Song, Track, WrittenBar
from sideman_host.offline.song.tempo_map import PPQ, beat_ticks
from sideman_host.offline.writers.chart import beat_chords
from sideman_host.offline.writers.musicxml_notes import KIT, StaffBar, add, add_all, note_type
from sideman_host.offline.writers.notation import Staff
from sideman_host.offline.writers.summary import usual_bpm


class _Clef(NamedTuple):
    sign: str
    line: int | None = None
    octaves: int | None = None


_Symbol = tuple[int, ChordSymbol | None]  # a tick, and the chord that begins there

_DECLARATION = (
    '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE score-partwise PUBLIC '
    '"-//Recordare//DTD MusicXML 3.1 Partwise//EN" "http://www.musicxml.org/dtds/partwise.dtd">\n'
)
_MIDDLE_C = 60
_TREBLE, _BASS = _Clef("G", 2), _Clef("F", 4)
# By General MIDI's families of programs.
_KEYBOARDS, _GUITARS, _BASSES = range(8), range(24, 32), range(32, 40)
_KINDS = {
    "maj": "major", "min": "minor", "7": "dominant", "maj7": "major-seventh",
    "min7": "minor-seventh", "sus2": "suspended-second", "sus4": "suspended-fourth",
    "dim": "diminished", "hdim7": "half-diminished", "aug": "augmented",
}  # fmt: skip


def write_score(path: Path, song: Song) -> None:
    """The chords are symbols over the top staff, and notes only if nothing else is pitched."""
    pitched = [t for t in song.tracks if t.program is not None and t.role != "chords"]
    pitched.sort(key=lambda track: (track.role != "melody", track.program in _BASSES))
    pitched = pitched or [track for track in song.tracks if track.role == "chords"]
    drums = [track for track in song.tracks if track.program is None]
    tracks = [*pitched, *drums] or [Track(UNNAMED_TRACK, 0, [])]
    score = Element("score-partwise", version="3.1")
    add_all(score, "work", {"work-title": song.title})
    add_all(add(score, "identification"), "encoding", {"software": "Sideman"})
    part_list = add(score, "part-list")
    for number, track in enumerate(tracks, 1):
        _add_instrument(part_list, f"P{number}", track)
        _add_measures(add(score, "part", id=f"P{number}"), track, song, is_top=number == 1)
    indent(score, " ")
    path.write_text(_DECLARATION + tostring(score, "unicode") + "\n", encoding="utf-8")


def _add_instrument(part_list: Element, part_id: str, track: Track) -> None:
    entry = add_all(part_list, "score-part", {"part-name": track.name}, id=part_id)
    sounds: dict[str, tuple[str, dict[str, object]]]
    if track.program is None:
        sounds = {
            f"{part_id}-I{key}": (
                name,
                {"midi-channel": gm.DRUM_CHANNEL + 1, "midi-unpitched": key + 1},
            )
            for key, (name, *_) in KIT.items()
        }
    else:
        sounds = {f"{part_id}-I1": (track.name, {"midi-program": track.program + 1})}
    for sound_id, (name, _) in sounds.items():
        add_all(entry, "score-instrument", {"instrument-name": name}, id=sound_id)
    for sound_id, (_, midi) in sounds.items():
        add_all(entry, "midi-instrument", midi, id=sound_id)


def _staves(track: Track) -> list[tuple[_Clef, Sequence[Note]]]:
    notes = track.notes
    if track.program is None:
        keys = ((n, gm.DRUM_NOTES.get(gm.DRUM_NAMES.get(n.pitch, ""))) for n in notes)
        return [
            (_Clef("percussion"), [replace(n, pitch=key) for n, key in keys if key and key in KIT])
        ]
    if track.program in _KEYBOARDS:
        upper = [note for note in notes if note.pitch >= _MIDDLE_C]
        return [(_TREBLE, upper), (_BASS, [note for note in notes if note.pitch < _MIDDLE_C])]
    if track.program in _GUITARS or track.program in _BASSES:
        return [((_TREBLE if track.program in _GUITARS else _BASS)._replace(octaves=-1), notes)]
    is_low = notes and median(note.pitch for note in notes) < _MIDDLE_C
    return [(_BASS if is_low else _TREBLE, notes)]


def _add_measures(part: Element, track: Track, song: Song, *, is_top: bool) -> None:
    bars, drums = [written.bar for written in song.written_bars], track.program is None
    clefs, hands = zip(*_staves(track), strict=True)
    staves = [Staff(notes, song.heard_map, bars, drums=drums, swung=song.swung) for notes in hands]
    symbols = deque(_symbols(song) if is_top else ())
    before: WrittenBar | None = None
    for index, written in enumerate(song.written_bars):
        bar, key = written.bar, None if drums else song.key_of(written.bar)
        measure = add(part, "measure", number=str(written.number or (f"X{index}" if index else 0)))
        if written.number is None:
            measure.set("implicit", "yes")
        _add_attributes(measure, written, before, None if drums else song, clefs)
        if is_top and not before:
            _add_tempo(measure, song)
        for number, staff in enumerate(staves, 1):
            if number > 1:
                add_all(measure, "backup", {"duration": bar.ticks})
            writer = StaffBar(measure, number, key, part.get("id") if drums else None)
            groups, tick = list(staff.groups(bar)), bar.tick
            is_empty = not any(value.pitches for group in groups for value in group.values)
            is_empty &= not written.is_pickup
            for ticks in (
                [bar.ticks] if is_empty else (t for g in groups for t in writer.add_group(g))
            ):
                while symbols and symbols[0][0] < tick + ticks:
                    at, chord = symbols.popleft()
                    _add_harmony(measure, chord, song.key_of(bar), at - tick)
                tick += ticks
            if is_empty:
                writer.add_bar_rest(bar.ticks)
        before = written
    add_all(part[-1], "barline", {"bar-style": "light-heavy"}, location="right")


def _add_attributes(
    measure: Element,
    written: WrittenBar,
    before: WrittenBar | None,
    keyed: Song | None,
    clefs: Sequence[_Clef],
) -> None:
    """Whatever differs from the bar `before`. `keyed` is None for a part with no key signature."""
    attributes = Element("attributes")
    if not before:
        add(attributes, "divisions", PPQ)
    key = keyed.key_of(written.bar) if keyed else None
    if keyed and not (before and fifths(key) == fifths(keyed.key_of(before.bar))):
        add_all(attributes, "key", {"fifths": fifths(key), "mode": key and _KINDS[key.quality]})
    if not before or written.signature != before.signature:
        beats, unit = written.signature
        add_all(attributes, "time", {"beats": beats, "beat-type": unit})
    if not before:
        add(attributes, "staves", len(clefs))
        for number, (sign, line, octaves) in enumerate(clefs, 1):
            shape = {"sign": sign, "line": line, "clef-octave-change": octaves}
            add_all(attributes, "clef", {**shape}, number=str(number))
    measure.extend([attributes] if len(attributes) else [])


def _add_tempo(measure: Element, song: Song) -> None:
    ticks, bpm = beat_ticks(song.heard_map.signature), usual_bpm(song)
    unit, dotted = note_type(ticks)
    direction = add(measure, "direction", placement="above")
    if song.swung:
        add(add(direction, "direction-type"), "words", "Swing ", **{"font-weight": "bold"})
    mark = {"beat-unit": unit, "beat-unit-dot": "" if dotted else None, "per-minute": round(bpm)}
    add_all(add(direction, "direction-type"), "metronome", mark)
    add(direction, "sound", tempo=f"{bpm * ticks / PPQ:.2f}")


def _symbols(song: Song) -> Iterator[_Symbol]:
    """The changes of chord. N.C. is written only where it ends a chord before another comes."""
    changes: list[_Symbol] = []
    for bar, _, _ in song.written_bars:
        for tick, label in zip(bar.beats, beat_chords(song, bar), strict=True):
            if (chord := parse_chord(label)) != (changes[-1][1] if changes else None):
                changes.append((tick, chord))
    yield from changes[:-1] if changes and not changes[-1][1] else changes


def _add_harmony(
    measure: Element, chord: ChordSymbol | None, key: ChordSymbol | None, offset: int
) -> None:
    harmony = add(measure, "harmony")
    if chord:
        step, alter = spell(chord.root, key)
        add_all(
            harmony, "root", {"root-step": step, "root-alter": alter or None}
        )  # 0 prints a sign
        add(harmony, "kind", _KINDS[chord.quality])
    else:
        add(add(harmony, "root"), "root-step", "C", text="")
        add(harmony, "kind", "none", text="N.C.")
    if chord and chord.bass_interval:
        step, alter = spell(chord.bass, bass_key(chord, key))
        add_all(harmony, "bass", {"bass-step": step, "bass-alter": alter or None})
    if offset:
        add(harmony, "offset", offset)
