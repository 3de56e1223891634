"""Evidence: cuts the audio at break points, and estimates which notes fill each piece."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sideman.arrays import Floats
from sideman.features.level import SILENCE
from sideman.frames import HOP, HOP_S
from sideman.harmony import ChordSymbol
from sideman.notes.classic.breaks import LAG
from sideman.notes.classic.gabor import COMPRESSION, PITCHES, SPAN, GaborBank, magnitudes, partials
from sideman.notes.classic.kalman import NoteFilter, transitions

CONTEXT = 2 * SPAN + LAG * HOP  # samples: a segment, as much before it, and the wait for a break
LATENCY_S = (SPAN // HOP + LAG) * HOP_S

_SHORTEST = 5  # hops; closer break points are one spread chord
_SURE = 0.15  # a state under this fits no note, and is not scaled up any further


class Span(NamedTuple):
    """A stretch of hops, counted from the start of the take."""

    start: int
    end: int
    at_break: bool
    """Whether it starts at a break point, and not just where the one before grew too long."""


class Segment(NamedTuple):
    """What was heard in a span. Strengths are amplitudes, one for each of `PITCHES`."""

    start_s: float
    at_break: bool
    sounding: Floats
    """Each note's strength."""
    struck: Floats
    """The part of that which is new since the span began."""
    fundamentals: Floats
    """What was heard at each note's own pitch, before the filter."""
    purity: float
    """The share of the power that lies in partials, and not in noise."""


class Segmenter:
    """Ends a span at the next break point, or after `SPAN`: live, notes cannot wait for it."""

    def __init__(self) -> None:
        self._start = 0
        self._at_break = False

    def advance(self, heard: int, break_found: bool) -> Span | None:
        """Any span that is complete once this many hops are heard."""
        end = max(heard - LAG, 0)
        span = Span(self._start, end, self._at_break)
        if break_found and not (self._at_break and end - self._start < _SHORTEST):
            self._start, self._at_break = end, True
            return span if span.at_break else None
        if end - self._start == SPAN // HOP:
            self._start, self._at_break = end, False
            return span
        return None

    def rest(self, heard: int) -> Span | None:
        """The last span of a take, if a note may start in it."""
        end = min(heard, self._start + SPAN // HOP)
        worthwhile = self._at_break and end - self._start >= _SHORTEST
        return Span(self._start, end, True) if worthwhile else None


class SegmentAnalyser:
    """Turns spans into segments, through the Gabor wavelets and the Kalman filter."""

    def __init__(self, matrix: Floats) -> None:
        self._filter = NoteFilter(matrix)
        self._bank = GaborBank()

    def tune(self, a_hz: float) -> None:
        """Centre the wavelets on the semitones of this A."""
        self._bank = GaborBank(a_hz)

    def set_key(self, key: ChordSymbol | None) -> None:
        """Lean towards this key's notes; with None, towards none."""
        self._filter.transitions = transitions(key)

    def observe(self, span: Span, audio: Floats, heard: int) -> Segment:
        """`audio` is the `CONTEXT` samples that end with hop number `heard`."""
        size = (span.end - span.start) * HOP
        start = len(audio) - (heard - span.start) * HOP
        samples = audio[start : start + size]
        if np.abs(samples).max() < SILENCE:
            self._filter.forget()
            nothing = np.zeros(len(PITCHES))
            return Segment(span.start * HOP_S, span.at_break, nothing, nothing, nothing, 0.0)
        spectrum = magnitudes(samples)
        now, before = partials(spectrum), partials(magnitudes(audio[start - size : start]))
        seen, added = self._bank(now), self._bank(np.maximum(now - before, 0))
        return Segment(
            span.start * HOP_S,
            span.at_break,
            sounding=_amplitudes(self._filter.step, seen),
            struck=_amplitudes(self._filter.explain, added),
            fundamentals=seen[: len(PITCHES)] ** (1 / COMPRESSION),
            purity=float(now @ now / (spectrum @ spectrum + 1e-30)),
        )


def _amplitudes(estimate: Callable[[Floats], Floats], seen: Floats) -> Floats:
    """The estimate, scaled so that the surest note is as strong as the strongest band."""
    scale = max(seen.max(), 1e-30)
    state = estimate(seen / scale)
    return (state * scale / max(state.max(), _SURE)) ** (1 / COMPRESSION)
