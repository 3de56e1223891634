"""Rhythms written as text, and rhythms made up.

A pattern is a group of characters a beat, and repeats. `x` is loud, `o` softer and `g` a ghost;
`?` is played or not, the same way each time round; `-` holds and `.` rests. Other letters are
loud, and mean something to the player who reads them.
"""

from dataclasses import dataclass
from itertools import cycle

from training.render.dice import Dice
from training.render.score import CUT_TIME_BPM, Note, Pulse

_VELOCITIES = {"o": 72, "g": 38, "?": 84}


@dataclass(frozen=True)
class Feel:
    """How a piece divides its time."""

    bpm: float
    beats_per_bar: int
    bars: int
    swing: float = 0.5  # Where in the beat the second eighth falls.
    compound: bool = False
    sixteenth_swing: float = 0.0  # How many beats late the off sixteenths fall.

    @property
    def beats(self) -> int:
        """How long the piece is."""
        return self.bars * self.beats_per_bar

    @property
    def triplet_feel(self) -> bool:
        """Whether the beat divides in three."""
        return self.swing > 0.5

    def is_tapped_in_triplets(self, pulse: Pulse) -> bool:
        """Whether the beat that a listener taps divides in three."""
        return self.triplet_feel and not pulse.in_cut_time

    def place(self, step: int, steps: int) -> float:
        """Find a subdivision within its beat."""
        if steps == 2:
            return step * self.swing
        return step / steps + (self.sixteenth_swing if steps == 4 and step % 2 else 0)

    def finest(self, shortest_s: float) -> int:
        """Divide the beat as finely as can be played at this tempo."""
        choices = (6, 3, 1) if self.compound else (3, 2, 1) if self.triplet_feel else (4, 2, 1)
        return next((n for n in choices if 60 / self.bpm / n >= shortest_s), 1)


def strokes(dice: Dice, pattern: str, feel: Feel) -> list[Note]:
    """Play a pattern through a piece. Each note's pitch is the code of its character."""
    groups = pattern.split()
    if feel.bpm >= CUT_TIME_BPM[0]:  # Nobody plays sixteenths at such a tempo.
        groups = [group[::2] if len(group) == 4 else group for group in groups]
    groups = [
        groups[beat % len(groups)] for beat in range(max(2 * feel.beats_per_bar, len(groups)))
    ]
    decided = [[c if c != "?" or dice.chance(0.35) else "." for c in group] for group in groups]
    notes: list[Note] = []
    for beat, group in zip(range(feel.beats), cycle(decided)):
        for step, character in enumerate(group):
            start = beat + feel.place(step, len(group))
            end = beat + feel.place(step + 1, len(group)) if step + 1 < len(group) else beat + 1
            if character == "-" and notes and abs(notes[-1].end - start) < 1e-6:
                notes[-1] = notes[-1]._replace(end=end)
            elif character not in ".-":
                notes.append(Note(start, end, ord(character), _VELOCITIES.get(character, 100)))
    return notes


def invent(dice: Dice, feel: Feel, steps: int, density: float, bars: int = 1) -> str:
    """Make up a pattern that favours strong places, sometimes anticipating them."""
    syncopation, rest = dice.choice((0, 0.3, 0.7)), dice.choice((0, 0.15, 0.5))
    groups = []
    for beat in range(bars * feel.beats_per_bar):
        group = ""
        for step in range(steps):
            weight = 0.5 if 2 * step == steps or (steps, step) == (3, 2) else 0.25
            if not step:
                weight = 2.5 if beat % feel.beats_per_bar == 0 else 1.2
            odds = density * weight ** (1 - syncopation)
            if not beat + step or dice.chance(odds / (1 + odds)):
                group += "o" if step else "x"
            else:
                group += "." if dice.chance(rest) else "-"
        groups.append(group)
    return " ".join(groups)
