"""From audio to the note network's output.

The pitch bands go in. For each pitch there comes out whether a note just began, how long ago and
how hard, and whether one sounds. Beside those pass plain sums of each pitch's harmonics, from which
velocities and bends are measured.
"""

import numpy as np

from sideman.arrays import Floats
from sideman.features import Features
from sideman.features.bands import BINS_PER_SEMITONE, KNEE_GAIN
from sideman.frames import Frames
from sideman.networks import notes
from sideman.networks.evidence import Evidence, Model
from sideman.networks.inputs import PitchBands
from sideman.networks.layers import Layers, Tensor, regroup
from sideman.networks.runner import Weights
from sideman.networks.semitones import with_semitones

LOUDNESS = -BINS_PER_SEMITONE - 1
"""After the network's outputs: the harmonics' amplitude, as a share of the recent peak."""
SALIENCE = slice(-BINS_PER_SEMITONE, None)
"""Then their strength just flat of, on and sharp of each pitch."""

_HARMONICS = np.arange(1, 6)
_HARMONIC_BINS = np.rint(12 * BINS_PER_SEMITONE * np.log2(_HARMONICS)).astype(int).tolist()
_SWELL = 2  # frames; hindsight flags a note this long before the window is full of it
_BINS = notes.PITCHES * BINS_PER_SEMITONE


def _trunk(net: Layers, bands: Tensor) -> Tensor:
    magnitudes = net.curve("expm1", bands[..., :1] * 2.0) * (1 / KNEE_GAIN)
    loudness = net.curve("sqrt", _harmonic_power(net, magnitudes)[..., 1:2])
    salience = _harmonic_power(net, bands[..., :1])  # left compressed, which sharpens its peaks
    return net.join(notes.trunk(net, with_semitones(net, bands)), loudness, salience)


def _harmonic_power(net: Layers, bins: Tensor) -> Tensor:
    """From one window's bins to a place a pitch, with a channel for each of its bins."""
    power = regroup(bins * bins, 1)
    power = net.join(power, power * 0.0)  # harmonics run past the highest band
    first, *others = (power[..., offset : offset + _BINS] for offset in _HARMONIC_BINS)
    return regroup(sum(others, first), notes.PITCHES)


_MODEL = Model("notes", _trunk, notes.live, notes.hindsight, margin=17, aside=-LOUDNESS)


class NoteEvidence(Evidence):
    """For each pitch, at every second hop: the network's outputs, `LOUDNESS` and `SALIENCE`."""

    def __init__(self, features: Features, a_hz: float, weights: Weights | None = None) -> None:
        super().__init__(_MODEL, features.hindsight, weights)
        self._bands = features.share(PitchBands, a_hz)

    def input(self, frames: Frames) -> Floats | None:
        bands = self._bands(frames)
        return bands if len(bands) else None

    def hindsight(self, x: Floats) -> Floats:
        y = super().hindsight(x)
        y[:-_SWELL, :, LOUDNESS] = x[_SWELL:, :, LOUDNESS]
        return y
