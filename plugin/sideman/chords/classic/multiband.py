"""The multi-band FFT: one size of transform on copies of the audio at several rates.

Audio goes in, and the spectrum's peaks come out. Low notes lie close together in hertz and need a
long window, which would blur the high ones. So each of three ranges has a window of its own.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sideman.arrays import Floats
from sideman.features.spectrum import recent
from sideman.frames import HOP, RATE_HZ

STEP_HOPS = 4  # between spectra, 46 ms
STEP_S = STEP_HOPS * HOP / RATE_HZ

_POINTS = 1024
_TAPS = 16  # for each sample that decimation drops; aliases end up 70 dB down
_KAISER_BETA = 7.0
_BACKGROUND_BINS = 15  # of the window's own resolution; far wider than a partial


class Partials(NamedTuple):
    """The peaks of a spectrum."""

    hz: Floats
    amplitude: Floats
    background: Floats
    """The spectrum's usual level around each."""


class _Band:
    """A low-passed, decimated copy of the audio, and the peaks in its share of the spectrum."""

    def __init__(self, decimation: int, window_s: float, low_hz: float, high_hz: float) -> None:
        self._decimation = decimation
        self._low_hz, self._high_hz = low_hz, high_hz
        self._bin_hz = RATE_HZ / decimation / _POINTS
        reach = _TAPS * decimation // 2
        taps = np.sinc(np.arange(-reach, reach + 1) / decimation)
        taps *= np.kaiser(len(taps), _KAISER_BETA)
        self._taps = taps / taps.sum()
        window = recent(round(window_s * RATE_HZ / decimation))
        self._window = 2 * window / window.sum()
        self._copy = np.zeros(len(window))
        self._reach = round(_BACKGROUND_BINS * _POINTS / len(window)) // 2

    def hear(self, audio: Floats) -> Partials:
        spans = sliding_window_view(audio, len(self._taps))[-STEP_HOPS * HOP :]
        new = spans[self._decimation - 1 :: self._decimation] @ self._taps
        self._copy = np.concatenate((self._copy[len(new) :], new))
        return self._peaks(np.abs(np.fft.rfft(self._copy * self._window, _POINTS)) + 1e-12)

    def _peaks(self, spectrum: Floats) -> Partials:
        (peaks,) = np.nonzero(spectrum[1:-1] > np.maximum(spectrum[:-2], spectrum[2:]))
        logs = np.log(spectrum)
        left, top, right = logs[peaks + np.arange(3)[:, None]]
        hz = (peaks + 1 + 0.5 * (left - right) / (left - 2 * top + right - 1e-12)) * self._bin_hz
        mine = (self._low_hz <= hz) & (hz < self._high_hz)
        peaks = peaks[mine] + 1
        sums = np.concatenate(([0], logs.cumsum()))
        start = np.maximum(peaks - self._reach, 0)
        end = np.minimum(peaks + self._reach + 1, len(logs))
        return Partials(
            hz[mine], spectrum[peaks], np.exp((sums[end] - sums[start]) / (end - start))
        )


class MultiBandFFT:
    """Fine in frequency for low notes, and quick for high ones."""

    def __init__(self) -> None:
        # Borders lie between semitones. The last is within the reach of audio sampled at 8 kHz.
        self._bands = (
            _Band(32, 0.37, 30.0, 254.0),
            _Band(8, 0.25, 254.0, 1017.0),
            _Band(2, _POINTS * 2 / RATE_HZ, 1017.0, 3420.0),
        )

    def hear(self, audio: Floats) -> Partials:
        """Give the audio so far, every `STEP_HOPS` hops."""
        bands = [band.hear(audio) for band in self._bands]
        return Partials(*map(np.concatenate, zip(*bands, strict=True)))
