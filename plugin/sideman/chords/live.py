"""Deciding chords as they are played.

A frame of the network's output goes in, and the chord now sounding comes out. The best chord of
each frame would flicker, so every other chord sums its lead over the one held, and takes over when
that sum passes a threshold. A clear change is then quick, and a doubtful one slow.
"""

import math

from sideman.arrays import Floats
from sideman.chords.evidence import TRIAD_OF, TRIADS, Options, inversions, sevenths, triad_scores
from sideman.harmony import ChordSymbol

# Evidence needed for a change, in log odds summed over frames.
_TRIAD_THRESHOLD = 6.0
_SEVENTH_THRESHOLD = 11.0
_BASS_THRESHOLD = 14.0
_PLAIN_BIAS = 0.4  # a frame, towards a bare triad in root position
_EXPECTED = 0.5  # of the threshold is enough for the chord that was predicted


class _CumulativeSum:
    """Page's cumulative sum: each option gathers its lead over the one held, never below zero."""

    def __init__(self, held: int) -> None:
        self.held = held
        self._rivals: dict[int, tuple[float, int]] = {}  # each one's lead, and its age in frames

    def hear(self, scores: list[float], threshold: float, expected: int | None = None) -> int:
        """How many frames ago the lead began, if another option has now won; otherwise 0."""
        held, earlier, self._rivals = scores[self.held], self._rivals, {}
        winner, widest = None, 0.0
        for option in sorted({i for i, score in enumerate(scores) if score > held}.union(earlier)):
            lead, frames = earlier.get(option, (0.0, 0))
            if (lead := lead + scores[option] - held) > 0:
                self._rivals[option] = lead, frames + 1
            if (margin := lead - threshold * (_EXPECTED if option == expected else 1)) > widest:
                winner, widest = option, margin
        if winner is None:
            return 0
        self.held, (_, frames), self._rivals = winner, self._rivals[winner], {}
        return frames


class LiveDecoder:
    """Holds a chord until another has proved itself."""

    def __init__(self) -> None:
        self.chord: ChordSymbol | None = None
        self.confidence = 1.0
        self._triad = _CumulativeSum(TRIADS.index(None))
        self._seventh = self._bass = _CumulativeSum(0)
        self._expected: int | None = None

    def expect(self, chord: ChordSymbol | None) -> None:
        """Make one triad quicker to prove."""
        self._expected = TRIAD_OF[chord] if chord else None

    def hear(self, y: Floats, cost_scale: float = 1.0) -> int:
        """Takes one frame, as (roots, outputs). If `chord` changed, how many frames ago."""
        scores = triad_scores(y[None])[0].tolist()
        new_triad = self._triad.hear(scores, _TRIAD_THRESHOLD * cost_scale, self._expected)
        self.confidence = min(math.exp(scores[self._triad.held]), 1.0)
        triad = TRIADS[self._triad.held]
        if triad is None:
            self.chord = None
            return new_triad
        forms = sevenths(triad)
        self._seventh, new_form = _refine(self._seventh, forms, y, _SEVENTH_THRESHOLD, new_triad)
        basses = inversions(forms.chords[self._seventh.held])
        changed = new_triad or new_form
        self._bass, new_bass = _refine(self._bass, basses, y, _BASS_THRESHOLD, changed)
        self.chord = basses.chords[self._bass.held]
        return changed or new_bass


def _refine(
    held: _CumulativeSum, options: Options, y: Floats, threshold: float, afresh: int
) -> tuple[_CumulativeSum, int]:
    scores = options.frame_scores(y, _PLAIN_BIAS)
    if afresh:
        return _CumulativeSum(scores.index(max(scores))), 0
    return held, held.hear(scores, threshold)
