"""What a musician tells a running chain, through `Chain.cue`."""

import sys
from dataclasses import dataclass
from typing import Annotated

from sideman.harmony import parse_chord
from sideman.settings import Between, Share, check_fields, check_order

__all__ = [
    "BeatLength",
    "BeatOne",
    "Chart",
    "CountIn",
    "Cue",
    "Metre",
    "Pulse",
    "Sensitivity",
    "TempoHint",
    "TempoRange",
]

# Half and double the range of the settings, since a wild tap must not stop the show.
_Tempo = Annotated[float, Between(15, 600)]
_Time = Annotated[float, Between(-sys.maxsize, sys.maxsize)]


@dataclass(frozen=True, slots=True)
class Cue:
    """An instruction. Each processor acts on the kinds it knows, until it is reset."""

    def __post_init__(self) -> None:
        check_fields(self)


@dataclass(frozen=True, slots=True)
class TempoHint(Cue):
    """The tempo is near `bpm`, not its half or double. None withdraws the hint."""

    bpm: _Tempo | None


@dataclass(frozen=True, slots=True)
class TempoRange(Cue):
    """The tempo stays within these bounds."""

    min_bpm: _Tempo
    max_bpm: _Tempo

    def __post_init__(self) -> None:
        check_fields(self)
        check_order(self, "min_bpm", "max_bpm")


@dataclass(frozen=True, slots=True)
class Pulse(Cue):
    """A beat fell at `time`, in seconds of input, at this tempo: from taps or a count-in."""

    time: _Time
    bpm: _Tempo


@dataclass(frozen=True, slots=True)
class CountIn(Pulse):
    """The last beat of a count-in fell at `time`. The next beat is the top of a song."""


@dataclass(frozen=True, slots=True)
class BeatOne(Cue):
    """The beat nearest `time`, in seconds of input, is a bar line."""

    time: _Time


@dataclass(frozen=True, slots=True)
class Metre(Cue):
    """A bar has this many beats. None leaves it to the ear."""

    beats_per_bar: Annotated[int, Between(1, 32)] | None


@dataclass(frozen=True, slots=True)
class BeatLength(Cue):
    """A beat lasts this many quarter notes: 1.5 in 6/8, and 0.5 in 7/8."""

    quarters: Annotated[float, Between(0.5, 2)]


@dataclass(frozen=True, slots=True)
class Chart(Cue):
    """The chord expected on each beat from the top of the song. No labels withdraws the chart."""

    labels: tuple[str, ...]
    """In Harte syntax, with `N` where there is no chord or it is not known."""

    def __post_init__(self) -> None:
        check_fields(self)
        for label in self.labels:
            parse_chord(label)


@dataclass(frozen=True, slots=True)
class Sensitivity(Cue):
    """How readily drums and notes are reported: from 0 (only the surest) to 1; 0.5 is usual."""

    amount: Share
