"""The instrument network: one note's harmonics, and how they change, to a name."""

from functools import cache

import numpy as np

from sideman.arrays import Floats, Ints
from sideman.events import INSTRUMENTS
from sideman.features.bands import BINS_PER_SEMITONE, LOWEST_PITCH, SEMITONES
from sideman.networks.layers import Layers, Taps, Tensor, residual

FRAMES = 28  # 0.65 s, from the frame in which the note begins

_BINS = SEMITONES * BINS_PER_SEMITONE
_HARMONICS = np.arange(1, 17)
# Each harmonic's bin and the two beside it, which show vibrato; then the noise just below it.
_OFFSETS = np.column_stack(
    (
        np.rint(12 * BINS_PER_SEMITONE * np.log2(_HARMONICS))[:, None] + (-1, 0, 1),
        np.rint(12 * BINS_PER_SEMITONE * np.log2(_HARMONICS - 0.45)),
    )
).astype(int)
_REGISTERS = np.arange(24, 108, 6)
_FORMANTS = np.arange(45, 126, 5)  # pitches at which the harmonics' envelope is read
_LEVELS = 2 * _OFFSETS.size
INPUTS = 2 * _LEVELS + len(_FORMANTS) + len(_REGISTERS)


def describe(bands: Floats, pitch: int) -> Floats:
    """The input, (frames, 1, `INPUTS`), from compressed bands that begin a frame before a note."""
    bins, audible, to_formants, register = _tables(pitch)
    levels = bands.reshape(len(bands), -1).take(bins, axis=1) * audible
    harmonics = levels[1:].reshape(len(bands) - 1, *_OFFSETS.shape, 2)[..., 1]
    peaks = np.maximum(np.maximum(harmonics[..., 0], harmonics[..., 1]), harmonics[..., 2])
    x = np.empty((len(peaks), INPUTS), np.float32)
    x[:, :_LEVELS] = levels[1:] - 0.5
    x[:, _LEVELS : 2 * _LEVELS] = levels[1:] - levels[0]  # what this note added
    x[:, 2 * _LEVELS : -len(_REGISTERS)] = peaks @ to_formants
    x[:, -len(_REGISTERS) :] = register
    return x[:, None]


@cache
def _tables(pitch: int) -> tuple[Ints, Floats, Floats, Floats]:
    bins = (pitch - LOWEST_PITCH) * BINS_PER_SEMITONE + BINS_PER_SEMITONE // 2 + _OFFSETS.ravel()
    nearness = np.exp(-0.5 * ((pitch + 12 * np.log2(_HARMONICS)[:, None] - _FORMANTS) / 3) ** 2)
    nearness[nearness < 1e-9] = 0  # or they would be denormal, and slow
    return (
        (2 * bins.clip(0, _BINS - 1)[:, None] + (0, 1)).ravel(),
        (bins < _BINS).repeat(2).astype(np.float32),
        (nearness / (nearness.sum(axis=0) + 0.1)).astype(np.float32),
        3 * (1 - np.abs(pitch - _REGISTERS) / 9).clip(0),
    )


def name(net: Layers, note: Tensor) -> Tensor:
    """Logits of `INSTRUMENTS` at each frame, given the note so far."""
    x = net.relu(net.conv("spectrum", net.dropout(note), 96))
    for index, spacing in enumerate((1, 3, 9)):
        x = residual(net, f"time{index}", x, Taps(3, spacing))
    return net.conv("name.out", net.relu(net.conv("mix", net.dropout(x), 96)), len(INSTRUMENTS))
