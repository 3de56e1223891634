"""A track's notes as channel messages: who gets which channel, and when the wheel may move."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import cycle

from sideman_host.midi import gm
from sideman_host.midi.guard import CONTROL, NOTE_OFF, NOTE_ON, PROGRAM, WHEEL
from sideman_host.music.notes import Note
from sideman_host.offline.song.layout import Track
from sideman_host.offline.song.tempo_map import TempoMap

Timed = tuple[int, bytes]
"""A tick and a message."""

_PITCHED_CHANNELS = tuple(channel for channel in range(16) if channel != gm.DRUM_CHANNEL)
_BEND_RANGE_RPN, _MPE_ZONE_RPN = 0, 6
_MPE_RANGE_SEMITONES = 48  # MPE's default, which some instruments cannot change


@dataclass(slots=True)
class _Placed:
    start: int
    end: int
    note: Note


def channels(tracks: Sequence[Track]) -> list[int]:
    taken = {track.channel for track in tracks}
    free = cycle([c for c in _PITCHED_CHANNELS if c not in taken] or _PITCHED_CHANNELS)
    usual = [gm.DRUM_CHANNEL if track.program is None else next(free) for track in tracks]
    return [c if t.channel is None else t.channel for t, c in zip(tracks, usual, strict=True)]


def messages(track: Track, channel: int, tempo_map: TempoMap, *, mpe: bool) -> list[Timed]:
    """In order. With `mpe`, a pitched track is a lower zone of its own, whatever `channel` is."""
    notes = _place(track.notes, tempo_map)
    mpe = mpe and track.channel is None
    played: list[Timed] = [
        (tempo_map.tick(time_s), bytes((CONTROL | channel, number, value)))
        for time_s, number, value in track.controls
    ]
    if track.program is None:
        played += _play(notes, channel, tempo_map, gm.BEND_RANGE_SEMITONES)
        return sorted(played, key=lambda timed: timed[0])
    lanes = _spread(notes) if mpe else {channel: notes}
    widest = max((abs(bend) for note in track.notes for _, bend in note.bends), default=0)
    bend_range = _MPE_RANGE_SEMITONES if mpe else max(gm.BEND_RANGE_SEMITONES, math.ceil(widest))
    # An MPE instrument takes its program from the zone's first channel, and any other from each.
    setup = [*_parameter(0, _MPE_ZONE_RPN, 15), bytes((PROGRAM, track.program))] if mpe else []
    for lane, own in lanes.items():
        setup.append(bytes((PROGRAM | lane, track.program)))
        if any(placed.note.bends for placed in own):
            setup += _parameter(lane, _BEND_RANGE_RPN, bend_range)
        played += _play(own, lane, tempo_map, bend_range)
    return [(0, message) for message in setup] + sorted(played, key=lambda timed: timed[0])


def _place(notes: Sequence[Note], tempo_map: TempoMap) -> list[_Placed]:
    """In ticks, and with no pitch overlapping itself, as quantising can make it."""
    placed: list[_Placed] = []
    latest: dict[int, _Placed] = {}
    for note in sorted(notes, key=lambda note: note.start_s):
        start = tempo_map.tick(note.start_s)
        end = max(tempo_map.tick(note.end_s), start + 1)
        before = latest.get(note.pitch)
        if before and before.start == start:
            before.end = max(before.end, end)
            before.note = max(before.note, note, key=lambda twin: twin.velocity)
            continue
        if before:
            before.end = min(before.end, start)
        latest[note.pitch] = _Placed(start, end, note)
        placed.append(latest[note.pitch])
    return placed


def _spread(notes: list[_Placed]) -> dict[int, list[_Placed]]:
    """Each note takes the member channel that has been free for longest."""
    lanes = defaultdict(list)
    free_at = dict.fromkeys(_PITCHED_CHANNELS[1:], -1)
    for placed in notes:
        channel = min(free_at, key=free_at.__getitem__)
        free_at[channel] = max(free_at[channel], placed.end)
        lanes[channel].append(placed)
    return lanes


def _play(
    notes: list[_Placed], channel: int, tempo_map: TempoMap, bend_range: int
) -> Iterator[Timed]:
    """The wheel bends every note of a channel, so it follows a note only while that is alone."""
    ends, starts, bends = range(3)  # their order within a tick
    changes: list[tuple[int, int, int, float]] = []
    for placed in notes:
        note = placed.note
        changes.append((placed.start, starts, note.pitch, note.velocity))
        changes.append((placed.end, ends, note.pitch, 0))
        for time_s, semitones in note.bends:
            if (tick := max(tempo_map.tick(time_s), placed.start)) < placed.end:
                changes.append((tick, bends, note.pitch, semitones))
    sounding: dict[int, float] = {}
    wheel = gm.wheel(0)
    for tick, kind, pitch, value in sorted(changes, key=lambda change: change[:2]):
        if kind == ends:
            del sounding[pitch]
            yield tick, bytes((NOTE_OFF | channel, pitch, 64))
        else:
            sounding[pitch] = value if kind == bends else 0.0
        wanted = gm.wheel(sum(sounding.values()) if len(sounding) == 1 else 0, bend_range)
        if wanted != wheel:
            wheel = wanted
            yield tick, bytes((WHEEL | channel, *wheel))
        if kind == starts:
            yield tick, bytes((NOTE_ON | channel, pitch, int(value)))


def _parameter(channel: int, number: int, value: int) -> list[bytes]:
    """Select a registered parameter, set it, and select none again."""
    controls = ((101, 0), (100, number), (6, value), (38, 0), (101, 127), (100, 127))
    return [bytes((CONTROL | channel, *control)) for control in controls]
