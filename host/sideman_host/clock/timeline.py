"""The relation of beats to time."""

from dataclasses import dataclass, replace
from typing import Self

from sideman_host.system.messages import Message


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

    def position(self, beat: int) -> int:
        """A beat's place in its bar; 1 is the bar line."""
        return (beat - self.origin) % self.beats + 1
