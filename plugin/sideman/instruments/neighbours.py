"""Deciding a note's instrument with the help of the notes around it.

Each note's own scores go in, and probabilities come out. One note is often too little to judge by,
but a player goes on playing. So notes that are near in time and pitch lend each other their scores.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sideman.arrays import Floats
from sideman.decoding import softmax
from sideman.events import INSTRUMENTS

_NEIGHBOURS = 48  # on each side
_REACH_S = 20.0
_REACH_SEMITONES = 9.0
_UNHEARD_PRIOR = 0.03  # notes' worth of belief in an instrument that has not been heard
_NEIGHBOUR_WEIGHT = 1.3  # in the neighbours, against the note's own sound
_ROUNDS = 4


class ScoredNote(NamedTuple):
    """A note, and what its own sound says."""

    onset_s: float
    pitch: int
    scores: Floats
    """Log likelihoods of the instruments."""


class Neighbours:
    """The last notes to have ended, for deciding live."""

    def __init__(self) -> None:
        self._onsets_s, self._pitches = np.zeros((2, _NEIGHBOURS))
        self._beliefs = np.zeros((_NEIGHBOURS, len(INSTRUMENTS)))
        self._count = 0

    def add(self, note: ScoredNote) -> None:
        """Remember a note that has ended, in place of the oldest."""
        row, self._count = self._count % _NEIGHBOURS, self._count + 1
        self._onsets_s[row], self._pitches[row] = note.onset_s, note.pitch
        self._beliefs[row] = softmax(note.scores)

    def decide(self, note: ScoredNote) -> Floats:
        """Probabilities of the instruments for a note."""
        closeness = _closeness(self._onsets_s - note.onset_s, self._pitches - note.pitch)
        return _with_votes(note.scores, closeness @ self._beliefs)


def decide_all(notes: Sequence[ScoredNote]) -> Floats:
    """The same for a whole take, in order of onset: a row a note."""
    onsets_s, pitches, scores = (np.array(column) for column in zip(*notes, strict=True))
    beliefs = softmax(scores)
    for _ in range(_ROUNDS):
        votes = np.zeros_like(beliefs)
        for gap in range(1, min(_NEIGHBOURS + 1, len(notes))):
            closeness = _closeness(onsets_s[gap:] - onsets_s[:-gap], pitches[gap:] - pitches[:-gap])
            votes[gap:] += closeness[:, None] * beliefs[:-gap]
            votes[:-gap] += closeness[:, None] * beliefs[gap:]
        beliefs = _with_votes(scores, votes)
    return beliefs


def _closeness(apart_s: Floats, apart_semitones: Floats) -> Floats:
    return np.exp(-np.abs(apart_s) / _REACH_S - np.abs(apart_semitones) / _REACH_SEMITONES)


def _with_votes(scores: Floats, votes: Floats) -> Floats:
    return softmax(scores + _NEIGHBOUR_WEIGHT * np.log(votes + _UNHEARD_PRIOR))
