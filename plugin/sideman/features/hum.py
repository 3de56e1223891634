"""Telling mains hum from music, so that it can count as silence.

Quiet input is turned up before the networks hear it, and hum then sounds like a held chord. But its
partials lie on the multiples of 50 or 60 Hz, and those fall between the semitones. So the spectrum
of quiet input is looked at five times a second, and hum sets a gate just above its own peak. The
gate stays through a song, and opens on the first hop that is louder, so it delays nothing.
"""

import numpy as np

from sideman.arrays import Floats
from sideman.features.sharing import Features
from sideman.features.spectrum import Spectrum, peak_bins
from sideman.frames import HOP, RATE_HZ, Frames

_WINDOW = 4096
_EVERY = _WINDOW // HOP  # hops
_BINS = np.arange(384)  # up to 2 kHz
_FLOOR_BINS = 32  # 172 Hz, over which the median is taken for noise
_CLEAR = 5.0  # times the noise; hiss alone never peaks so high
_SIDE_LOBES = 0.03  # of the highest peak
_MAINS_HZ = (50, 60)
_ERROR_HZ, _DRIFT = 0.4, 0.003  # of a measured peak; and of the mains, as a share
_HUM, _NO_HUM = 0.85, 0.5  # the share of the peaks on the mains that sets the gate, or lifts it
_LOUDEST = 10 ** (-30 / 20)  # louder input is not looked at, so a band pays nothing for this
_HEADROOM = 1.5  # of the gate over the hum's peak, for the hiss on top
# A sound that barely breaks the silence is followed further down, or it would be cut to a click.
_HOLD_HOPS, _WHILE_HELD = 8, 0.1
# Until the first look, a quiet sound that was there from the very start is presumed to be hum.
_FIRST_HOPS, _LOUDEST_PRESUMED = 2, 10 ** (-40 / 20)


class HumGate:
    """Finds the hops that hold nothing louder than mains hum."""

    def __init__(self, silence: float) -> None:
        """Input whose peak is under `silence` is not worth a look."""
        self._spectrum = Spectrum(Features(), _WINDOW)
        self._silence = silence
        self._gate = 0.0
        self._presumed = True
        self._held_until = 0

    def closed(self, frames: Frames, peaks: list[float]) -> list[bool]:
        """Whether each hop is only hum or silence, given its peak. Give every hop, in order."""
        closed = []
        for row, peak in enumerate(peaks):
            hop = frames.first + row
            if hop < _FIRST_HOPS and peak < _LOUDEST_PRESUMED:
                self._gate = max(self._gate, _HEADROOM * peak)
            elif hop % _EVERY == _EVERY - 1:
                self._look(frames.windows(_WINDOW)[row])
            if peak >= self._silence:
                self._held_until = hop + _HOLD_HOPS
            silence = self._silence * (_WHILE_HELD if hop < self._held_until else 1)
            closed.append(peak < self._gate or peak < silence)
        return closed

    def _look(self, window: Floats) -> None:
        peak = float(np.abs(window).max())
        share = _share_on_mains(self._spectrum.of(window)) if self._silence < peak < _LOUDEST else 0
        if share > _HUM:
            self._gate = _HEADROOM * peak
        elif share < _NO_HUM and (self._presumed or peak < self._gate):
            self._gate = 0.0
        self._presumed = False


def _share_on_mains(spectrum: Floats) -> float:
    """How much of the amplitude in the spectrum's clear peaks belongs to one mains frequency."""
    spectrum = spectrum[: len(_BINS)]
    medians = np.median(spectrum.reshape(-1, _FLOOR_BINS), axis=1)
    noise = np.interp(_BINS, _BINS[_FLOOR_BINS // 2 :: _FLOOR_BINS], medians)
    bins, heights = peak_bins(spectrum, np.maximum(_CLEAR * noise, _SIDE_LOBES * spectrum.max()))
    hz, best = bins * RATE_HZ / _WINDOW, 0.0
    for mains_hz in _MAINS_HZ:
        numbers = np.rint(hz / mains_hz).astype(int)
        on = np.abs(hz - numbers * mains_hz) < _ERROR_HZ + _DRIFT * hz
        # F4 is nearly 350 Hz, but has only every seventh multiple. A rectifier has every second.
        if np.gcd.reduce(numbers[on]) in (1, 2):
            best = max(best, float(heights[on].sum() / heights.sum()))
    return best
