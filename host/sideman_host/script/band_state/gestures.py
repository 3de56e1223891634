"""Scraps of playing that can be played again, over other chords and in other rhythms."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import cycle

from sideman_host.script.harmony.tones import Harmony, Tones

Pitch = int | str | Tones | Sequence[int | str]
"""A MIDI note or a chord's tone, a name such as `Eb3` or `kick`, or several of those."""


@dataclass(frozen=True, slots=True)
class Step:
    """One note or chord of a gesture, `after` some beats from its start."""

    pitch: Pitch
    beats: float
    after: float
    velocity: int | None = None


@dataclass(frozen=True, slots=True)
class Gesture:
    """A bass line, a rhythm, a drum pattern or a phrase. `Part.perform` plays it."""

    steps: Sequence[Step]
    beats: float
    """Its length: whole bars, for one that was heard."""

    def in_rhythm(self, other: "Gesture") -> "Gesture":
        """These pitches, round and round, at the other's times and strengths."""
        times = {step.after: step for step in other.steps}.values()
        pairs = zip(times, cycle(self.steps), strict=False)
        return Gesture(tuple(replace(time, pitch=own.pitch) for time, own in pairs), other.beats)

    def transposed(self, semitones: int) -> "Gesture":
        """With its single notes moved, each to the nearest note of the scale that it will meet."""
        scale = Harmony().scale
        steps = (
            replace(step, pitch=scale.nearest(step.pitch + semitones))
            if isinstance(step.pitch, int)
            else step
            for step in self.steps
        )
        return Gesture(tuple(steps), self.beats)
