"""Thirty agents, each with its own reading of the beat.

Onsets and drum strokes go in. Each agent gives a beat's time, an interval and a confidence. They
work in pairs, half a beat apart, so that one of the two is right even if the loudest onsets are off
the beat. Arrays have a row a pair, and a column for each of its agents.
"""

from typing import NamedTuple

import numpy as np

from sideman.arrays import Floats
from sideman.beats.classic.backbeat import KICK, SNARE
from sideman.beats.classic.intervals import IntervalHistograms
from sideman.beats.classic.onsets import PAIRS, Onset, Recent

_HALVES = np.array([0.0, 0.5])  # the two of a pair predict half a beat apart
_TRIAL_PHASES = np.arange(24) / 24
_NEAR_S = 0.045  # an onset further from a beat does not meet it at all
_SAME_TEMPO = 0.05  # a histogram's top within this share of the interval confirms it
_PHASE_MEMORY_S = 4.0  # two bars
_SNAP_MEMORY_S = 1.5  # short, to follow a band that drifts
_TEMPO_INERTIA = 2.0  # against the onsets' spread in beats squared
_MOVE = 1.3  # how much better another phase must fit before a pair leaves its own
_EIGHTH, _SIXTEENTH, _ASTRAY = 0.3, 0.1, 0.2  # an onset's worth there; on the beat it is 1
_SETTLE_S = 0.7  # a new reading has predicted nothing yet
_DRUM_MEMORY_S = 6.0  # outlasts a fill
_SNARE_WEIGHT = 0.4  # its rattle is shared by cymbals and strums, which fall on strong beats too
_ALTERNATION = 1.0  # the most by which a backbeat raises confidence: about double


class Readings(NamedTuple):
    """A value for each of the thirty agents."""

    beat_s: Floats
    """The time of one of its recent beats."""
    interval_s: Floats
    confidence: Floats
    strength: Floats
    """Above 0 if that beat is a strong one, below if weak; the further, the surer."""


def off_grid(beats: Floats) -> Floats:
    """The signed distance to the nearest whole number."""
    return beats - np.rint(beats)


def _meets(beats: Floats, interval_s: Floats | float) -> Floats:
    """From 0 to 1: how nearly times, counted in beats, fall on one."""
    return np.maximum(0, 1 - (off_grid(beats) * (interval_s / _NEAR_S)) ** 2)


class Agents:
    """Pairs that each follow one finder's onsets with a grid of beats."""

    def __init__(self, histograms: IntervalHistograms) -> None:
        self._histograms = histograms
        self._onsets = Recent(PAIRS, 48)
        self._beat_s = np.zeros((PAIRS, 1))
        self._interval_s = np.full((PAIRS, 1), 0.5)
        self._since_s = np.zeros((PAIRS, 1))

    def hear(self, onset: Onset, stride: int) -> None:
        """Give an onset to its finder's pair. `stride` is that finder's."""
        self._histograms.add(onset, self._onsets, stride)
        self._onsets.add(*onset)

    def impose(self, beat_s: float, interval_s: float) -> None:
        """Put every pair on this grid, and forget what spoke for another."""
        self._beat_s[:], self._interval_s[:] = beat_s, interval_s
        self._histograms.impose(interval_s)
        self._onsets.weights[:] = 0

    def read(self, now_s: float, drums: Recent) -> Readings:
        """Bring every agent up to date."""
        self._beat_s += np.floor((now_s - self._beat_s) / self._interval_s) * self._interval_s
        weights = self._onsets.faded(now_s, _PHASE_MEMORY_S)
        self._take_intervals(now_s)
        self._take_phases(now_s, weights)
        self._snap(self._onsets.faded(now_s, _SNAP_MEMORY_S))
        beats_s = self._beat_s + _HALVES * self._interval_s
        strength = self._alternation(beats_s, drums, now_s)
        settled = 1 - np.exp((self._since_s - now_s) / _SETTLE_S)
        confidence = self._fit(weights) * settled * (1 + _ALTERNATION * np.abs(strength))
        intervals_s = self._interval_s.repeat(2)
        return Readings(beats_s.ravel(), intervals_s, confidence.ravel(), strength.ravel())

    def _onset_beats(self) -> Floats:
        return (self._onsets.times_s - self._beat_s) / self._interval_s

    def _take_intervals(self, now_s: float) -> None:
        tops_s = self._histograms.tops_s(now_s)[:, None]
        changed = np.abs(tops_s / self._interval_s - 1) > _SAME_TEMPO
        self._interval_s[changed] = tops_s[changed]
        self._since_s[changed] = now_s

    def _take_phases(self, now_s: float, weights: Floats) -> None:
        """Move the pairs whose two agents both miss the onsets, which snapping cannot mend."""
        trials = (self._onset_beats()[:, None] - _TRIAL_PHASES[:, None]).astype(np.float32)
        fits = (_meets(trials, self._interval_s[:, None]) @ weights[..., None])[..., 0]
        own = fits[:, :: len(_TRIAL_PHASES) // 2].max(axis=1)
        lost = fits.max(axis=1) > _MOVE * own
        self._beat_s[lost] += (
            _TRIAL_PHASES[fits.argmax(axis=1)[lost], None] * self._interval_s[lost]
        )
        self._since_s[lost] = now_s

    def _snap(self, weights: Floats) -> None:
        """Lay each grid through the onsets near its beats, by least squares."""
        halves = 2 * self._onset_beats()
        near = weights * _meets(halves, self._interval_s / 2)
        beats, errors_s = np.rint(halves) / 2, off_grid(halves) * self._interval_s / 2

        def total(values: Floats | float) -> Floats:
            return (near * values).sum(axis=1, keepdims=True)

        mass = total(1) + 1e-3
        centre = total(beats) / mass
        spread = beats - centre
        slope_s = total(spread * errors_s) / (total(spread**2) + _TEMPO_INERTIA)
        self._beat_s += total(errors_s) / mass - slope_s * centre
        self._interval_s += slope_s

    def _fit(self, weights: Floats) -> Floats:
        """Onsets on beats raise it, on eighths and sixteenths a little, and others lower it."""
        beats = self._onset_beats()[:, None] - np.arange(4)[:, None] / 4
        met = (_meets(beats, self._interval_s[:, None]) @ weights[..., None])[..., 0]
        heard = weights.sum(axis=1, keepdims=True)
        sixteenths = met[:, 1::2].sum(axis=1, keepdims=True)
        astray = np.maximum(0, heard - met.sum(axis=1, keepdims=True))
        worth = met[:, ::2] + _EIGHTH * met[:, 2::-2] + _SIXTEENTH * sixteenths - _ASTRAY * astray
        # Against all that was heard, and the beats due, so that neither extreme of tempo gains.
        return np.maximum(0, worth) / np.sqrt((heard + 1) * _PHASE_MEMORY_S / self._interval_s)

    def _alternation(self, beats_s: Floats, drums: Recent, now_s: float) -> Floats:
        """How well kicks fall on `beats_s` and every second beat, and snares between."""
        weights = drums.faded(now_s, _DRUM_MEMORY_S)
        votes = weights[KICK] - _SNARE_WEIGHT * weights[SNARE]
        interval_s = self._interval_s[:, None]
        beats = (drums.times_s[KICK] - beats_s[..., None]) / interval_s
        signs = 1 - 4 * np.abs(off_grid(np.rint(beats) / 2))
        return (
            (_meets(beats, interval_s) * signs)
            @ votes
            / np.sqrt((weights.sum() + 1) * _DRUM_MEMORY_S / self._interval_s)
        )
