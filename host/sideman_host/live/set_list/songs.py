"""The songs of a set list, as checked values that can be sent to another process."""

from dataclasses import dataclass

from sideman.harmony import NO_CHORD
from sideman_host.system.messages import Message

VERSION = 1


@dataclass(frozen=True, slots=True)
class ChartBar(Message):
    chords: tuple[str, ...]
    """Harte labels, which share the bar evenly."""
    beats: int


@dataclass(frozen=True, slots=True)
class Section(Message):
    name: str
    bars: tuple[ChartBar, ...]
    """With repeats written out."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Song(Message):
    """What is left as None is as the command line has it. Numbers for MIDI count from 1."""

    name: str
    tempo_bpm: float | None = None
    metre: str | None = None
    count_in: int | None = None
    tightness: float | None = None
    preset: str | None = None
    script: str | None = None
    program: int | None = None
    program_channel: int = 16
    """The last, so that it does not change the sound that plays the band's notes or chords."""
    song_select: int | None = None
    chart: str = ""
    """As it was typed."""
    sections: tuple[Section, ...] = ()
    key: str = NO_CHORD
    """The chart's tonic, by which its chords are spelt."""

    @property
    def bars(self) -> list[ChartBar]:
        return [bar for section in self.sections for bar in section.bars]

    @property
    def beat_chords(self) -> tuple[str, ...]:
        """The chord on each beat of the chart."""
        return tuple(
            bar.chords[beat * len(bar.chords) // bar.beats]
            for bar in self.bars
            for beat in range(bar.beats)
        )

    def bar_at(self, beat: float) -> int | None:
        """Which of `bars` holds a beat from the top. The chart goes round; without one, None."""
        bars = self.bars
        beat %= sum(bar.beats for bar in bars) or 1
        for index, bar in enumerate(bars):
            if (beat := beat - bar.beats) < 0:
                return index
        return None

    def place(self, bar: int) -> str:
        """One of `bars` in words: `Verse, bar 3 of 8`."""
        for section in self.sections:
            if bar < len(section.bars):
                break
            bar -= len(section.bars)
        return f"{section.name}, bar {bar + 1} of {len(section.bars)}".removeprefix(", ")


@dataclass(frozen=True, slots=True)
class SetList:
    songs: tuple[Song, ...]
    auto_next: bool = False
    """Whether it moves on by itself when a song ends."""
