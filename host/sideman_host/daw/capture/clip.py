"""A capture shaped by the controls: as a song, and as the clip that the shell plays and draws.

A clip is base 64 of the controls, as floats by parameter, and then of events as in Clip.hpp.
"""

import base64
import struct
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sideman.harmony import ChordSymbol
from sideman_host.daw.capture.stored import Capture
from sideman_host.daw.chord_numbers import chord_number
from sideman_host.daw.parameters import GRIDS, INDEX, SHAPING, Controls
from sideman_host.daw.shared_layout import SLOTS, ClipPart
from sideman_host.midi.guard import NOTE_OFF, NOTE_ON, WHEEL
from sideman_host.midi.layout import Layout
from sideman_host.music.spelling import note_name
from sideman_host.offline.song.cleaning import drop_short, keep_range, keep_surest
from sideman_host.offline.song.layout import CHORDS_TRACK, Song, Track
from sideman_host.offline.song.options import Options, parse_grid
from sideman_host.offline.song.song import arrange
from sideman_host.offline.writers import midi_tracks

_EVENT = struct.Struct("<df3sB")
_PARTS = {"notes": ClipPart.NOTES, "drums": ClipPart.DRUMS, "chords": ClipPart.CHORDS}


class _Event(NamedTuple):
    seconds: float
    length_s: float
    data: bytes
    part: ClipPart


def shape(capture: Capture, controls: Controls) -> Song:
    """Every part, cleaned and quantised as the controls say, on the project's own bars."""
    heard = keep_surest(capture.transcript, controls["sensitivity"])
    heard = drop_short(heard, controls["shortest"] / 1000)
    heard = keep_range(heard, *sorted((round(controls["lowest"]), round(controls["highest"]))))
    step = round(controls["grid"])
    grid = parse_grid(GRIDS[step], controls["strength"], controls["swing"]) if step else None
    return arrange("Capture", heard, Options(grid=grid), project_map=capture.tempo_map)


def sent_tracks(song: Song, controls: Controls) -> list[Track]:
    """Those of the parts that are switched on."""
    return [track for track in song.tracks if controls[_part(track)]]


def clip_text(song: Song, controls: Controls) -> bytes:
    """The parts go on the channels that they have live."""
    values = [0.0] * SLOTS
    for symbol in SHAPING:
        values[INDEX[symbol]] = controls[symbol]
    events = [*_bars(song), *_chord_names(song)]
    for part in _PARTS:
        events += _played(song, part, [track for track in song.tracks if _part(track) == part])
    events.sort(key=lambda event: event.seconds)
    packed = b"".join(_EVENT.pack(*event) for event in events)
    return base64.b64encode(struct.pack(f"<{SLOTS}f", *values) + packed)


def _part(track: Track) -> str:
    return "drums" if track.program is None else "chords" if track.name == CHORDS_TRACK else "notes"


def _played(song: Song, part: str, tracks: Sequence[Track]) -> list[_Event]:
    merged = Track(part, None, [note for track in tracks for note in track.notes])
    messages = midi_tracks.messages(merged, Layout().route(part).channel, song.file_map, mpe=False)
    events: list[_Event] = []
    ends_s: dict[int, float] = {}
    for tick, data in reversed(messages):  # so that each note's end is met before its start
        time_s, status = song.file_map.seconds(tick), data[0] & 0xF0
        if status == NOTE_OFF:
            ends_s[data[1]] = time_s
        if status in (NOTE_ON, NOTE_OFF, WHEEL):
            length_s = ends_s[data[1]] - time_s if status == NOTE_ON else 0.0
            events.append(_Event(time_s, length_s, data, _PARTS[part]))
    return events[::-1]


def _bars(song: Song) -> Iterator[_Event]:
    tempo_map, heard = song.file_map, song.transcript
    for bar in tempo_map.bars[tempo_map.bar_index(tempo_map.tick(heard.start_s)) :]:
        start_s, end_s = tempo_map.seconds(bar.tick), tempo_map.seconds(bar.end)
        yield _Event(start_s, end_s - start_s, bytes([min(len(bar.beats), 255)]), ClipPart.BAR)


def _chord_names(song: Song) -> Iterator[_Event]:
    for span in song.chords:
        if chord := span.symbol:
            on_c = chord_number(ChordSymbol(0, chord.quality))
            root = note_name(chord.root, song.transcript.key_at(span.start_s))
            data = bytes([on_c]) + root.encode()
            yield _Event(span.start_s, span.end_s - span.start_s, data, ClipPart.CHORD_NAME)
