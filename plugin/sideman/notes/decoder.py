"""From the note network's frames to events."""

from functools import partial

import numpy as np

from sideman.arrays import Floats
from sideman.decoding import OnsetPicker, Thresholds, velocity_of
from sideman.events import Event
from sideman.features.bands import LOWEST_PITCH
from sideman.networks import notes
from sideman.networks.evidence import FRAME_S, Activations
from sideman.notes.doubt import Doubts
from sideman.notes.evidence import LOUDNESS, SALIENCE
from sideman.notes.history import History
from sideman.notes.lone_line import LoneLine
from sideman.notes.sounding import SoundingNotes
from sideman.notes.starts import Start, Starts

_GAP_S = 0.07  # the fastest that one pitch repeats
_LIVE = Thresholds(settled=0.0, young=4.0, settled_s=0.07)
_HINDSIGHT = Thresholds(settled=-0.15)
_AUDIBLE = 0.05  # `LOUDNESS`; hum that has been gated has none
_USUAL_FORCE = 0.6  # for a note of which the network has no opinion


class NoteDecoder:
    """Picks onsets, doubts them, decides which start notes, and follows those to their ends."""

    def __init__(self, pitches: range, *, monophonic: bool, bends: bool, hindsight: bool) -> None:
        self.history = History(hindsight=hindsight)
        """Give it the input before giving `decode` the network's answer to that input."""
        self.line = LoneLine(self.history)
        self.picker = OnsetPicker(
            notes.PITCHES, FRAME_S, _GAP_S, _HINDSIGHT if hindsight else _LIVE
        )
        self._columns = range(pitches.start - LOWEST_PITCH, pitches.stop - LOWEST_PITCH)
        self._doubts = Doubts(self.history, hindsight=hindsight)
        self._sounding = SoundingNotes(
            self.line, monophonic=monophonic, bends=bends, hindsight=hindsight
        )
        self._starts = Starts(self._sounding, self.line, monophonic=monophonic, hindsight=hindsight)

    def decode(self, activations: Activations) -> list[Event]:
        """The events of the next frames."""
        first, y = activations
        events: list[Event] = []
        if not len(y):
            return events
        begun = y[..., notes.BEGUN]
        for row, flagged in enumerate(self.picker.flagged(begun)):
            frame, values = first + row, y[row]
            if self._sounding:
                self._sounding.track(frame, values[:, SALIENCE].ravel())
            if flagged:
                self._offer(frame, y[row : row + OnsetPicker.SPAN])
            events += self._start(self._starts.decided(frame) or self._unflagged(frame, values))
            self._doubts.follow(frame, begun[row])
            events += self._sounding.follow(
                frame, values[:, notes.SOUNDING], self._starts.undecided
            )
        return events

    def end(self, time_s: float) -> list[Event]:
        """The input has ended: start the notes that were waiting, and end them all."""
        last = self._start(self._starts.decided(self.history.count - 1, last=True))
        return last + self._sounding.end_all(time_s)

    def _offer(self, frame: int, y: Floats) -> None:
        begun = y[..., notes.BEGUN]
        force = _force(y[..., notes.FORCE], y[..., LOUDNESS])
        doubt = partial(self._doubt, frame, begun.max(axis=0))
        onsets = self.picker.pick(frame, begun, y[..., notes.AGE], force, doubt, rows=1)
        for onset in sorted(onsets, key=lambda onset: -onset.confidence):
            if onset.column in self._columns:
                self._starts.add(onset)

    def _doubt(self, frame: int, begun: Floats, column: int, time_s: float) -> float:
        return self._doubts.against(frame, begun, column, time_s, column in self._sounding)

    def _unflagged(self, frame: int, values: Floats) -> list[Start]:
        start = self._starts.unflagged(frame) or self._starts.arrived(frame)
        if not start or (onset := start.onset).column not in self._columns:
            return []
        loudness = values[max(onset.column - 1, 0) : onset.column + 2, LOUDNESS].max()
        if loudness < _AUDIBLE or onset.confidence < self.picker.least_confidence:
            return []
        start.onset = onset._replace(velocity=velocity_of(float(_force(_USUAL_FORCE, loudness))))
        return [start]

    def _start(self, starts: list[Start]) -> list[Event]:
        events: list[Event] = []
        for start in starts:
            if start.onset.column in self._columns:
                events += self._sounding.start(start.onset, start.source)
                self._doubts.begin(start.onset.column, start.onset.time_s)
        return events


def _force(network: Floats | float, loudness: Floats) -> Floats:
    """The network's force allows for register but hardly for touch. MIDI's law is a square."""
    return 0.35 * network + 0.75 * np.sqrt(loudness)
