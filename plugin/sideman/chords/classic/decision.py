"""Decision: which chord sounds, steadily.

Each step's strengths of the pitch classes go in, and a chord comes out. The triad rests on the last
tenth of a second, so that changes are quick. Its quality and bass rest on about a bar, because a
seventh or a bass note is not heard at every moment.
"""

import math
from collections.abc import Mapping

import numpy as np

from sideman.chords.classic.evidence import Evidence
from sideman.chords.classic.multiband import STEP_S
from sideman.chords.classic.naming import TRIADS, name_chord, score_triads
from sideman.chords.prediction import triad
from sideman.harmony import ChordSymbol

_KEEP_RECENT = math.exp(-STEP_S / 0.08)  # for the triad; the spectra are slow already
_KEEP_WHOLE = math.exp(-STEP_S / 1.5)  # for its quality and bass: about a bar
_CHANGE_COST = 2.6  # the lead, summed over steps, with which a triad takes over
_EXPECTED = 0.4  # the most of that cost that prediction can waive, so evidence always decides
_TRUSTED_CLARITY = (0.16, 0.3)  # from noise, which counts for nothing, to a usual mix
_FIRST_LEAD = 0.8  # a step, that the best triad has over no chord
_RENAME_STEPS = 12  # between second thoughts on quality and bass
_SURE_LEAD = 0.25  # a step, over the next best triad


class ChordDecider:
    """Follows the chord through one unbroken stretch of harmony.

    Each triad keeps a tally of how much better it has lately fitted than the present one, and takes
    over once that pays the cost of a change.
    """

    def __init__(self) -> None:
        self.chord: ChordSymbol | None = None
        self.confidence = 1.0
        self.age_s = 0.0
        """How long the evidence had been pointing to `chord` when it was chosen."""
        self._costs = np.full(len(TRIADS), _CHANGE_COST)
        self._expected: dict[int, ChordSymbol] = {}
        self._recent = np.zeros((2, 12))
        self._whole = np.zeros((2, 12))
        self._tallies = np.zeros(len(TRIADS))
        self._rising_steps = np.zeros(len(TRIADS), int)
        self._held_steps = 0

    def hear(self, evidence: Evidence) -> None:
        """Take one step, and update `chord`, `confidence` and `age_s`."""
        heard = np.array((evidence.notes, evidence.bass))
        self._recent = _KEEP_RECENT * self._recent + heard
        self._whole = _KEEP_WHOLE * self._whole + heard
        self._held_steps += 1
        scores = score_triads(*self._recent)
        runner_up = float(np.sort(scores)[-2])
        held = scores[_place(self.chord)] if self.chord else scores.max() - _FIRST_LEAD
        trust = np.interp(evidence.clarity, _TRUSTED_CLARITY, (0, 1))
        self._tallies = np.maximum(self._tallies + trust * (scores - held), 0)
        self._rising_steps = (self._rising_steps + 1) * (self._tallies > 0)
        surplus = self._tallies - self._costs
        if surplus.max() > 0:
            self._take_up(int(surplus.argmax()))
        elif self.chord and self._held_steps % _RENAME_STEPS == 0:
            self.chord = name_chord(self.chord, self._whole[0], self._whole[1], named=True)
            self.age_s = 0.0
        if self.chord:
            lead = scores[_place(self.chord)] - runner_up
            self.confidence = 0.5 + 0.5 * math.tanh(lead / _SURE_LEAD)

    def expect(self, probabilities: Mapping[ChordSymbol, float]) -> None:
        """Give the next chords as predicted. The likelier are taken up a little sooner."""
        self._costs[:] = _CHANGE_COST
        for chord, probability in probabilities.items():
            self._costs[_place(chord)] *= 1 - _EXPECTED * probability
        self._expected = {_place(chord): chord for chord in probabilities}

    def _take_up(self, winner: int) -> None:
        notes, bass = self._recent.copy()
        if self.chord:
            # The old chord lingers in the spectra, so its notes colour the new only if expected.
            expected = self._expected.get(winner, TRIADS[winner])
            kept = {*expected.pitch_classes, *TRIADS[winner].pitch_classes}
            notes[list(set(self.chord.pitch_classes) - kept)] = 0
            bass[self.chord.bass] *= self.chord.bass in (expected.root, expected.bass)
        self.chord = name_chord(TRIADS[winner], notes, bass, named=False)
        self.age_s = float(self._rising_steps[winner] * STEP_S)
        self._whole = np.array((notes, bass))
        self._tallies[:] = self._rising_steps[:] = self._held_steps = 0


def _place(chord: ChordSymbol) -> int:
    return TRIADS.index(triad(chord))
