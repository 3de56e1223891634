"""Whether an onset starts a note, and on which pitch.

The network flags an onset wherever a pitch arrives, also when a bend or a vibrato brings it there.
So an onset that a moving note has reached is judged by how that note moves. A slow slide is a bend.
A quick one is a new note if it stays, and a vibrato if it comes back. Likewise a lone note whose
pitch is still moving is named once it has settled, or after the middle of its swing. Only such
onsets ever wait. A clear, lone tone that the network has passed over is started here too.
"""

from dataclasses import dataclass
from enum import Enum, auto

from sideman.decoding import Onset
from sideman.networks.evidence import FRAME_S
from sideman.notes import lone_line
from sideman.notes.lone_line import LoneLine
from sideman.notes.ridge import SWING_FRAMES, Ridge
from sideman.notes.sounding import SoundingNotes

_LOOK_S = 0.07  # hindsight flags an onset this long before the windows show it
_REACHED = 0.8  # semitones between a moving note and an onset that it explains
# Semitones a frame: a bend is slower than a change of note.
_SLOW, _SLOW_IF_PLUCKED, _SLOW_IF_SUNG = 0.25, 0.45, 0.1
_STAYED = 0.7  # semitones by which the middle of a note's swing has moved, when it is another note
_TRUE = 0.2  # semitones; a lone tone that has kept this near to its flag need not wait
_ARRIVED, _RETURNED = 0.93, 0.3  # of the way to the next semitone
_SWING_S = 0.17  # by then, a vibrato is on its way back
_SETTLE_S = 0.25  # the longest that a lone note waits for its pitch
_NEAR = 1.3  # semitones; a lone tone within this of an onset is that onset's
_UNFLAGGED_FRAMES = 5  # of clear tone, after which no flag will come
_RISE_FRAMES = 4  # from a tone's start to its first clear reading, at most
_UNFLAGGED_CONFIDENCE = 0.7
_WINDOW_S = 0.035  # from a lone tone's start to its first clear reading


class _Verdict(Enum):
    START = auto()
    WAIT = auto()
    DROP = auto()


@dataclass(slots=True)
class Start:
    """An onset, and the column of the sounding note that slid to it, if any."""

    onset: Onset
    source: int | None = None
    alone: bool = False


