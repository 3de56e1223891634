"""The processor."""

from collections import deque
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from sideman.arrays import Floats
from sideman.errors import SidemanError
from sideman.events import INSTRUMENTS, Event, NoteOff, NoteOn, Tuning
from sideman.features import Features
from sideman.frames import RATE_HZ, Frames
from sideman.instruments.classic.decision import NoteScores
from sideman.instruments.classic.harmonics import STRIDE, WINDOW, harmonics, scaled, spectra
from sideman.instruments.classic.learned import network
from sideman.instruments.classic.network import Network
from sideman.processor import Processor
from sideman.profiles import load_profile
from sideman.settings import check

_HALF_WINDOW_S = WINDOW / RATE_HZ / 2
_LATE_S = 1.0 + 2 * _HALF_WINDOW_S  # note events may come a second after their time
_GUESS_S = 0.15  # of a note, on which its first guess rests
_CHUNK = 16  # frames retired at once, since the network's cost is by the call


class _Frame(NamedTuple):
    centre_s: float
    spectrum: Floats


@dataclass
class _Note:
    onset_s: float
    pitch: float
    """Corrected for the band's tuning."""
    scores: NoteScores
    guess: str | None


@dataclass(kw_only=True)
class ClassicInstrumentIdentifier(Processor):
    """Names the instrument of each note that comes down the chain, from its harmonics."""

    choices: tuple[str, ...] = INSTRUMENTS
    """The instruments that may be playing. The fewer, the surer the answer."""
    profile: Path | None = None
    """From `sideman learn`. The network is fitted to its instruments, and names no others."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.choices:
            raise SidemanError("choices is empty. Name an instrument, or leave the setting out.")
        for name in self.choices:
            check("choices", name, Literal[INSTRUMENTS])

    def prepare(self, features: Features) -> None:
        if self.profile:
            self._network = network(load_profile(self.profile, "instruments"))
        else:
            self._network = Network.stored()
        self._names = [name for name in self.choices if name in self._network.names]
        if not self._names:
            raise SidemanError(
                f"{self.profile} has none of the choices. Learn one, or change them."
            )
        self._columns = [self._network.names.index(name) for name in self._names]

    def reset(self) -> None:
        self._frames: deque[_Frame] = deque()  # those in which a note may yet prove to start or end
        self._notes: dict[int, _Note] = {}
        self._detuning = 0.0  # semitones

    def process(self, frames: Frames, events: list[Event]) -> list[Event]:
        rows = range(-frames.first % STRIDE, frames.count, STRIDE)
        if rows:
            heard = spectra(frames.windows(WINDOW)[rows.start :: STRIDE])
            self._frames += map(_Frame, (frames.end_s(row) - _HALF_WINDOW_S for row in rows), heard)
        amended = [self._amend(event) for event in events]
        self._retire(frames.end_s() - _LATE_S)
        return amended

    def flush(self, events: list[Event], end_s: float) -> list[Event]:
        return [self._amend(event) for event in events]

    def _amend(self, event: Event) -> Event:
        if isinstance(event, Tuning):
            self._detuning = 12 * float(np.log2(event.a_hz / 440))
        elif isinstance(event, NoteOn):
            return replace(event, instrument=self._start(event) or event.instrument)
        elif isinstance(event, NoteOff) and event.pitch in self._notes:
            return replace(event, instrument=self._end(event) or event.instrument)
        return event

    def _start(self, event: NoteOn) -> str | None:
        """Open the note's scores, and guess from the latest frames that hold its beginning."""
        pitch, early_scores = event.pitch + self._detuning, NoteScores(event.pitch, self._names)
        early = self._between(event.time - _HALF_WINDOW_S, event.time + _GUESS_S)
        self._vote(early_scores, pitch, early[-2:])
        guess = early_scores.winner()
        self._notes[event.pitch] = _Note(
            event.time, pitch, NoteScores(event.pitch, self._names), guess
        )
        return guess

    def _end(self, event: NoteOff) -> str | None:
        note = self._notes.pop(event.pitch)
        self._vote(note.scores, note.pitch, self._between(note.onset_s, event.time))
        return note.scores.winner() or note.guess

    def _retire(self, before_s: float) -> None:
        """Count the frames that no late event can claim for the notes still on, and drop them."""
        if len(self._frames) > _CHUNK and self._frames[_CHUNK].centre_s < before_s:
            for note in self._notes.values():
                self._vote(note.scores, note.pitch, self._between(note.onset_s, before_s))
            while self._frames[0].centre_s < before_s:
                self._frames.popleft()

    def _between(self, start_s: float, end_s: float) -> list[Floats]:
        return [frame.spectrum for frame in self._frames if start_s <= frame.centre_s < end_s]

    def _vote(self, scores: NoteScores, pitch: float, heard: list[Floats]) -> None:
        if heard:
            amplitudes = harmonics(np.array(heard), pitch)
            scores.add(self._network(scaled(amplitudes))[:, self._columns], amplitudes.max(axis=1))
