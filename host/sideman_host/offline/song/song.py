"""A transcript laid out in bars and tracks. Every result is written from this."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from sideman.events import INSTRUMENTS, Chord, DrumHit, Event, NoteOff, NoteOn, PitchBend
from sideman.harmony import ChordSymbol
from sideman_host.midi import gm
from sideman_host.midi.voicing import bass_note, voice
from sideman_host.music.notes import Note
from sideman_host.offline.song.bar_fit import follow, is_steady
from sideman_host.offline.song.options import Options
from sideman_host.offline.song.tempo_map import PPQ, Signature, TempoMap
from sideman_host.offline.song.transcript import Span, Transcript

DRUMS_TRACK, CHORDS_TRACK, UNNAMED_TRACK = "Drums", "Chords", "Notes"
ACCOMPANIMENT = "Accompaniment"  # begins the name of each of a script's tracks
_USUAL_BPM, _USUAL_SIGNATURE = 120.0, Signature(4, 4)  # what a new project has
_CHORD_VELOCITY = 64  # under the transcribed parts


@dataclass(frozen=True)
class Track:
    name: str
    program: int | None
    """General MIDI's, or None for drums, whose pitches are General MIDI's too."""
    notes: Sequence[Note]
    """By start."""
    channel: int | None = None
    """From 0, if it must have a certain one."""
    controls: Sequence[tuple[float, int, int]] = ()
    """Seconds, controller and value."""


@dataclass(frozen=True)
class Song:
    title: str
    transcript: Transcript
    """The parts that were asked for, as they were played."""
    steady: bool
    """Whether there was a beat to follow."""
    heard_map: TempoMap
    """The band's own bars."""
    file_map: TempoMap
    """The MIDI file's bars: the same, unless a project tempo was given."""
    chords: Sequence[Span]
    tracks: Sequence[Track]
    """These and `chords` are quantised, if that was asked for."""


def arrange(title: str, heard: Transcript, options: Options, mix: Transcript | None = None) -> Song:
    """A stem takes its bars and key from the `mix`."""
    whole = mix or heard
    transcript = _select(heard.with_grid_of(mix) if mix else heard, options.parts)
    end_s = transcript.end_s
    if steady := is_steady(whole.beats, whole.onsets_s):
        heard_map = follow(transcript.beats, end_s, options.signature)
    else:
        bpm = options.project_bpm or options.tempo_hint_bpm or _USUAL_BPM
        heard_map = TempoMap.fixed(bpm, options.signature or _USUAL_SIGNATURE, end_s)
    file_map = heard_map
    if options.project_bpm:
        signature = heard_map.signature
        bpm = options.project_bpm * PPQ / signature.beat_ticks  # a DAW counts quarter notes
        file_map = TempoMap.fixed(bpm, signature, end_s)

    chords, notes = transcript.chords, transcript.notes
    hits = [_drum_note(hit) for hit in transcript.hits]
    if grid := options.grid:
        hits, notes = ([grid.snap(note, file_map) for note in part] for part in (hits, notes))
        chords = [
            Span(grid.snap_s(start_s, file_map), grid.snap_s(stop_s, file_map), label)
            for start_s, stop_s, label in chords
        ]
        chords = [span for span in chords if span.end_s > span.start_s]
    tracks = [
        Track(DRUMS_TRACK, None, hits),
        Track(CHORDS_TRACK, gm.CHORD_PROGRAM, list(_voiced(chords))),
        *_by_instrument(notes),
    ]
    tracks = [track for track in tracks if track.notes]
    return Song(title, transcript, steady, heard_map, file_map, chords, tracks)


def bar_keys(transcript: Transcript, tempo_map: TempoMap) -> dict[int, ChordSymbol]:
    """Each key, by the index of the bar line nearest to where it starts. The first is at 0."""
    keys: dict[int, ChordSymbol] = {}
    for span in transcript.keys:
        tick = tempo_map.tick(span.start_s) if keys else 0
        half_bar = tempo_map.bars[tempo_map.bar_index(tick)].ticks // 2
        if span.symbol:
            keys[tempo_map.bar_index(tick + half_bar)] = span.symbol
    return keys


def _select(transcript: Transcript, parts: Sequence[str]) -> Transcript:
    wanted = {
        (note.pitch, note.start_s)
        for note in transcript.notes
        if "notes" in parts or note.instrument in parts
    }
    keeping: dict[int, bool] = {}

    def keep(event: Event) -> bool:
        if isinstance(event, NoteOn):
            keeping[event.pitch] = (event.pitch, event.time) in wanted
        if isinstance(event, NoteOn | NoteOff | PitchBend):
            return keeping.get(event.pitch, False)
        if isinstance(event, DrumHit):
            return "drums" in parts
        return "chords" in parts or not isinstance(event, Chord)

    if {"drums", "chords", "notes"} <= set(parts):
        return transcript
    return replace(transcript, events=list(filter(keep, transcript.events)))


def _drum_note(hit: DrumHit) -> Note:
    pitch = gm.DRUM_NOTES[gm.drum_name(hit)]
    return Note(hit.time, hit.time + gm.DRUM_LENGTH_S, pitch, hit.velocity)


def _voiced(chords: Sequence[Span]) -> Iterator[Note]:
    voicing: tuple[int, ...] = ()
    for span in chords:
        if chord := span.symbol:
            voicing = voice(chord, voicing)
            for pitch in (bass_note(chord), *voicing):
                yield Note(span.start_s, span.end_s, pitch, _CHORD_VELOCITY)


def _by_instrument(notes: Sequence[Note]) -> Iterator[Track]:
    for name in INSTRUMENTS:
        own = [note for note in notes if note.instrument == name]
        yield Track(name.capitalize(), gm.PROGRAMS[name], own)
    unnamed = [note for note in notes if note.instrument not in INSTRUMENTS]
    yield Track(UNNAMED_TRACK, gm.PROGRAMS["piano"], unnamed)
