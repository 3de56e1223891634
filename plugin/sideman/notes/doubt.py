"""Explaining away onsets that something else accounts for.

An onset that the network has flagged goes in, and logits against it come out. The network hears
only the last moments, so it cannot know how sure it usually is of this band's notes. Where it is
usually very sure, a doubtful onset is false if there is another cause at hand: a drum struck over a
held note, or an overtone of a lower note.
"""

import math
from collections import deque
from dataclasses import dataclass
from functools import cache

import numpy as np

from sideman.arrays import Floats, Ints
from sideman.features.bands import BINS_PER_SEMITONE, SEMITONES
from sideman.networks.evidence import FRAME_S
from sideman.notes.history import History

_BANDS = SEMITONES * BINS_PER_SEMITONE
_HARMONIC_BANDS = np.rint(12 * BINS_PER_SEMITONE * np.log2(np.arange(1, 6))).astype(int)
_OVERTONES = (12, 19, 24, 28, 31)  # semitones above a note
_TREBLE = slice(-54, -6)  # 3.8 to 9.5 kHz, where a stroke is noise and a note is at most partials
_NOISE_RANK = 12  # the lower quartile of those bands, which lies between any partials
_FLOOR, _TREBLE_FLOOR = 0.003, 0.001  # of the input's recent peak

_ATTACK_FRAMES = 4  # from the one before an onset until the short window is full of it
_SUREST = 6.0  # a logit; more says no more
_MEMORY = 0.9  # a note
_AT_FIRST = 3.0  # the usual logit, until notes have been heard

# Shares of the usual logit, or of the held note's own, that an onset must reach.
_ANY, _AS_OVERTONE, _AS_OVERTONE_IF_HELD, _OVER_HELD = 0.05, 0.1, 0.5, 0.6
# Nepers over its last attack at which a note has surely been struck again, and surely has not.
_RESTORED, _RESTORED_IF_HELD = (-0.3, -0.7), (0.4, 0.0)
_LATELY = 64  # frames, for which a note that seemed to end may only have grown faint
_SPLASH = (0.2, 0.7)  # nepers by which the treble rises: no stroke, and surely one


@dataclass(slots=True)
class _Start:
    column: int
    before: int
    """The last frame before the note."""
    logit: float = 0.0
    attack: Floats | None = None
    """The amplitudes of its harmonics, once known."""


class Doubts:
    """Learns from the notes of a take how much to doubt the next."""

    def __init__(self, history: History, *, hindsight: bool) -> None:
        self._history, self._hindsight = history, hindsight
        self._usual = _AT_FIRST
        self._latest: dict[int, _Start] = {}
        self._young: deque[_Start] = deque()

    def against(self, frame: int, begun: Floats, column: int, time_s: float, held: bool) -> float:
        """Logits against an onset, given a frame's logit for each pitch."""
        before = _before(time_s)
        now = before + _ATTACK_FRAMES if self._hindsight else max(frame, before + 1)
        doubt = _ANY * (self._usual - _AT_FIRST)
        if any(begun[column - up] > begun[column] + 1 for up in _OVERTONES if up <= column):
            doubt += (_AS_OVERTONE_IF_HELD if held else _AS_OVERTONE) * self._usual
        earlier = self._latest.get(column)
        if not earlier or earlier.attack is None or not (held or before - earlier.before < _LATELY):
            return doubt
        if splash := self._splash(before, now):
            restored = np.log(self._harmonics(column, now) / earlier.attack).tolist()
            fading = _ramp(
                sum(restored) / len(restored), *(_RESTORED_IF_HELD if held else _RESTORED)
            )
            doubt += _OVER_HELD * earlier.logit * splash * fading
        return doubt

    def begin(self, column: int, time_s: float) -> None:
        """A note has begun."""
        self._latest[column] = start = _Start(column, _before(time_s))
        self._young.append(start)

    def follow(self, frame: int, begun: Floats) -> None:
        """Give every frame's logits, after its notes have begun."""
        for start in self._young:
            start.logit = min(max(start.logit, float(begun[start.column])), _SUREST)
        while self._young and self._young[0].before + _ATTACK_FRAMES < frame:
            start = self._young.popleft()
            start.attack = self._harmonics(start.column, start.before + _ATTACK_FRAMES)
            self._usual += (1 - _MEMORY) * (start.logit - self._usual)

    def _harmonics(self, column: int, frame: int) -> Floats:
        amplitudes = self._history.magnitudes(frame, _bands(column))
        return amplitudes + _FLOOR * self._history.reference(frame)

    def _splash(self, before: int, now: int) -> float:
        """From 0 to 1: how surely a stroke has raised the treble's noise."""
        old, new = (
            sorted(self._history.magnitudes(frame, _TREBLE).tolist())[_NOISE_RANK]
            for frame in (before, min(now, before + 2))
        )
        floor = _TREBLE_FLOOR * self._history.reference(before + 1)
        return _ramp(math.log((new + floor) / (old + floor)), *_SPLASH)


def _before(time_s: float) -> int:
    return int(time_s / FRAME_S) - 1


@cache
def _bands(column: int) -> Ints:
    bands = column * BINS_PER_SEMITONE + BINS_PER_SEMITONE // 2 + _HARMONIC_BANDS
    return bands[bands < _BANDS]


def _ramp(value: float, zero_at: float, one_at: float) -> float:
    return min(max((value - zero_at) / (one_at - zero_at), 0.0), 1.0)
