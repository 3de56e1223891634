"""The key, from the chords and how long they last.

Each of the 24 keys is scored by how much of their time songs in that key spend on the chords heard.
Live, the best key is named once it leads clearly. In hindsight the keys are the best path through
the chords, with a cost for each change.
"""

from collections.abc import Sequence

import numpy as np

from sideman.arrays import Floats
from sideman.chords.prediction import triad
from sideman.decoding import best_path, runs
from sideman.harmony import ChordSymbol

_MODES = ("maj", "min")
_KEYS = tuple(ChordSymbol(tonic, mode) for mode in _MODES for tonic in range(12))

# Thousandths of the time that songs spend on each triad, by mode, triad and semitones above the
# tonic. Counted on every other song of McGill Billboard (Burgoyne, Wild and Fujinaga).
_SHARES = {
    ("maj", "maj"): (393, 4, 23, 11, 7, 177, 4, 167, 13, 13, 28, 3),
    ("maj", "min"): (8, 1, 51, 1, 21, 11, 2, 4, 1, 56, 2, 1),
    ("min", "maj"): (35, 1, 5, 58, 1, 66, 1, 64, 109, 1, 96, 1),
    ("min", "min"): (452, 3, 3, 0, 0, 60, 0, 38, 1, 3, 0, 1),
}
_TONIC = 0.5  # extra log-likelihood for a key's own triad, which tells it from its neighbours
_MISHEARD = 5  # thousandths added to every share
_LONGEST_S = 6.0  # a chord held longer says no more

# In log-likelihood times seconds.
_LEAD = 12.0  # that a key needs to replace the one announced
_MODULATION = 60.0  # the cost of a change of key
_LIFT = 20.0  # or of one up a semitone or a tone, as for a last chorus
_FIRST_S = 7.0  # of chords, about four bars, before any key is named


def _change_cost(old: ChordSymbol, new: ChordSymbol) -> float:
    lifted = old.quality == new.quality and (new.root - old.root) % 12 in (1, 2)
    return 0.0 if old == new else _LIFT if lifted else _MODULATION


_TRANSITIONS = -np.array([[_change_cost(old, new) for new in _KEYS] for old in _KEYS])


class KeyFinder:
    """Follows the key live. It changes its mind only when another key has a clear lead."""

    def __init__(self) -> None:
        self.key: ChordSymbol | None = None
        """The tonic triad, once enough has been heard."""
        self.confidence = 0.0
        self._scores = np.zeros(len(_KEYS))
        self._heard_s = 0.0

    def hear(self, chord: ChordSymbol, duration_s: float) -> None:
        """Add a chord that has just ended."""
        self._heard_s += duration_s
        self._scores += _fit(chord, duration_s)
        self._scores = (self._scores[:, None] + _TRANSITIONS).max(axis=0) - self._scores.max()
        unrivalled = self.key is not None and self._scores[_KEYS.index(self.key)] > -_LEAD
        if self._heard_s >= _FIRST_S and not unrivalled:
            self.key = _KEYS[self._scores.argmax()]
            self.confidence = _confidence(self._scores)


def find_keys(chords: Sequence[tuple[ChordSymbol, float]]) -> list[tuple[int, ChordSymbol, float]]:
    """The sections of a whole take of (chord, duration_s): (first chord, key, confidence) each."""
    if not chords:
        return []
    fits = np.array([_fit(chord, duration_s) for chord, duration_s in chords])
    path = best_path(fits, _TRANSITIONS)
    for run, _ in list(runs(path))[1:-1]:  # two cheap lifts must not stand in for one modulation
        if sum(duration_s for _, duration_s in chords[run]) < _FIRST_S:
            path[run] = path[run.start - 1]
    return [(run.start, _KEYS[key], _confidence(fits[run].sum(axis=0))) for run, key in runs(path)]


def _fit(chord: ChordSymbol, duration_s: float) -> Floats:
    """How well a chord suits each of the keys."""
    quality = triad(chord).quality
    shares = [_SHARES[key.quality, quality][(chord.root - key.root) % 12] for key in _KEYS]
    fit = np.log(np.add(shares, _MISHEARD))
    fit[_KEYS.index(triad(chord))] += _TONIC
    return min(duration_s, _LONGEST_S) * fit


def _confidence(scores: Floats) -> float:
    """The best key's share, where a rival that is `_LEAD` behind has a twentieth of its weight."""
    return float(1 / np.exp(3 * (scores - scores.max()) / _LEAD).sum())
