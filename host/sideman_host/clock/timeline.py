"""The relation of beats to time."""

from dataclasses import dataclass, replace
from typing import Self

from sideman_host.system.messages import Message

TICKS_A_QUARTER = 24  # by the MIDI standard


@dataclass(frozen=True, slots=True)
class Timeline(Message):
    """A steady tempo through one point: `beat` falls at `time_s`."""

    bpm: float
    beat: float
    time_s: float

    @property
    def period_s(self) -> float:
        return 60 / self.bpm

    def time_at(self, beat: float) -> float:
        return self.time_s + (beat - self.beat) * self.period_s

    def beat_at(self, time_s: float) -> float:
        return self.beat + (time_s - self.time_s) / self.period_s

    def later(self, by_s: float) -> Self:
        return replace(self, time_s=self.time_s + by_s)


@dataclass(frozen=True, slots=True)
class Bars(Message):
    """Bars of `beats` beats, one of which begins at beat `origin`."""

    beats: int = 4
    origin: int = 0
    subdivision: int = 2
    quarters: float = 1.0
    """A beat's length in quarter notes: 1.5 in 6/8, and 0.5 in 7/8."""

    @property
    def beat_ticks(self) -> int:
        return round(TICKS_A_QUARTER * self.quarters)

    @property
    def bar_ticks(self) -> int:
        return self.beats * self.beat_ticks

    def into_bar(self, tick: int) -> int:
        """How many ticks after a bar line a tick is, where tick 0 is at beat 0."""
        return (tick - self.origin * self.beat_ticks) % self.bar_ticks

    def nearest_line(self, beat: int) -> int:
        """The bar line nearest a beat; of two, the earlier."""
        return beat + (self.origin - beat + self.beats // 2) % self.beats - self.beats // 2

    def position(self, beat: int) -> int:
        """A beat's place in its bar; 1 is the bar line."""
        return (beat - self.origin) % self.beats + 1
