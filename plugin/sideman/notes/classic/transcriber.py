"""The processor."""

from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from sideman.cues import Sensitivity
from sideman.errors import SidemanError
from sideman.events import INSTRUMENTS, Event, Key, Tuning
from sideman.features import Features, Level
from sideman.features.tuning import ConcertPitch
from sideman.frames import Frames
from sideman.harmony import ChordSymbol, parse_chord
from sideman.notes.classic.breaks import BreakFinder, PredictionError
from sideman.notes.classic.decision import NoteDecider
from sideman.notes.classic.evidence import CONTEXT, LATENCY_S, SegmentAnalyser, Segmenter, Span
from sideman.notes.classic.learned import matrix
from sideman.notes.classic.matrix import ANY, stored_matrix
from sideman.processor import Processor
from sideman.profiles import load_profile
from sideman.settings import check


@dataclass(kw_only=True)
class ClassicNoteTranscriber(Processor):
    """Finds break points with Coiflet-5, then the notes between them with a Kalman filter."""

    instrument: str | None = None
    """The one of `INSTRUMENTS` whose overtones and range to expect. By default, a blend of all."""
    key: str | None = None
    """Such as `Eb` or `F#:min`. By default it follows `Key` events, and is unknown without."""
    a_hz: ConcertPitch | None = None
    """The pitch of A4. By default it follows `Tuning` events, and is 440 without."""
    profile: Path | None = None
    """From `sideman learn`. The matrix is made from its notes."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.instrument is not None:
            check("instrument", self.instrument, Literal[INSTRUMENTS])
        self._key = None if self.key is None else _parse_key(self.key)

    @property
    def latency_s(self) -> float:
        return LATENCY_S

    def prepare(self, features: Features) -> None:
        self._level = features.share(Level)
        if self.profile:
            self._matrix = matrix(load_profile(self.profile, "instruments"), self.instrument)
        else:
            self._matrix = stored_matrix(self.instrument or ANY)

    def reset(self) -> None:
        self._prediction_error = PredictionError()
        self._breaks = BreakFinder()
        self._segmenter = Segmenter()
        self._analyser = SegmentAnalyser(self._matrix)
        self._analyser.set_key(self._key)
        if self.a_hz:
            self._analyser.tune(self.a_hz)
        self._decider = NoteDecider()
        self._audio = np.zeros(CONTEXT, np.float32)
        self._heard = 0
        self._reference = 1.0

    def process(self, frames: Frames, events: list[Event]) -> list[Event]:
        for cue in frames.cues:
            if isinstance(cue, Sensitivity):
                self._decider.sensitivity = min(max(cue.amount, 0.0), 1.0)
        news = deque(event for event in events if isinstance(event, Key | Tuning))
        windows = frames.windows(CONTEXT)
        notes = []
        for row, reference in enumerate(self._level(frames).reference):
            while news and (news[0].time <= frames.end_s(row) or row == frames.count - 1):
                self._follow(news.popleft())
            self._audio[:], self._reference = windows[row], reference
            self._heard += 1
            break_found = self._breaks.found(self._prediction_error(self._audio), reference)
            notes += self._transcribe(self._segmenter.advance(self._heard, break_found))
        return events + notes

    def flush(self, events: list[Event], end_s: float) -> list[Event]:
        last = self._transcribe(self._segmenter.rest(self._heard))
        return events + last + self._decider.end_all(end_s)

    def _follow(self, event: Key | Tuning) -> None:
        if isinstance(event, Key) and self.key is None:
            self._analyser.set_key(parse_chord(event.label))
        elif isinstance(event, Tuning) and self.a_hz is None:
            self._analyser.tune(event.a_hz)

    def _transcribe(self, span: Span | None) -> list[Event]:
        if span is None:
            return []
        segment = self._analyser.observe(span, self._audio, self._heard)
        return self._decider.decide(segment, self._reference)


def _parse_key(label: str) -> ChordSymbol:
    with suppress(SidemanError):
        key = parse_chord(label)
        if key and key.quality in ("maj", "min"):
            return key
    raise SidemanError(f"key cannot be {label!r}. Write it like F#m or Eb:maj.")
