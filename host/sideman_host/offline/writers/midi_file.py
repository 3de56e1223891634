"""The Standard MIDI File."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import dropwhile
from pathlib import Path
from typing import Any

import mido

from sideman.harmony import ChordSymbol
from sideman_host.midi import gm, xf
from sideman_host.music.spelling import chord_name, note_name
from sideman_host.offline.song.layout import Song, Track
from sideman_host.offline.song.tempo_map import PPQ
from sideman_host.offline.writers import midi_tracks

_Timed = tuple[int, Any]  # a tick and one of mido's messages
_SILENT_NOTE = 0  # no General MIDI kit has a drum here


def write_midi(
    path: Path, song: Song, tracks: Sequence[Track], *, mpe: bool = False, single: bool = False
) -> None:
    """Write some of the song's tracks under its tempo track; with `single`, merged as type 0."""
    channels = dict(zip(map(id, song.tracks), midi_tracks.channels(song.tracks), strict=True))
    parts = [midi_tracks.messages(t, channels[id(t)], song.file_map, mpe=mpe) for t in tracks]
    end = max([song.file_map.bars[-1].end, *(part[-1][0] for part in parts if part)])
    conductor = [*_grid(song), *_keys(song), *_chords(song), *_anchor(song, tracks)]
    written = [_track("Tempo", sorted(conductor, key=lambda timed: timed[0]), end)]
    for track, part in zip(tracks, parts, strict=True):
        timed = ((tick, mido.Message.from_bytes(data)) for tick, data in part)
        written.append(_track(track.name, timed, end))
    if single:
        merged = mido.merge_tracks(written, skip_checks=True)
        written = [mido.MidiTrack(message for message in merged if message.type != "track_name")]
    mido.MidiFile(type=int(not single), ticks_per_beat=PPQ, charset="utf-8", tracks=written).save(
        path
    )


def _track(name: str, messages: Iterable[_Timed], end: int) -> Any:
    track = mido.MidiTrack([mido.MetaMessage("track_name", name=name)])
    now = 0
    for tick, message in messages:
        message.time, now = tick - now, tick
        track.append(message)
    track.append(mido.MetaMessage("end_of_track", time=max(end - now, 0)))
    return track


def _grid(song: Song) -> Iterator[_Timed]:
    signature = None
    for bar in song.file_map.bars:
        if bar.signature != signature:
            signature = bar.signature
            clocks = 24 * min(bar.beat_ticks, bar.ticks) // PPQ
            fields = signature._asdict() | {"clocks_per_click": clocks}
            yield bar.tick, mido.MetaMessage("time_signature", **fields)
    for tick, tempo in song.file_map.tempi:
        yield tick, mido.MetaMessage("set_tempo", tempo=tempo)


def _keys(song: Song) -> Iterator[_Timed]:
    """Each on the bar line nearest to where it starts. The first is at the start."""
    keys: dict[int, ChordSymbol] = {}
    for span in song.transcript.keys:
        if span.symbol:
            keys[song.file_map.nearest_bar_line(span.start_s) if keys else 0] = span.symbol
    for index, key in keys.items():
        name = note_name(key.root, key) + "m" * (key.quality == "min")
        yield song.file_map.bars[index].tick, mido.MetaMessage("key_signature", key=name)


def _chords(song: Song) -> Iterator[_Timed]:
    for span in dropwhile(lambda span: span.symbol is None, song.chords):
        tick = song.file_map.tick(span.start_s)
        name = chord_name(span.symbol, song.transcript.key_at(span.start_s))
        yield tick, mido.MetaMessage("marker", text=name)
        yield tick, mido.MetaMessage("sequencer_specific", data=xf.meta_data(span.symbol))


def _anchor(song: Song, tracks: Sequence[Track]) -> Iterator[_Timed]:
    """Live imports only the tempo changes that notes span. Where none do, a silent note does."""
    tempo_map = song.file_map
    changes = [tick for tick, _ in tempo_map.tempi[1:]]
    notes = [note for track in tracks for note in track.notes]
    first = tempo_map.tick(min((note.start_s for note in notes), default=0.0))
    last = tempo_map.tick(max((note.end_s for note in notes), default=0.0))
    if changes and (
        changes[0] < tempo_map.bars[tempo_map.bar_index(first)].tick or changes[-1] >= last
    ):
        silent = {"channel": gm.DRUM_CHANNEL, "note": _SILENT_NOTE}
        yield 0, mido.Message("note_on", velocity=1, **silent)
        yield tempo_map.bars[-1].end, mido.Message("note_off", **silent)
