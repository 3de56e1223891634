"""`render --script`: a script's parts, as tracks of the song."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from sideman.arrays import Floats
from sideman.events import Beat
from sideman_host.offline.song.layout import ACCOMPANIMENT, Song, Track
from sideman_host.offline.song.options import Options
from sideman_host.offline.song.transcript import Transcript
from sideman_host.script.played.recorder import Played
from sideman_host.script.runtime.virtual_time import STEP_S, accompany, foreseen
from sideman_host.script.source import check_syntax, read_source


def check(script: Path) -> None:
    """Raise before the listening begins what can be known without running the script."""
    check_syntax(read_source(script))


def as_live(blocks: Iterable[Floats], rate_hz: int) -> Iterator[Floats]:
    """Blocks as short as a sound card's, so that the script learns nothing early or late."""
    frames = round(STEP_S * rate_hz)
    for block in blocks:
        yield from (block[:, start : start + frames] for start in range(0, block.shape[1], frames))


def add(song: Song, heard: Transcript, options: Options) -> Song:
    """`heard` is everything, whichever parts the song has kept."""
    assert options.script
    on_grid = heard.with_events(Beat, song.transcript.beats)  # as the musician may have stated it
    told = heard.told if options.live else foreseen(on_grid.events)
    per_s = len(heard.envelope) / (heard.end_s - heard.start_s)

    def peak_at(time_s: float) -> float:
        end = int((time_s - heard.start_s) * per_s)
        return float(heard.envelope[max(0, end - round(STEP_S * per_s)) : end].max(initial=0))

    parts = accompany(read_source(options.script), told, heard.start_s, heard.end_s, peak_at)
    return with_parts(song, parts)


def with_parts(song: Song, parts: Iterable[Played]) -> Song:
    """With a track for each of a script's parts."""
    return replace(song, tracks=[*song.tracks, *map(track_of, parts)])


def track_of(played: Played) -> Track:
    """What one of a script's parts played."""
    part = played.part
    program = None if part.voice == "drums" else (part.program or 1) - 1
    name, channel = f"{ACCOMPANIMENT} {part.name}", part.channel - 1
    return Track(name, program, played.notes, channel, played.controls, "accompaniment")
