"""Openly licensed recordings that were made to a click, played back at a drifting speed.

Their labels are model-labelled: one even grid is fitted to the beats that hindsight finds in the
whole piece. The grid holds through the passages in which the network is lost, which are the ones
that test a clock.
"""

from pathlib import Path

import numpy as np
import soundfile
from scipy import signal

from sideman import Beat, BeatTracker, Chain
from sideman.arrays import Floats
from sideman.frames import RATE_HZ
from training.whole_songs.song import LEAD_IN_BEATS, Song

_LONGEST_S = 240
_ON_GRID_S = 0.03
_LEAST_ON_GRID = 0.6  # of the grid's beats, in each third of the piece
_LEAST_AGREEMENT = 0.6  # of those, on the bar line
_DRIFT, _DRIFT_S = 0.012, 12.0  # the speed's scatter, and how often it turns


def label_recording(index: int, path: Path) -> Song | None:
    """None unless one grid, in 4/4, explains most of the piece."""
    with soundfile.SoundFile(path) as file:
        audio = file.read(_LONGEST_S * file.samplerate, "float32", always_2d=True).mean(axis=1)
        audio = signal.resample_poly(audio, RATE_HZ, file.samplerate)
    events = Chain([BeatTracker(beats_per_bar=4)]).analyze(audio, RATE_HZ)
    beats = [event for event in events if isinstance(event, Beat)]
    if len(beats) < 100:
        return None
    found_s = np.array([beat.time for beat in beats])
    origin_s, period_s = _grid(found_s)
    numbers = np.rint((found_s - origin_s) / period_s).astype(int)
    on_grid = np.abs(found_s - origin_s - numbers * period_s) < _ON_GRID_S
    thirds = np.histogram(found_s[on_grid], 3, (found_s[0], found_s[-1]))[0]
    if thirds.min() < _LEAST_ON_GRID * np.ptp(found_s) / period_s / 3:
        return None
    votes = np.bincount((numbers + 1 - [beat.position for beat in beats])[on_grid] % 4)
    if votes.max() < _LEAST_AGREEMENT * votes.sum():
        return None
    first, last = numbers[on_grid][[0, -1]]
    first += (votes.argmax() - first) % 4
    beats_s = origin_s + period_s * np.arange(first, last + 1)
    audio[: max(int((beats_s[0] - 0.04) * RATE_HZ), 0)] = 0
    quiet = int(LEAD_IN_BEATS * period_s * RATE_HZ)
    return _drifting(index, np.pad(audio, (quiet, 0)), beats_s + quiet / RATE_HZ)


def _grid(times_s: Floats) -> tuple[float, float]:
    """The origin and period of the even grid that most of the times are near."""
    periods_s = np.median(np.diff(times_s)) * np.linspace(0.97, 1.03, 3001)
    sums = np.exp(2j * np.pi * times_s / periods_s[:, None]).sum(axis=1)
    best = np.abs(sums).argmax()
    return np.angle(sums[best]) / (2 * np.pi) * periods_s[best], periods_s[best]


def _drifting(index: int, audio: Floats, beats_s: Floats) -> Song:
    knots = np.random.default_rng(index).normal(1, _DRIFT, int(len(audio) / RATE_HZ / _DRIFT_S) + 2)
    frames = np.arange(len(audio))
    read = np.cumsum(np.interp(frames / RATE_HZ / _DRIFT_S, np.arange(len(knots)), knots))
    fine = signal.resample_poly(audio, 2, 1)  # so that interpolation keeps the treble
    played = np.interp(2 * read, np.arange(len(fine)), fine, right=0).astype(np.float32)
    beats_s = np.interp(beats_s * RATE_HZ, read, frames, right=np.inf) / RATE_HZ
    return Song(played, beats_s[np.isfinite(beats_s)], 4, "4/4")
