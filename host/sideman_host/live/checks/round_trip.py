"""Finds sweeps that were played from an output in what came back to an input.

Both ends are dated by their drivers' own figures, so whatever time lies between them is delay that
no driver reports: converters, USB, and the air. A sweep is found by correlating with it, which
gathers its energy into one sharp peak, and so works through a laptop's speaker in a noisy room.
"""

from collections.abc import Sequence

import numpy as np

from sideman.arrays import Floats

EARLIEST_S, LATEST_S = -0.15, 0.55
"""Where a sweep is looked for. A driver may overstate its delay, and Bluetooth hides much."""
_SWEEP_S, _LOW_HZ, _HIGH_HZ = 0.05, 500.0, 6000.0  # what small speakers and headsets pass
_LEVEL = 0.25
_STANDS_OUT = 8.0  # the peak over the rest's root mean square; noise alone reaches about 5
_FIRST_SHARE = 0.5  # an echo may be louder than the direct sound, but seldom twice as loud
_PEAK_S = 0.0005  # the width of one arrival
_AGREE_S = 0.002


def sweep(rate_hz: float) -> Floats:
    time_s = np.arange(round(_SWEEP_S * rate_hz)) / rate_hz
    turns = _LOW_HZ * time_s + (_HIGH_HZ - _LOW_HZ) * time_s**2 / (2 * _SWEEP_S)
    return (_LEVEL * np.hanning(len(time_s)) * np.sin(2 * np.pi * turns)).astype(np.float32)


def find_sweep_s(audio: Floats, rate_hz: float) -> float | None:
    """When the sweep begins in audio of (channels, frames), on the channel that shows it best."""
    size = 2 * audio.shape[1]
    spectra = np.fft.rfft(audio, size) * np.fft.rfft(sweep(rate_hz), size).conj()
    # With no negative frequencies the result is an envelope, whose peak does not depend on phase.
    matches = abs(np.fft.ifft(spectra, size))[:, : audio.shape[1]]
    clarity = matches.max(axis=1) / (np.sqrt(np.square(matches).mean(axis=1)) + 1e-12)
    if clarity.max() < _STANDS_OUT:
        return None
    match = matches[clarity.argmax()]
    first = int((match > _FIRST_SHARE * match.max()).argmax())
    return (first + int(match[first : first + round(_PEAK_S * rate_hz)].argmax())) / rate_hz


def agreed_s(delays_s: Sequence[float | None]) -> float | None:
    """The delay, if more than half of the sweeps were found at it."""
    found_s = np.array([each for each in delays_s if each is not None])
    if not found_s.size:
        return None
    near_s = found_s[abs(found_s - np.median(found_s)) < _AGREE_S]
    return float(near_s.mean()) if 2 * len(near_s) > len(delays_s) else None
