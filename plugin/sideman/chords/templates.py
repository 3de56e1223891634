"""A second opinion from plain triad templates, heeded only when one fits closely.

The network is the better judge of a band, but can mistake a bare chord in an odd register.
"""

from collections.abc import Sequence

import numpy as np

from sideman.arrays import Floats
from sideman.features.bands import BINS_PER_SEMITONE, LOWEST_PITCH, SEMITONES
from sideman.harmony import ChordSymbol

_CENTRE_PITCH, _REACH_SEMITONES = 70, 18  # where chords are voiced
_FIFTH = 0.12  # the share of a note that its third harmonic adds to another pitch class
_SHARPNESS = 8  # a correlation of 0.9 counts for 0.43 of a perfect one, and 0.7 for 0.06
_QUIET = 0.1  # a chroma this weak is only noise

_BINS = np.arange(SEMITONES * BINS_PER_SEMITONE)
_APART = np.abs(_BINS[:, None] - _BINS[BINS_PER_SEMITONE // 2 :: BINS_PER_SEMITONE])
_PEAKS = ((_APART == 0) - (_APART <= 4) / 9).astype(np.float32)  # a semitone over its surroundings
_PITCHES = LOWEST_PITCH + np.arange(SEMITONES)[:, None]
_NEARNESS = np.exp(-0.5 * ((_PITCHES - _CENTRE_PITCH) / _REACH_SEMITONES) ** 2)
_FOLD = (((np.arange(12) == _PITCHES % 12) - 1 / 12) * _NEARNESS).astype(np.float32)


def chroma(bands: Floats) -> Floats:
    """From `PitchBands`, a row of pitch classes a frame, with no mean and a length under 1."""
    classes = np.maximum(bands[..., 1] @ _PEAKS, 0) @ _FOLD
    return classes / (np.sqrt(np.vecdot(classes, classes))[:, None] + _QUIET)


class Templates:
    """The chroma that each of some chords would have if it were played alone."""

    def __init__(self, chords: Sequence[ChordSymbol]) -> None:
        tones = np.array([np.isin(range(12), chord.pitch_classes) for chord in chords], np.float32)
        tones += _FIFTH * np.roll(tones, 7, axis=1)
        tones -= tones.mean(axis=1, keepdims=True)
        self._matrix = (tones / np.linalg.norm(tones, axis=1, keepdims=True)).T

    def fit(self, chroma: Floats) -> Floats:
        """From 0 to 1, for each frame and chord."""
        return np.maximum(chroma @ self._matrix, 0) ** _SHARPNESS
