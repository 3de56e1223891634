"""Lays a transcript out as a song: cleaned as asked, on its bars, and sorted into tracks."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from sideman.beats.metre import Signature
from sideman.errors import SidemanError
from sideman.events import INSTRUMENTS, Beat, Chord, DrumHit, Key
from sideman_host.midi import gm
from sideman_host.midi.voicing import bass_note, voice
from sideman_host.music.notes import Note
from sideman_host.offline.song import cleaning, stated_grid, strays
from sideman_host.offline.song.bar_fit import BarFit, bridge_gaps, is_steady
from sideman_host.offline.song.layout import (
    CHORDS_TRACK,
    DRUMS_TRACK,
    MELODY_TRACK,
    UNNAMED_TRACK,
    Song,
    Track,
)
from sideman_host.offline.song.melody import melody
from sideman_host.offline.song.options import Options
from sideman_host.offline.song.quantize import Grid
from sideman_host.offline.song.stems import as_one_player
from sideman_host.offline.song.tempo_map import TempoMap
from sideman_host.offline.song.transcript import HeardNote, Span, Transcript

_USUAL_BPM, _USUAL_SIGNATURE = 120.0, Signature(4, 4)  # what a new project has
_CHORD_VELOCITY = 64  # under the transcribed parts
_CHORD_DOUBT_S = 0.25  # a chord's start is not known as exactly as a note's
_RINGING_S = 1.0  # a last sound may die away for this long without making a bar of its own


def arrange(
    title: str,
    heard: Transcript,
    options: Options,
    *,
    stems: Mapping[str, Transcript] | None = None,
    name_tracks: bool = True,
    project_map: TempoMap | None = None,
) -> Song:
    """With `stems`, `heard` is their mix: it gives the bars, key and chords, and they the tracks.
    These are named after the stems if `name_tracks`, and otherwise after their instruments.

    A `project_map` is a grid that is known already, and is used as it is.
    """
    wanted = set(options.parts) & set(INSTRUMENTS)
    whole = strays.without_strays(heard, wanted) if options.tidy else heard
    stated = stated_beats(heard, options)
    if project_map:
        steady, heard_map, file_map = True, project_map, project_map
    else:
        steady = stated is not None or is_steady(heard.beats, heard.onsets_s)
        heard_map, file_map = _maps(heard, stated or heard.beats * steady, options)
    whole = whole.with_events(Beat, stated) if stated else whole

    if stems is None:
        source = _cleaned(whole, whole, options)
        played = list(_by_instrument(source, options.parts))
        # A singer of a few notes is still the tune, so it is sought among the names first heard.
        candidates = _cleaned(
            strays.without_noise(heard) if options.tidy else heard, whole, options
        )
        tune = melody(candidates.notes) if "melody" in options.parts else []
    else:
        players = {n: _cleaned(_player(n, s, options), whole, options) for n, s in stems.items()}
        played = [
            replace(track, name=name, role="stem") if name_tracks else track
            for name, player in players.items()
            for track in _by_instrument(player, options.parts)
        ]
        source = whole.with_events(DrumHit, [hit for p in players.values() for hit in p.hits])
        source = source.with_notes(note for player in players.values() for note in player.notes)
        tune = melody(source.notes) if "melody" in options.parts else []
    transcript = _selected(source, tune, options.parts)
    played += [Track(MELODY_TRACK, gm.PROGRAMS["voice"], tune, role="melody")] * bool(tune)

    chords, tracks = transcript.chords, played
    if options.grid:
        chords, tracks = _quantized(chords, tracks, options.grid, file_map)
    voiced = Track(CHORDS_TRACK, gm.CHORD_PROGRAM, list(_voiced(chords)), role="chords")
    tracks = [
        *(track for track in tracks if track.program is None),
        *[voiced] * bool(voiced.notes),
        *(track for track in tracks if track.program is not None),
    ]
    return Song(
        title, transcript, steady, heard_map, file_map, chords, tracks, played,
        _music_s(whole, played), options.bar_one_s,
    )  # fmt: skip


def stated_beats(heard: Transcript, options: Options) -> list[Beat] | None:
    """The beats as the options state them, or None if they are left to the ear."""
    bar_one_s, bpm = options.bar_one_s, options.steady_bpm
    per_bar = options.signature.beats if options.signature else None
    earliest_s = 0.0 if bpm else heard.start_s
    if bar_one_s is not None and not earliest_s <= bar_one_s < heard.end_s:
        raise SidemanError(
            f"--bar-one is at {bar_one_s:g} s, but the audio heard runs from {heard.start_s:g} to "
            f"{heard.end_s:.1f} s. Give a time within it."
        )
    if bpm:
        return stated_grid.on_click(heard, bpm, bar_one_s, per_bar)
    if options.beats:
        subdivision = stated_grid.subdivision(heard)
        beats = [
            replace(beat, subdivision=subdivision)
            for beat in options.beats
            if heard.start_s <= beat.time <= heard.end_s
        ]
        if len(beats) < 2:
            raise SidemanError(
                "The beats of --beats lie outside the audio heard. Give this recording's labels."
            )
    elif bar_one_s is not None and is_steady(heard.beats, heard.onsets_s):
        beats = bridge_gaps(heard.beats)
    else:
        return None
    if bar_one_s is None:
        return beats
    return stated_grid.counted_from(beats, bar_one_s, per_bar)


def _maps(heard: Transcript, beats: Sequence[Beat], options: Options) -> tuple[TempoMap, TempoMap]:
    """The band's bars and the MIDI file's. With no beats they are only a ruler."""
    signature, exact = options.signature, bool(options.steady_bpm or options.beats or not beats)
    if not beats:
        signature = signature or _USUAL_SIGNATURE
        bpm = options.tempo_hint_bpm or _USUAL_BPM
        bpm = options.project_bpm / signature.quarters if options.project_bpm else bpm
        line_s = options.bar_one_s
        line_s = heard.start_s * options.clip if line_s is None else line_s
        beats = stated_grid.on_click(heard, bpm, line_s, signature.beats)
    fit = BarFit(beats, heard.end_s, signature, exact=exact)
    heard_map = fit.from_bar_line(heard.start_s)
    if options.project_bpm:
        signature = heard_map.signature
        bpm = options.project_bpm / signature.quarters  # a DAW counts quarter notes
        origin_s = heard_map.seconds(0) if options.clip else 0.0
        return heard_map, TempoMap.fixed(bpm, signature, heard.end_s, origin_s)
    return heard_map, heard_map if options.clip else fit.from_audio_start()


def _player(name: str, stem: Transcript, options: Options) -> Transcript:
    return as_one_player(name, strays.without_noise(stem) if options.tidy else stem)


def _cleaned(part: Transcript, whole: Transcript, options: Options) -> Transcript:
    if options.shortest_s:
        part = cleaning.drop_short(part, options.shortest_s)
    if options.snap:
        key = None if options.snap == "heard" else options.snap
        part = cleaning.snap_to_key(part.with_events(Key, whole.only(Key)), key)
    if options.pitch_range:
        part = cleaning.keep_range(part, *options.pitch_range)
    return part


def _is_wanted(note: Note, parts: Sequence[str]) -> bool:
    return "notes" in parts or note.instrument in parts


def _selected(source: Transcript, tune: list[HeardNote], parts: Sequence[str]) -> Transcript:
    if "notes" not in parts:
        source = source.with_notes([*tune, *(n for n in source.notes if _is_wanted(n, parts))])
    if "drums" not in parts:
        source = source.with_events(DrumHit, [])
    return source if "chords" in parts else source.with_events(Chord, [])


def _by_instrument(source: Transcript, parts: Sequence[str]) -> Iterator[Track]:
    if "drums" in parts and source.hits:
        yield Track(DRUMS_TRACK, None, [_drum_note(hit) for hit in source.hits])
    notes = [note for note in source.notes if _is_wanted(note, parts)]
    for name in INSTRUMENTS:
        if own := [note for note in notes if note.instrument == name]:
            yield Track(name.capitalize(), gm.PROGRAMS[name], own)
    if unnamed := [note for note in notes if note.instrument not in INSTRUMENTS]:
        yield Track(UNNAMED_TRACK, gm.PROGRAMS["piano"], unnamed)


def _drum_note(hit: DrumHit) -> Note:
    pitch = gm.DRUM_NOTES[gm.drum_name(hit)]
    return Note(hit.time, hit.time + gm.DRUM_LENGTH_S, pitch, hit.velocity)


def _quantized(
    chords: Sequence[Span], tracks: Sequence[Track], grid: Grid, tempo_map: TempoMap
) -> tuple[list[Span], list[Track]]:
    spans = (
        Span(grid.snap_s(start_s, tempo_map), grid.snap_s(end_s, tempo_map), label)
        for start_s, end_s, label in chords
    )
    moved = [replace(t, notes=[grid.snap(note, tempo_map) for note in t.notes]) for t in tracks]
    return [span for span in spans if span.end_s > span.start_s], moved


def _voiced(chords: Sequence[Span]) -> Iterator[Note]:
    voicing: tuple[int, ...] = ()
    for span in chords:
        if chord := span.symbol:
            voicing = voice(chord, voicing)
            for pitch in (bass_note(chord), *voicing):
                yield Note(span.start_s, span.end_s, pitch, _CHORD_VELOCITY)


def _music_s(whole: Transcript, played: Sequence[Track]) -> tuple[float, float]:
    notes = [*whole.notes, *(note for track in played for note in track.notes)]
    times_s = [hit.time for hit in whole.hits]
    times_s += [
        time_s for n in notes for time_s in (n.start_s, max(n.start_s, n.end_s - _RINGING_S))
    ]
    chords = [span for span in whole.chords if span.symbol]
    doubt_s = _CHORD_DOUBT_S if times_s else 0.0
    for span in chords[:1] + chords[-1:]:
        times_s += [span.start_s + doubt_s, max(span.start_s + doubt_s, span.end_s - _RINGING_S)]
    times_s = times_s or [beat.time for beat in whole.beats] or [whole.start_s]
    return min(times_s), max(times_s)
