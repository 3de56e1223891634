"""A second opinion from plain triad templates, heeded only when one fits closely.

The network is the better judge of a band, but can mistake a bare chord in an odd register.
"""

from collections.abc import Sequence

import numpy as np

from sideman.arrays import Floats
from sideman.features.bands import LOWEST_PITCH, SEMITONES
from sideman.harmony import ChordSymbol
from sideman.networks.layers import Layers, Tensor, regroup

_CENTRE_PITCH, _REACH_SEMITONES = 70, 18  # where chords are voiced
_FIFTH = 0.12  # the share of a note that its third harmonic adds to another pitch class
_SHARPNESS = 8  # a correlation of 0.9 counts for 0.43 of a perfect one, and 0.7 for 0.06

# Each semitone is held against the nine bins of itself and its neighbours.
_BESIDE = np.asarray(sum(np.eye(SEMITONES, k=k) for k in (-1, 0, 1)) / 9, np.float32)
_PITCHES = LOWEST_PITCH + np.arange(SEMITONES)[:, None]
_NEARNESS = np.exp(-0.5 * ((_PITCHES - _CENTRE_PITCH) / _REACH_SEMITONES) ** 2)
_FOLD = (((np.arange(12) == _PITCHES % 12) - 1 / 12) * _NEARNESS).astype(np.float32)


def chroma(net: Layers, bands: Tensor) -> Tensor:
    """From `PitchBands`, a place for each pitch class, with no mean."""
    long = regroup(bands[..., 1:], SEMITONES)
    threes = net.mix(_BESIDE, long[..., :1] + long[..., 1:2] + long[..., 2:])
    return net.mix(_FOLD.T, net.relu(long[..., 1:2] - threes))


class Templates:
    """The chroma that each of some chords would have if it were played alone."""

    def __init__(self, chords: Sequence[ChordSymbol]) -> None:
        tones = np.array([np.isin(range(12), chord.pitch_classes) for chord in chords], np.float32)
        tones += _FIFTH * np.roll(tones, 7, axis=1)
        tones -= tones.mean(axis=1, keepdims=True)
        self._matrix = (tones / np.linalg.norm(tones, axis=1, keepdims=True)).T

    def fit(self, chroma: Floats) -> Floats:
        """From 0 to 1, for each chord and each frame's chroma, whose length is at most 1."""
        return np.maximum(chroma @ self._matrix, 0) ** _SHARPNESS
