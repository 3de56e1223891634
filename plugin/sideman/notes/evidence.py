"""From audio to the note network's output.

The pitch bands go in. For each pitch there comes out whether a note just began, how long ago and
how hard, and whether one sounds. Beside those pass plain sums of each pitch's harmonics, from which
velocities and bends are measured.
"""

import numpy as np

from sideman.arrays import Floats
from sideman.features import Features
from sideman.features.bands import BINS_PER_SEMITONE, expand
from sideman.frames import Frames
from sideman.networks import notes
from sideman.networks.evidence import Evidence, Model
from sideman.networks.inputs import PitchBands
from sideman.networks.runner import Weights
from sideman.networks.semitones import by_semitone

LOUDNESS = -BINS_PER_SEMITONE - 1
"""After the network's outputs: the harmonics' amplitude, as a share of the recent peak."""
SALIENCE = slice(-BINS_PER_SEMITONE, None)
"""Then their strength just flat of, on and sharp of each pitch."""

_MODEL = Model("notes", notes.trunk, notes.live, notes.hindsight, margin=17, aside=-LOUDNESS)
_HARMONICS = np.arange(1, 6)
_HARMONIC_BINS = np.rint(12 * BINS_PER_SEMITONE * np.log2(_HARMONICS)).astype(int).tolist()
_SWELL = 2  # frames; hindsight flags a note this long before the window is full of it
_BINS = notes.PITCHES * BINS_PER_SEMITONE


class NoteEvidence(Evidence):
    """For each pitch, at every second hop: the network's outputs, `LOUDNESS` and `SALIENCE`."""

    def __init__(self, features: Features, a_hz: float, weights: Weights | None = None) -> None:
        super().__init__(_MODEL, features.hindsight, weights)
        self._bands = features.share(PitchBands, a_hz)

    def trunk(self, frames: Frames) -> Floats | None:
        bands = self._bands(frames)
        if not len(bands):
            return None
        strength = bands.copy()  # the long window stays compressed, which sharpens its peaks
        strength[..., 0] = expand(bands[..., 0])
        sums = _harmonic_sums(np.square(strength))
        parts = self._run_trunk(by_semitone(bands)), np.sqrt(sums[:, :, 1:2, 0]), sums[..., 1]
        return np.concatenate(parts, axis=-1)

    def hindsight(self, x: Floats) -> Floats:
        y = super().hindsight(x)
        y[:-_SWELL, :, LOUDNESS] = x[_SWELL:, :, LOUDNESS]
        return y


def _harmonic_sums(strength: Floats) -> Floats:
    """(frames, pitches, bins, windows)."""
    total = strength[:, :_BINS].copy()
    for offset in _HARMONIC_BINS[1:]:
        harmonic = strength[:, offset : offset + _BINS]
        total[:, : harmonic.shape[1]] += harmonic
    return total.reshape(len(total), notes.PITCHES, BINS_PER_SEMITONE, -1)
