"""The Kalman filter that tells notes from their overtones.

A segment's amplitude at each semitone goes in, and the strength of each note comes out. The filter
knows what each note looks like alone, and finds the mixture of notes that explains what was heard.
"""

import numpy as np

from sideman.arrays import Floats
from sideman.harmony import ChordSymbol
from sideman.notes.classic.gabor import PITCHES

_SCALES = {"maj": (0, 2, 4, 5, 7, 9, 11), "min": (0, 2, 3, 5, 7, 8, 10, 11)}
_STAY = 0.3  # the chance that a note of the key sounds on in the next segment
_MOVE = 0.3  # the chance that it goes to another
_LEAP = 4.0  # semitones over which a move becomes 1/e as likely
_DRIVE = 0.1  # V, the variance of what F does not foresee
_NOISE = 0.01  # W in an empty band
_NOISE_SLOPE = 0.01  # and its growth with y, for no two notes have quite the same overtones


def transitions(key: ChordSymbol | None) -> Floats:
    """F: a note stays, or moves to a near one of the key. Zero if the key is unknown."""
    if key is None:
        return np.zeros((len(PITCHES), len(PITCHES)))
    pitches = np.array(PITCHES)
    in_key = np.isin((pitches - key.root) % 12, _SCALES.get(key.quality, _SCALES["maj"]))
    moves = in_key[:, None] * np.exp(-np.abs(pitches[:, None] - pitches) / _LEAP)
    np.fill_diagonal(moves, 0)
    return _STAY * np.diag(in_key) + _MOVE * moves / moves.sum(axis=0)


class NoteFilter:
    """Estimates x, how surely each note sounds, where x(k+1) = F x(k) + v and y = H x + w.

    The update is in information form, so that it can be solved under the constraint x >= 0.
    Without it, notes of negative strength explain away whatever H does not fit.
    """

    def __init__(self, matrix: Floats) -> None:
        from scipy.optimize import nnls

        self._nnls = nnls
        self._matrix = matrix
        self._drive = _DRIVE * np.eye(len(PITCHES))
        self.transitions = transitions(None)
        self.forget()

    def forget(self) -> None:
        """Start again, as after a rest."""
        self._state: Floats = np.zeros(len(PITCHES))
        self._covariance = self._drive

    def step(self, observed: Floats) -> Floats:
        """Advance by one segment, whose y has a maximum of 1, or is zero."""
        expected = self.transitions @ self._state
        trust = np.linalg.inv(
            self.transitions @ self._covariance @ self.transitions.T + self._drive
        )
        self._state, root = self._update(observed, trust, expected)
        self._covariance = root.T @ root
        return self._state

    def explain(self, observed: Floats) -> Floats:
        """The estimate from this y alone, as with F = 0. The filter is left as it was."""
        return self._update(observed, np.eye(len(PITCHES)) / _DRIVE, np.zeros(len(PITCHES)))[0]

    def _update(self, observed: Floats, trust: Floats, expected: Floats) -> tuple[Floats, Floats]:
        """The estimate, and a square root of its covariance."""
        weighted = self._matrix.T / (_NOISE + _NOISE_SLOPE * observed)
        lower = np.linalg.cholesky(weighted @ self._matrix + trust)
        root = np.linalg.inv(lower)
        return self._nnls(lower.T, root @ (weighted @ observed + trust @ expected))[0], root
