"""Decision: from the network's outputs, frame by frame, to one instrument a note."""

from collections.abc import Sequence

import numpy as np

from sideman.arrays import Floats

# Sounding MIDI pitches, with a little room. Harmonics alone would take a high note for a bass.
_RANGES = {
    "piano": (21, 108), "guitar": (38, 86), "bass": (23, 60), "violin": (55, 103),
    "cello": (36, 81), "flute": (59, 98), "clarinet": (50, 94), "saxophone": (37, 88),
    "trumpet": (52, 86), "bassoon": (34, 75), "voice": (40, 84),
}  # fmt: skip
_OUT_OF_RANGE = 2.0  # nats for each semitone


class NoteScores:
    """The frames of one note, each voting in proportion to its amplitude."""

    def __init__(self, pitch: int, names: Sequence[str]) -> None:
        self._names = names
        low, high = np.array([_RANGES[name] for name in names]).T
        self._prior = -_OUT_OF_RANGE * np.maximum(low - pitch, pitch - high).clip(0)
        self._votes = np.zeros(len(names))
        self._weight = 0.0

    def add(self, log_probabilities: Floats, amplitudes: Floats) -> None:
        """Count some frames: a row of log probabilities and an amplitude for each."""
        self._votes += amplitudes @ log_probabilities
        self._weight += float(amplitudes.sum())

    def winner(self) -> str | None:
        """None if nothing was heard."""
        if not self._weight:
            return None
        return self._names[int(np.argmax(self._votes / self._weight + self._prior))]
