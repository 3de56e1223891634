"""Events as text for other programs: JSON lines, Audacity's labels and mir_eval's files."""

from collections.abc import Iterable
from pathlib import Path

from sideman.harmony import NO_CHORD, pitch_hz
from sideman_host.music.spelling import chord_name, pitch_name
from sideman_host.offline.song.layout import Song
from sideman_host.offline.song.transcript import Span
from sideman_host.system.messages import encode


def write_events(path: Path, song: Song) -> None:
    with path.open("wb") as file:
        file.writelines(map(encode, song.transcript.events))


def write_audacity(path: Path, song: Song) -> None:
    """One label track with the chords, beats, hits and notes. Start, end and text."""
    heard = song.transcript
    rows = [
        *(
            (s.start_s, s.end_s, chord_name(s.symbol, heard.key_at(s.start_s)))
            for s in heard.chords
        ),
        *((beat.time, beat.time, f"beat {beat.position}") for beat in heard.beats),
        *((hit.time, hit.time, hit.drum) for hit in heard.hits),
    ]
    for note in heard.notes:
        name = pitch_name(note.pitch, heard.key_at(note.start_s))
        rows.append((note.start_s, note.end_s, f"{note.instrument or 'note'} {name}"))
    _write(path, sorted(rows))


def write_beats(path: Path, song: Song) -> None:
    _write(path, ((beat.time, beat.position) for beat in song.transcript.beats))


def write_chords(path: Path, song: Song) -> None:
    """With no gap, since mir_eval would count one as the chord before it."""
    heard = song.transcript
    first_s = heard.chords[0].start_s if heard.chords else heard.end_s
    silence = [Span(heard.start_s, first_s, NO_CHORD)] if first_s > heard.start_s + 1e-6 else []
    _write(path, [*silence, *heard.chords])


def write_drums(path: Path, song: Song) -> None:
    _write(path, ((hit.time, hit.drum) for hit in song.transcript.hits))


def write_notes(path: Path, song: Song) -> None:
    _write(path, ((n.start_s, n.end_s, pitch_hz(n.pitch)) for n in song.transcript.notes))


def _write(path: Path, rows: Iterable[Iterable[object]]) -> None:
    with path.open("w", encoding="utf-8", newline="\n") as file:
        for row in rows:
            cells = (f"{cell:.6f}" if isinstance(cell, float) else cell for cell in row)
            print(*cells, sep="\t", file=file)
