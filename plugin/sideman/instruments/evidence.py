"""From a note's pitch and time to the probability of each instrument.

The instrument network looks at the pitch bands around the note's harmonics, from just before its
onset. The attack and the first moments of decay tell instruments apart best.
"""

import math

import numpy as np

from sideman.arrays import Floats, Ints
from sideman.decoding import softmax
from sideman.events import INSTRUMENTS
from sideman.features.bands import BINS_PER_SEMITONE, SEMITONES
from sideman.networks import instruments
from sideman.networks.evidence import FRAME_S
from sideman.networks.runner import Weights
from sideman.networks.streams import afresh

MEMORY_S = 10.0  # covers the batches in which hindsight's notes arrive
_FRAMES = round(MEMORY_S / FRAME_S)
_FLOOR = 0.003  # the network is never as sure of a new player as it thinks


def frames_of_note(onset_s: float, offset_s: float, count: int) -> Ints:
    """Those that the network looks at, among `count` heard so far."""
    before = int(onset_s / FRAME_S) - 1
    return np.arange(
        before, int(min(offset_s / FRAME_S + 2, before + 1 + instruments.FRAMES, count))
    )


class TimbreScorer:
    """Keeps the last seconds of pitch bands, since a note is reported after it began."""

    def __init__(self, weights: Weights) -> None:
        self._name = afresh(instruments.name, weights)
        self._bands = np.zeros((_FRAMES, SEMITONES * BINS_PER_SEMITONE, 2), np.float32)
        self._count = 0

    def add(self, bands: Floats) -> None:
        """Give every row of `PitchBands`, in order."""
        for row in range(len(bands)):
            self._bands[self._count % _FRAMES] = bands[row]
            self._count += 1

    def of_note(self, pitch: int, onset_s: float, offset_s: float = math.inf) -> Floats:
        """Log probabilities of `INSTRUMENTS`, from as much of the note as has been heard."""
        rows = frames_of_note(onset_s, offset_s, self._count)
        if len(rows) < 2 or rows[0] < self._count - _FRAMES:
            return np.zeros(len(INSTRUMENTS))
        logits = self._name(instruments.describe(self._bands.take(rows, 0, mode="wrap"), pitch))
        later = logits[len(logits) // 2 :, 0]
        return np.log(softmax(np.add.reduce(later) / len(later)) + _FLOOR)
