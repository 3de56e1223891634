"""Plays a part on sampled instruments, with a player's touch."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from training.render.dice import Audio, Dice, Floats
from training.render.families import FAMILIES
from training.render.library import Library
from training.render.modelled import MODELS, ModelledInstrument
from training.render.sampler import STEADY, STEP_S, Sample, Stroke, new_track, play
from training.render.score import Note, Part

_MODELLED_SHARE = 0.4
_JOINED_S = 0.03  # A gap shorter than this can be slurred.
_UNDAMPED_PITCH = 89  # A piano has no dampers from here up.
# The deepest vibrato in semitones, and the longest slide between slurred notes in seconds.
_MANNERS = {
    "violin": (0.5, 0.07),
    "viola": (0.4, 0.07),
    "cello": (0.4, 0.07),
    "saxophone": (0.4, 0.03),
    "trumpet": (0.25, 0.03),
    "flute": (0.2, 0.01),
    "bassoon": (0.1, 0.01),
    "choir": (0.5, 0.08),
    "reeds": (0.15, 0.06),
    "synth": (0.7, 0.05),
    "tone": (0.3, 0.01),
    "acoustic_guitar": (0.2, 0.04),
    "electric_guitar": (0.55, 0.05),
    "driven_guitar": (0.8, 0.06),
}
_PLAIN_MANNER = (0.03, 0.015)
_SHORTEST_BENT_S = 0.4


class Bend(NamedTuple):
    """A stretch of a note that is away from its pitch: a row of `Clip.bends`."""

    start_s: float
    end_s: float
    lowest: int
    highest: int


def vibrato(dice: Dice, steps: int, depth: float, rate_hz: float) -> Floats:
    """Make a vibrato in semitones that grows out of the note's start."""
    times_s = np.arange(steps) * STEP_S
    phase = 2 * np.pi * (rate_hz * dice.gauss(1, 0.05) * times_s + dice.random())
    return (
        depth * dice.uniform(0.5, 1) * np.sin(phase) * (times_s / dice.uniform(0.1, 0.5)).clip(0, 1)
    )


def string_bend(dice: Dice, note: Note, steps: int) -> tuple[Floats, Bend]:
    """Push a note up by a semitone or a tone once it has spoken, and perhaps let it back down."""
    times_s, length_s = np.arange(steps) * STEP_S, note.end - note.start
    start_s = dice.uniform(0.06, min(0.5 * length_s, 0.9))
    rise_s, size = min(dice.spread(0.1, 0.5), 0.45 * length_s), dice.choice((1, 2, 2))
    pushed = ((times_s - start_s) / rise_s).clip(0, 1)
    if dice.chance(0.4):
        release_s = dice.uniform(start_s + rise_s, length_s)
        pushed -= ((times_s - release_s) / dice.spread(0.1, 0.3)).clip(0, 1)
    pushed += dice.random() * (np.sin(np.pi / 2 * pushed) ** 2 - pushed)  # Fingers ease in and out.
    bend = Bend(note.start + start_s, note.end, note.pitch, note.pitch + size)
    return pushed * size * dice.gauss(1, 0.05), bend


@dataclass(frozen=True)
class _Phrasing:
    """One player's habits on a single line."""

    sustained: bool
    legato: float
    depth: float
    rate_hz: float
    slide_s: float
    scoops: float
    falls: float
    swell: float

    @classmethod
    def draw(cls, dice: Dice, family: str) -> "_Phrasing":
        depth, slide_s = _MANNERS.get(family, _PLAIN_MANNER)
        sustained = FAMILIES[family].sustained
        return cls(
            sustained,
            legato=dice.random() if sustained else dice.uniform(0, 0.25),
            depth=depth * dice.random(),
            rate_hz=dice.uniform(4.7, 6.8),
            slide_s=slide_s,
            scoops=dice.choice((0, 0, 0.1, 0.25)) * (slide_s > 0.02),
            falls=dice.choice((0, 0, 0.15)) * (slide_s > 0.02),
            swell=dice.uniform(0.03, 0.25) * sustained,
        )

    def shape(
        self, dice: Dice, note: Note, before: Note, stroke: Stroke
    ) -> tuple[Stroke, Floats, Floats]:
        """Give a note's stroke, its bend in semitones and its swell."""
        steps = int((note.end - note.start) / STEP_S) + 2
        times_s = np.arange(steps) * STEP_S
        bend = vibrato(dice, steps, self.depth, self.rate_hz)
        leap = before.pitch - note.pitch
        joined = note.start - before.end < _JOINED_S and 0 < abs(leap) < 8
        if joined and dice.chance(self.legato):
            stroke = stroke._replace(
                skip_s=dice.uniform(0.05, 0.3), attack_s=dice.uniform(0.01, 0.05)
            )
            slide_s = self.slide_s * dice.uniform(0.1, 1)
            bend += np.clip(leap, -2, 2) * np.exp(-3 * times_s / slide_s)
        elif note.end - note.start > 0.25 and dice.chance(self.scoops):
            bend -= dice.uniform(0.4, 1.6) * np.exp(-times_s / dice.uniform(0.015, 0.04))
        if note.end - note.start > 0.4 and dice.chance(self.falls):  # Slides off as it ends.
            bend -= dice.uniform(0.7, 3) * np.exp((times_s - times_s[-1]) / 0.035)
        if not self.sustained:
            return stroke, bend, STEADY
        bend += dice.uniform(0.02, 0.09) * dice.wander(steps, 0.25 / STEP_S)
        swell = np.exp(self.swell * dice.wander(steps, 0.4 / STEP_S))
        return stroke, bend, swell


