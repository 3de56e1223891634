"""What is to be played. Composers write in beats, and a `Pulse` turns those into seconds."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from training.clip import DURATION_S
from training.render.dice import Dice, Floats

CUT_TIME_BPM = (245, 330)  # Music this fast is counted on every other beat.
PRE_ROLL_S = 1.5  # Played before the clip begins, so that it opens on a room already ringing.


class Note(NamedTuple):
    """A sounding MIDI pitch, timed in beats or in seconds."""

    start: float
    end: float
    pitch: int
    velocity: float


class Hit(NamedTuple):
    """A stroke on one of the pieces in `drum_kit.PIECES`, timed in beats or in seconds."""

    start: float
    piece: str
    velocity: float


@dataclass
class Part:
    """One player's notes, on one of `families.FAMILIES`."""

    family: str
    notes: list[Note]
    level_db: float = 0.0
    line: bool = False  # One note at a time, with legato and vibrato.
    spoken: bool = False  # A voice that only talks in this rhythm, and so has no notes to label.
    bends: float = 0.0  # The share of a line's longer notes that are bent up by a tone or less.


@dataclass
class Score:
    """A whole clip in seconds, where zero is its start. Fields are as in `Clip`."""

    tag: str
    parts: list[Part] = field(default_factory=list)
    hits: list[Hit] = field(default_factory=list)
    chords: list[tuple[float, str]] = field(default_factory=lambda: [(0.0, "X")])
    beats: Floats | None = None  # None where unknown.
    beats_per_bar: int = 4
    triplet_feel: bool = False
    kit: str = "acoustic"  # Or "machine", or "brushes".
    produced: bool = False  # Mixed and mastered like a record, and not just heard in a room.


@dataclass(frozen=True)
class Pulse:
    """When each beat falls, from beat zero, which is a bar line."""

    times_s: Floats
    beats_per_bar: int

    @classmethod
    def draw(
        cls,
        dice: Dice,
        bpm: float,
        beats_per_bar: int,
        freedom: float,
        first_s: float | None = None,
    ) -> "Pulse":
        """Make a pulse that drifts by about `freedom` of its tempo, and may speed up or slow down.

        Without `first_s` the clip opens in the middle of the music.
        """
        beat_s = 60 / bpm
        if first_s is None:
            first_s = -PRE_ROLL_S - dice.uniform(0, 2 * beats_per_bar) * beat_s
        count = int((DURATION_S - first_s) / beat_s * 1.5) + 2 * beats_per_bar
        stretch = freedom * (
            dice.wander(count, dice.uniform(5, 16)) + 0.4 * dice.wander(count, 1.5)
        )
        if freedom and dice.chance(0.12):
            ramp = (np.arange(count) - dice.uniform(0, count / 2)) / dice.uniform(8, count + 8)
            stretch += dice.uniform(-0.15, 0.15) * ramp.clip(0, 1)
        periods_s = beat_s * np.exp(stretch.clip(-0.35, 0.5))
        return cls(first_s + np.concatenate([[0], np.cumsum(periods_s)]), beats_per_bar)

    @property
    def bars(self) -> int:
        """How many bars it takes to pass the end of the clip."""
        return int(np.searchsorted(self.times_s, DURATION_S)) // self.beats_per_bar + 1

    def seconds(self, beats: Iterable[float]) -> Floats:
        """Convert beats to seconds."""
        return np.interp(list(beats), np.arange(len(self.times_s)), self.times_s)

    def beats(self, times_s: ArrayLike) -> Floats:
        """Convert seconds to beats."""
        return np.interp(np.asarray(times_s, float), self.times_s, np.arange(len(self.times_s)))

    def timed(self, labels: list[tuple[float, str]]) -> list[tuple[float, str]]:
        """Time chord labels in seconds."""
        times_s = self.seconds(beat for beat, _ in labels).tolist()
        return [(time_s, label) for time_s, (_, label) in zip(times_s, labels, strict=True)]

    def lingering(self, every: int, stretch: float) -> "Pulse":
        """Hold back the last beat of each phrase."""
        periods_s = np.diff(self.times_s)
        periods_s[every - 1 :: every] *= stretch
        return Pulse(self.times_s[0] + np.cumsum([0, *periods_s]), self.beats_per_bar)

    @property
    def in_cut_time(self) -> bool:
        """Whether a listener would tap every other beat."""
        return bool(60 / np.median(np.diff(self.times_s)) > 0.95 * CUT_TIME_BPM[0])

    def labels(self, last: float = np.inf) -> Floats:
        """List the time and position of the beats that are tapped, up to `last`."""
        every = 1 + self.in_cut_time
        index = np.arange(0, len(self.times_s), every)
        rows = np.column_stack([self.times_s[index], index // every % self.beats_per_bar + 1])
        return rows[index <= last]

    def play(self, dice: Dice, notes: list[Note], looseness_s: float) -> list[Note]:
        """Time notes as a player would: each a little off, and drifting ahead or behind."""
        starts = self.seconds(note.start for note in notes)
        ends = self.seconds(note.end for note in notes)
        lean = np.interp(starts, self.times_s, dice.wander(len(self.times_s), 0.99 + dice.random()))
        errors = looseness_s * (0.8 * lean + 0.5 * dice.arrays.standard_normal(len(notes)))
        return [
            Note(start, end, note.pitch, note.velocity * dice.gauss(1, 0.07))
            for note, start, end in zip(notes, starts + errors, ends + errors, strict=True)
        ]

    def strike(self, dice: Dice, hits: list[Hit], looseness_s: float) -> list[Hit]:
        """Time drum hits in seconds, each a little off."""
        starts = self.seconds(hit.start for hit in hits)
        return [
            hit._replace(start=start + dice.gauss(0, looseness_s))
            for hit, start in zip(hits, starts, strict=True)
        ]


def fold(pitch: int, low: int, high: int) -> int:
    """Move a pitch by as few octaves as bring it into a range of at least an octave."""
    if pitch < low:
        return low + (pitch - low) % 12
    return high - (high - pitch) % 12 if pitch > high else pitch


def transposed(notes: Iterable[Note], semitones: int) -> list[Note]:
    """Move notes up or down."""
    return [note._replace(pitch=note.pitch + semitones) for note in notes]


def one_at_a_time(notes: Iterable[Note]) -> list[Note]:
    """Make a single line: end each note by the next, and drop those left too short to hear."""
    ordered = sorted(notes)
    following = [note.start for note in ordered[1:]] + [np.inf]
    cut = (n._replace(end=min(n.end, at)) for n, at in zip(ordered, following, strict=False))
    return [note for note in cut if note.end - note.start > 0.04]
