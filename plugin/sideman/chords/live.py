"""Deciding chords as they are played.

A frame of the network's output goes in, and the chord now sounding comes out. The best chord of
each frame would flicker, so every other chord sums its lead over the one held, and takes over when
that sum passes a threshold. A clear change is then quick, and a doubtful one slow.
"""

import numpy as np

from sideman.arrays import Floats
from sideman.chords.evidence import TRIAD_OF, TRIADS, inversions, sevenths, triad_scores
from sideman.harmony import ChordSymbol

# Evidence needed for a change, in log odds summed over frames.
_TRIAD_THRESHOLD = 6.0
_SEVENTH_THRESHOLD = 11.0
_BASS_THRESHOLD = 14.0
_PLAIN_BIAS = 0.4  # a frame, towards a bare triad in root position
_EXPECTED = 0.5  # of the threshold is enough for the chord that was predicted


class _CumulativeSum:
    """Page's cumulative sum: each option gathers its lead over the one held, never below zero."""

    def __init__(self, held: int, options: int) -> None:
        self.held = held
        self._leads = np.zeros(options)
        self._frames = np.zeros(options, int)

    def hear(self, scores: Floats, threshold: Floats | float) -> int:
        """How many frames ago the lead began, if another option has now won; otherwise 0."""
        self._leads = np.maximum(self._leads + scores - scores[self.held], 0)
        self._frames = (self._frames + 1) * (self._leads > 0)
        margins = self._leads - threshold
        best = int(margins.argmax())
        if margins[best] <= 0:
            return 0
        self.held, frames = best, int(self._frames[best])
        self._leads[:] = self._frames[:] = 0
        return frames


class LiveDecoder:
    """Holds a chord until another has proved itself."""

    def __init__(self) -> None:
        self.chord: ChordSymbol | None = None
        self.confidence = 1.0
        self._triad = _CumulativeSum(TRIADS.index(None), len(TRIADS))
        self._seventh = self._bass = _CumulativeSum(0, 1)
        self.expect(None)

    def expect(self, chord: ChordSymbol | None) -> None:
        """Make one triad quicker to prove."""
        self._thresholds = np.full(len(TRIADS), _TRIAD_THRESHOLD)
        if chord:
            self._thresholds[TRIAD_OF[chord]] *= _EXPECTED

    def hear(self, y: Floats, cost_scale: float = 1.0) -> int:
        """Takes one frame, as (1, roots, outputs). If `chord` changed, how many frames ago."""
        scores = triad_scores(y)[0]
        new_triad = self._triad.hear(scores, self._thresholds * cost_scale)
        self.confidence = min(float(np.exp(scores[self._triad.held])), 1.0)
        triad = TRIADS[self._triad.held]
        if triad is None:
            self.chord = None
            return new_triad
        forms, scores = sevenths(y, triad, _PLAIN_BIAS)
        self._seventh, new_form = _refine(self._seventh, scores[0], _SEVENTH_THRESHOLD, new_triad)
        chords, scores = inversions(y, forms[self._seventh.held], _PLAIN_BIAS)
        self._bass, new_bass = _refine(
            self._bass, scores[0], _BASS_THRESHOLD, new_triad or new_form
        )
        self.chord = chords[self._bass.held]
        return new_triad or new_form or new_bass


def _refine(
    held: _CumulativeSum, scores: Floats, threshold: float, afresh: int
) -> tuple[_CumulativeSum, int]:
    if afresh:
        return _CumulativeSum(int(scores.argmax()), len(scores)), 0
    return held, held.hear(scores, threshold)