class Starts:
    """Holds onsets until they are decided, which for most is at once."""

    def __init__(
        self, sounding: SoundingNotes, line: LoneLine, *, monophonic: bool, hindsight: bool
    ) -> None:
        self._sounding, self._line = sounding, line
        self._monophonic = monophonic
        self._look_s = _LOOK_S if hindsight else 0.0
        self._waiting: list[Start] = []
        self._last_note_frame = -1

    @property
    def undecided(self) -> list[int | None]:
        """The columns of the notes that a waiting onset may yet end."""
        return [start.source for start in self._waiting]

    def add(self, onset: Onset) -> None:
        """Offer an onset, which `decided` will give back if it starts a note."""
        if any(s.alone and abs(s.onset.column - onset.column) <= 2 for s in self._waiting):
            return
        self._waiting.append(Start(onset, alone=not self._sounding and not self._waiting))

    def decided(self, frame: int, *, last: bool = False) -> list[Start]:
        """The notes that start after hearing a frame. At the `last`, nothing can wait."""
        if self._sounding or self._waiting:
            self._last_note_frame = frame
        starts, waiting = [], []
        for start in self._waiting:
            verdict = self._alone(start, frame) if start.alone else self._among(start, frame)
            if verdict is _Verdict.WAIT and not last:
                waiting.append(start)
            elif verdict is not _Verdict.DROP:
                starts.append(start)
        self._waiting = waiting
        return starts

    def unflagged(self, frame: int) -> Start | None:
        """A lone tone out of quiet that has gone on with no note. Its velocity is yet to be set."""
        if frame - self._last_note_frame < _UNFLAGGED_FRAMES:
            return None
        run = self._line.run(self._last_note_frame + 1, frame)
        if len(run) < _UNFLAGGED_FRAMES or not lone_line.is_sustained(run):
            return None
        if not self._line.was_quiet(frame - len(run) - _RISE_FRAMES, run[-1].level):
            return None
        column = lone_line.centre(run) if lone_line.is_whole_swing(run) else None
        if column is None and lone_line.is_steady(run):
            column = run[-1].column
        if column is None:
            return None
        time_s = max((frame + 2 - len(run)) * FRAME_S - _WINDOW_S, 0.0)
        return Start(Onset(frame, round(column), time_s, _UNFLAGGED_CONFIDENCE, 0))

    def arrived(self, frame: int) -> Start | None:
        """Likewise, a lone note that has stepped to another pitch and stayed there."""
        if self._waiting or len(self._sounding) != 1 or not self._line.at(frame):
            return None
        column, ridge = next(self._sounding.ridges())
        if (middle := ridge.middle) is None or abs(middle) < _STAYED:
            return None
        interval = round(middle)
        if not ridge.unbroken or ridge.fastest_step < self._slow(ridge):
            return None
        time_s = (frame + 1 - SWING_FRAMES) * FRAME_S - _WINDOW_S
        return Start(Onset(frame, column + interval, time_s, _UNFLAGGED_CONFIDENCE, 0), column)

    def _slow(self, ridge: Ridge) -> float:
        return _SLOW_IF_PLUCKED if ridge.decayed else _SLOW_IF_SUNG if self._monophonic else _SLOW

    def _alone(self, start: Start, frame: int) -> _Verdict:
        onset = start.onset
        age_s = (frame + 1) * FRAME_S - onset.time_s
        if age_s < self._look_s:
            return _Verdict.WAIT
        run = self._line.run(int(onset.time_s / FRAME_S), frame)
        if not run or abs(run[-1].column - onset.column) > 2 * _NEAR:
            return _Verdict.START
        is_true = all(abs(reading.column - onset.column) < _TRUE for reading in run)
        centre = run[-1].column if lone_line.is_steady(run) else None
        if centre is None and not is_true:
            if age_s < _SETTLE_S and not lone_line.is_whole_swing(run):
                return _Verdict.WAIT
            centre = lone_line.centre(run)
        if centre is not None and abs(centre - onset.column) < _NEAR:
            start.onset = onset._replace(column=round(centre))
        return _Verdict.START

    def _among(self, start: Start, frame: int) -> _Verdict:
        column, age_s = start.onset.column, (frame + 1) * FRAME_S - start.onset.time_s
        if start.source is None:
            for source, ridge in self._sounding.ridges():
                if ridge.moved and abs(source + ridge.offset - column) < _REACHED:
                    start.source = source
        ridges = dict(self._sounding.ridges())
        if start.source not in ridges:
            near = any(
                abs(column - other) <= 2 and (other != column or ridge.moved)
                for other, ridge in ridges.items()
            )
            return _Verdict.WAIT if near and age_s < self._look_s else _Verdict.START
        if age_s < self._look_s:
            return _Verdict.WAIT
        return self._reached(ridges[start.source], column - start.source, age_s)

    def _reached(self, ridge: Ridge, interval: int, age_s: float) -> _Verdict:
        """For an onset `interval` semitones from a note that has moved to it."""
        if not ridge.unbroken or ridge.rests or abs(interval) > 2:
            return _Verdict.START
        if len(self._sounding) > 1 and not ridge.decayed:  # among others, only a string is bent
            return _Verdict.START
        if interval == 0 or ridge.fastest_step < self._slow(ridge):
            return _Verdict.DROP
        if abs(interval) == 2 or (ridge.offset * interval > _ARRIVED and not ridge.swings):
            return _Verdict.START
        if ridge.offset * interval < _RETURNED:
            return _Verdict.DROP
        return _Verdict.START if age_s > _SWING_S else _Verdict.WAIT
