"""Evidence: the power of a note's first eight harmonics.

A spectrum and a pitch go in. The levels come out in decibels under the strongest of the eight, so
that they describe the tone and not its loudness.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sideman.arrays import Floats, Ints
from sideman.features import Features, Spectrum
from sideman.frames import HOP, RATE_HZ
from sideman.harmony import pitch_hz

HARMONICS = 8
WINDOW = 4096  # samples, 186 ms
STRIDE = 4  # hops between frames; windows still overlap by three quarters

_TOLERANCE = 2 ** (0.5 / 12)  # a harmonic is sought within a quarter tone
_RANGE_DB = 60.0  # under the strongest harmonic; in a room, anything weaker is noise
_SPECTRUM = Spectrum(Features(), WINDOW, np.hamming)


def spectra(windows: Floats) -> Floats:
    """The magnitudes of rows of `WINDOW` samples."""
    return _SPECTRUM.of(windows)


def harmonics(spectra: Floats, pitch: float) -> Floats:
    """The amplitudes, (frames, `HARMONICS`), of a MIDI pitch's harmonics. Zero past the top."""
    centres = np.arange(1, HARMONICS + 1) * pitch_hz(pitch) * WINDOW / RATE_HZ
    edges: Ints = np.rint([centres / _TOLERANCE, centres * _TOLERANCE + 1]).astype(int)
    peaks = [spectra[:, low:high].max(axis=1, initial=0) for low, high in edges.T.tolist()]
    return np.stack(peaks, axis=1)


def scaled(amplitudes: Floats) -> Floats:
    """The network's inputs: log power from 0 to 1, where 1 is the frame's strongest harmonic."""
    ratios = amplitudes / np.maximum(amplitudes.max(axis=1, keepdims=True), 1e-20)
    return 1 + 20 * np.log10(np.maximum(ratios, 10 ** (-_RANGE_DB / 20))) / _RANGE_DB


def note_inputs(audio: Floats, pitch: float) -> Floats:
    """The inputs for each frame of one note, given from its onset at the chain's rate.

    Frames more than 30 dB under the loudest are left out, and so are all those of silence.
    """
    windows = sliding_window_view(np.pad(audio, WINDOW // 2), WINDOW)[:: STRIDE * HOP]
    amplitudes = harmonics(spectra(windows), pitch)
    strengths = amplitudes.max(axis=1)
    return scaled(amplitudes[strengths > strengths.max() / 30])
