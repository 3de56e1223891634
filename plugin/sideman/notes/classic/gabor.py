"""Gabor wavelets, one a semitone.

A segment's samples go in, and an amplitude for each semitone comes out, less the noise floor. This
is the observation y of the Kalman filter. It still holds every overtone.
"""

from functools import cache

import numpy as np

from sideman.arrays import Floats
from sideman.frames import HOP, RATE_HZ
from sideman.harmony import pitch_hz

PITCHES = range(21, 109)  # the piano's
BANDS = range(21, 118)  # up to 7 kHz, for the high notes' overtones
SPAN = 11 * HOP  # 128 ms, the longest stretch analysed at once; parts semitones above 200 Hz
COMPRESSION = 0.625  # y is amplitude to this power, so that one odd overtone counts for less

_FFT = 4096
_WIDTH = 0.4  # semitones; the deviation of a wavelet's Gaussian in frequency
_FLOOR_BINS = 32  # 172 Hz, over which the median is taken for noise
_BINS = np.arange(_FFT // 2)


def magnitudes(samples: Floats) -> Floats:
    """The spectrum of up to `SPAN` samples. A full sine gives 1."""
    return np.abs(np.fft.rfft(samples * _taper(len(samples)), _FFT))[:-1]


def partials(spectrum: Floats) -> Floats:
    """What stands above the noise of hammers, breath and drums."""
    medians = np.sort(spectrum.reshape(-1, _FLOOR_BINS))[:, _FLOOR_BINS // 2]
    floor = np.interp(_BINS, _BINS[_FLOOR_BINS // 2 :: _FLOOR_BINS], medians)
    return np.maximum(spectrum - floor, 0)


@cache
def _taper(size: int) -> Floats:
    window = np.hanning(size) ** 0.7  # flatter than Hann, to part lower notes
    return 2 * window / window.sum()


class GaborBank:
    """Gives each wavelet's RMS response over a segment.

    By Parseval's theorem that is a Gaussian weighting of the segment's spectrum, which costs one
    FFT in place of a convolution a semitone.
    """

    def __init__(self, a_hz: float = 440.0) -> None:
        bin_hz = RATE_HZ / _FFT
        centres_hz = np.array([pitch_hz(band, a_hz) for band in BANDS])[:, None]
        widths_hz = np.maximum(centres_hz * (2 ** (_WIDTH / 12) - 1), bin_hz / 2)
        power = np.exp(-(((_BINS * bin_hz - centres_hz) / widths_hz) ** 2))
        self._power = np.where(power > 1e-9, power, 0).astype(np.float32)

    def __call__(self, partials: Floats) -> Floats:
        """A value for each of `BANDS`, raised to `COMPRESSION`."""
        power = self._power @ np.square(partials, dtype=np.float32)
        return power.astype(np.float64) ** (COMPRESSION / 2)