def _samples(
    dice: Dice, library: Library, family: str, pitches: Floats, strengths: Floats
) -> list[Sample]:
    if family in MODELS and (not FAMILIES[family].programs or dice.chance(_MODELLED_SHARE)):
        return ModelledInstrument(dice, MODELS[family]).samples(dice, pitches, strengths)
    instrument = library.instrument(dice, family, np.unique(pitches))
    # Borrowing samples from a neighbouring pitch makes a larger or smaller instrument.
    return instrument.nearest(dice, pitches + dice.gauss(0, 1), strengths)


def play_part(
    dice: Dice, library: Library, part: Part, tuning_cents: float
) -> tuple[Audio, list[Bend]]:
    """Render a part, dry, and list where its notes were bent."""
    family, notes = FAMILIES[part.family], part.notes
    pitches = np.array([note.pitch for note in notes], float)
    strengths = np.array([note.velocity for note in notes]) / 127
    samples = _samples(dice, library, part.family, pitches, strengths)
    phrasing = _Phrasing.draw(dice, part.family)
    # Each key or fret has its own error and level, and a piano's octaves are stretched.
    piano = part.family == "piano"
    cents = dice.arrays.normal(
        tuning_cents + dice.gauss(0, 2), dice.uniform(1, 4 if piano else 7), 128
    )
    cents += piano * dice.uniform(0, 6) * ((np.arange(128) - 64) / 36) ** 3
    levels = np.exp(0.2 * dice.wander(128, 9) - dice.uniform(-0.006, 0.012) * np.arange(128))
    curve = dice.uniform(1.2, 2.0) if piano else dice.uniform(0.8, 1.5)
    release_s = family.release_s * dice.spread(0.5, 1.8)
    damping_s = math.inf if family.sustained or dice.chance(0.6) else dice.spread(0.8, 5)
    attack_s = dice.spread(0.004, 0.06) if family.sustained and dice.chance(0.5) else 0.0
    track, before, bends = new_track(), Note(-math.inf, -math.inf, 0, 0), []
    for note, sample, strength in zip(notes, samples, strengths.tolist(), strict=True):
        # Played softer than it was recorded, a note must also be darker.
        softer = max(sample.strength - strength + dice.gauss(0, 0.05), 0.01)
        stroke = Stroke(
            note.start,
            note.end - note.start,
            levels[note.pitch] * strength**curve,
            0.4 if piano and note.pitch >= _UNDAMPED_PITCH else release_s,
            attack_s,
            damping_s=damping_s,
            cutoff_hz=440 * 2 ** ((note.pitch - 69) / 24) * 1.2 / softer,
        )
        shift = note.pitch - sample.pitch + cents[note.pitch] / 100
        bend, swell = np.zeros(1), STEADY
        if part.line:
            stroke, bend, swell = phrasing.shape(dice, note, before, stroke)
            shift += dice.gauss(0, 0.05 if family.sustained else 0.01)
            if note.end - note.start > _SHORTEST_BENT_S and dice.chance(part.bends):
                pushed, stretch = string_bend(dice, note, len(bend))
                bend += pushed
                bends.append(stretch)
        play(track, sample, stroke, np.exp2((shift + bend) / 12), swell)
        before = note
    return track, bends
