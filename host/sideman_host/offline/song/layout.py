"""A song in bars and tracks. Every result is written from this."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from sideman.beats.metre import Signature
from sideman.harmony import ChordSymbol
from sideman_host.music.notes import Note
from sideman_host.offline.song.tempo_map import PPQ, Bar, TempoMap
from sideman_host.offline.song.transcript import Span, Transcript

DRUMS_TRACK, CHORDS_TRACK, MELODY_TRACK, UNNAMED_TRACK = "Drums", "Chords", "Melody", "Notes"
ACCOMPANIMENT = "Accompaniment"  # begins the name of each of a script's tracks
_EARLY_TICKS = PPQ // 8  # a note this far ahead of a beat is written on it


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
    role: Literal["heard", "stem", "chords", "melody", "accompaniment"] = "heard"


class WrittenBar(NamedTuple):
    """A bar as a chart or a score shows it."""

    bar: Bar
    """A pickup has only its own beats."""
    signature: Signature
    number: int | None
    """None before bar 1."""

    @property
    def is_pickup(self) -> bool:
        return self.bar.signature != self.signature


@dataclass(frozen=True)
class Song:
    title: str
    transcript: Transcript
    """The parts that were asked for, as they were played."""
    steady: bool
    """Whether there was a beat to follow."""
    heard_map: TempoMap
    """The band's own bars, from a bar line at or before the start of the audio."""
    file_map: TempoMap
    """The MIDI file's bars. They begin with the audio, unless the file is a clip."""
    chords: Sequence[Span]
    tracks: Sequence[Track]
    """These and `chords` are quantised, if that was asked for."""
    played: Sequence[Track]
    """The tracks that were heard, never quantised."""
    music_s: tuple[float, float]
    """When the first and the last thing was played, in any part, asked for or not."""
    bar_one_s: float | None = None
    """As the musician gave it."""

    @property
    def accompaniment(self) -> list[Track]:
        return [track for track in self.tracks if track.role == "accompaniment"]

    @cached_property
    def swung(self) -> bool:
        """Whether the beats divide in three, though the metre does not say so."""
        beats = self.transcript.beats
        in_three = sum(beat.subdivision == 3 for beat in beats) > len(beats) / 2
        return self.steady and in_three and self.heard_map.signature.denominator == 4

    @cached_property
    def written_bars(self) -> list[WrittenBar]:
        """From where the music starts to where it ends. Bar 1 is the first that it fills."""
        tempo_map, bars = self.heard_map, self.heard_map.bars
        times_s = [*self.music_s, *(n.start_s for t in self.accompaniment for n in t.notes)]
        start, end = (
            tempo_map.tick(time_s) + _EARLY_TICKS for time_s in (min(times_s), max(times_s))
        )
        first, last = tempo_map.bar_index(start), tempo_map.bar_index(end)
        start = max((tick for tick in bars[first].beats if tick <= start), default=bars[first].tick)
        one = first + (start > bars[first].tick and first < last)
        if self.bar_one_s is not None:
            one = tempo_map.nearest_bar_line(self.bar_one_s)
        written = [
            WrittenBar(
                bars[index], bars[index].signature, index - one + 1 if index >= one else None
            )
            for index in range(min(first, one), max(last, one) + 1)
        ]
        if first < one:
            opening = Bar(start, bars[first].end - start, bars[first].beat_ticks)
            written[0] = written[0]._replace(bar=opening)
        return written

    def key_of(self, bar: Bar) -> ChordSymbol | None:
        """The key in the middle of one of the band's bars."""
        return self.transcript.key_at(self.heard_map.seconds(bar.tick + bar.ticks / 2))
