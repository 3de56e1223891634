"""Evidence: how strongly each pitch class sounds, by subharmonic summation.

A spectrum's peaks go in. Each adds to every note of which it could be a harmonic, so a real note
collects its overtones. The notes are then folded into twelve classes, once for the whole range and
once for the bass.
"""

from typing import NamedTuple

import numpy as np

from sideman.arrays import Floats
from sideman.chords.classic.multiband import Partials

_PITCHES = np.arange(24, 108)  # whole octaves from C
_HARMONICS = np.arange(1, 7)
_HARMONIC_WEIGHTS = 0.6 ** (_HARMONICS - 1)  # falling, lest a subharmonic tie with the note
_SHIFTS = 12 * np.log2(_HARMONICS)[:, None]  # in semitones
_CLEAR_OF_BACKGROUND = 1.5  # times the background is taken off each peak, against drums
_COMPRESSION = 0.5  # so that a loud voice does not hide the chord
_SUPPORT = 4.0  # a note counts at most this many times its fundamental, which removes ghosts
_KICK_HZ = 130.0  # a drum rings below this as steadily as a note
_REGISTER = np.interp(_PITCHES, (24, 40, 64, 96), (0.3, 1, 1, 0.2))  # where chords are played
_BASS_REGISTER = np.interp(_PITCHES, (24, 30, 45, 60), (0.5, 1, 1, 0))


class Evidence(NamedTuple):
    """One step's."""

    notes: Floats
    """The strength of each pitch class."""
    bass: Floats
    """Likewise, of the low notes alone."""
    clarity: float
    """The share of the peaks' amplitude that stands clear of the background."""
    temperament: complex
    """The partials' mean place between semitones, as an angle: long if they share a tuning."""


def weigh(partials: Partials, tuning_cents: float) -> Evidence:
    """The evidence in one step's peaks, for a band tuned so far from A440."""
    clear = np.maximum(partials.amplitude - _CLEAR_OF_BACKGROUND * partials.background, 0)
    strengths = clear**_COMPRESSION
    pitches = 69 + 12 * np.log2(partials.hz / 440)
    salience = _sum_subharmonics(pitches - tuning_cents / 100, strengths)
    upper = strengths * (partials.hz > _KICK_HZ)
    return Evidence(
        notes=(salience * _REGISTER).reshape(-1, 12).sum(axis=0),
        bass=(salience * _BASS_REGISTER).reshape(-1, 12).sum(axis=0),
        clarity=float(clear.sum() / (partials.amplitude.sum() + 1e-12)),
        temperament=complex(upper @ np.exp(2j * np.pi * pitches) / (upper.sum() + 1e-12)),
    )


def _sum_subharmonics(pitches: Floats, strengths: Floats) -> Floats:
    """H(s), the sum over n of P(s + log2 n), at each of `_PITCHES`."""
    places = pitches - _SHIFTS - _PITCHES[0]
    nearest = np.rint(places).astype(int)
    shares = strengths * (1 - 2 * np.abs(places - nearest))  # nothing at a quarter tone
    inside = (nearest >= 0) & (nearest < len(_PITCHES))
    cells = nearest + len(_PITCHES) * (_HARMONICS[:, None] - 1)
    size = len(_HARMONICS) * len(_PITCHES)
    harmonics = np.bincount(cells[inside], shares[inside], size).reshape(len(_HARMONICS), -1)
    return np.minimum(_HARMONIC_WEIGHTS @ harmonics, _SUPPORT * harmonics[0])
