"""A chord chart in bars, as text."""

from bisect import bisect_right
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from sideman.harmony import NO_CHORD, parse_chord
from sideman_host.music.spelling import chord_name
from sideman_host.offline.song.song import Song
from sideman_host.offline.song.tempo_map import Bar
from sideman_host.offline.writers.summary import clock, headline

_BARS_A_LINE = 4


def write_chart(path: Path, song: Song) -> None:
    body = _in_bars(song) if song.steady else _in_time(song)
    path.write_text("\n".join([song.title, headline(song), "", *body, ""]), encoding="utf-8")


def beat_chords(song: Song, bar: Bar) -> list[str]:
    """The label of the chord in the middle of each beat."""
    chords = song.transcript.chords
    times_s = (song.heard_map.seconds(tick + bar.beat_ticks / 2) for tick in bar.beats)
    counts = (bisect_right(chords, time_s, key=lambda span: span.start_s) for time_s in times_s)
    return [chords[count - 1].label if count else NO_CHORD for count in counts]


def _in_bars(song: Song) -> Iterator[str]:
    """From the first bar with a chord to the last, numbered as in the MIDI file."""
    tempo_map, usual = song.heard_map, song.heard_map.signature
    labels = [beat_chords(song, bar) for bar in tempo_map.bars]
    played = [index for index, bar in enumerate(labels) if set(bar) - {NO_CHORD}]
    last_bar = tempo_map.bars[-1]
    cut_off = song.transcript.end_s < tempo_map.seconds(last_bar.tick + last_bar.ticks / 2)
    if cut_off and len(played) > 1 and set(labels[-1]) == {labels[-2][-1]}:
        played = [index for index in played if index < len(labels) - 1]  # it only rings on
    if not played:
        yield "No chords."
        return
    cells = {}
    for index in range(played[0], played[-1] + 1):
        bar = tempo_map.bars[index]
        key = song.transcript.key_at(tempo_map.seconds(bar.tick + bar.ticks / 2))
        names = [chord_name(parse_chord(label), key) for label in labels[index]]
        beats = [name if name != last else "." for last, name in pairwise(["", *names])]
        cells[index] = " ".join([f"({bar.signature})"] * (bar.signature != usual) + beats)
    width = max(map(len, cells.values()))
    for first in list(cells)[::_BARS_A_LINE]:
        line = [cells[n].ljust(width) for n in range(first, first + _BARS_A_LINE) if n in cells]
        start = clock(tempo_map.seconds(tempo_map.bars[first].tick))
        yield f"{first + 1:>4} {start:>7}  | {' | '.join(line)} |"


def _in_time(song: Song) -> Iterator[str]:
    for span in song.transcript.chords:
        name = chord_name(span.symbol, song.transcript.key_at(span.start_s))
        yield f"{clock(span.start_s):>7}  {name}"
