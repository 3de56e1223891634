"""What a musician tells a running chain, through `Chain.cue`."""

from dataclasses import dataclass

__all__ = ["BeatOne", "Cue", "Metre", "Pulse", "Sensitivity", "TempoHint", "TempoRange"]


@dataclass(frozen=True, slots=True)
class Cue:
    """An instruction. Each processor acts on the kinds it knows, until it is reset."""


@dataclass(frozen=True, slots=True)
class TempoHint(Cue):
    """The tempo is near `bpm`, not its half or double. None withdraws the hint."""

    bpm: float | None


@dataclass(frozen=True, slots=True)
class TempoRange(Cue):
    """The tempo stays within these bounds."""

    min_bpm: float
    max_bpm: float


@dataclass(frozen=True, slots=True)
class Pulse(Cue):
    """A beat fell at `time`, in seconds of input, at this tempo: from taps or a count-in."""

    time: float
    bpm: float


@dataclass(frozen=True, slots=True)
class BeatOne(Cue):
    """The beat nearest `time`, in seconds of input, is a bar line."""

    time: float


@dataclass(frozen=True, slots=True)
class Metre(Cue):
    """A bar has this many beats. None leaves it to the ear."""

    beats_per_bar: int | None


@dataclass(frozen=True, slots=True)
class Sensitivity(Cue):
    """How readily drums and notes are reported: from 0 (only the surest) to 1; 0.5 is usual."""

    amount: float
