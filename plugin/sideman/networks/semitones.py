"""The input of the note and chord networks, which do the same at every pitch."""

from collections.abc import Sequence

import numpy as np

from sideman.arrays import Floats, Ints
from sideman.features.bands import LOWEST_PITCH, SEMITONES
from sideman.networks.layers import Layers, Tensor, regroup


def by_semitone(bands: Floats) -> Floats:
    """Compressed bands with a place a semitone, and a last place of zeros."""
    places = np.zeros((*bands.shape[:-2], SEMITONES + 1, 6), np.float32)
    places[..., :SEMITONES, :] = regroup(bands, SEMITONES)
    return places


def with_semitones(net: Layers, bands: Tensor) -> Tensor:
    """`by_semitone`, as a network's first step."""
    flat = regroup(bands, 1)
    return regroup(net.join(flat, flat[..., :6] * 0.0), SEMITONES + 1)


def related(pitches: range, offsets: Sequence[int]) -> Ints:
    """The places that lie these many semitones from each pitch in turn."""
    places = (np.array(pitches)[:, None] - LOWEST_PITCH + offsets).ravel()
    return np.where((places >= 0) & (places < SEMITONES), places, SEMITONES)
