"""Everything that was heard in one recording."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from sideman.arrays import Floats
from sideman.cues import Cue
from sideman.events import Beat, Chord, DrumHit, Event, Key, NoteOff, NoteOn, PitchBend
from sideman.harmony import NO_CHORD, ChordSymbol, parse_chord
from sideman_host.music.notes import Note, pair_notes
from sideman_host.offline.board import Board

ENVELOPE_HZ = 200  # fine enough to see a drum stroke in the picture
NOTE_EVENTS = (NoteOn, NoteOff, PitchBend)
_Kind = TypeVar("_Kind", bound=Event)


class Span(NamedTuple):
    """A chord or a key, for as long as it lasts."""

    start_s: float
    end_s: float
    label: str

    @property
    def symbol(self) -> ChordSymbol | None:
        return parse_chord(self.label)


@dataclass(frozen=True, slots=True)
class HeardNote(Note):
    confidence: float = 1.0

    def events(self) -> list[Event]:
        start, *bends, end = Note.events(self)
        sure = self.confidence
        return [replace(start, confidence=sure), *bends, replace(end, confidence=sure)]

    def until(self, end_s: float) -> "HeardNote":
        """The note, ended by then."""
        if self.end_s <= end_s:
            return self
        return replace(self, end_s=end_s, bends=tuple(b for b in self.bends if b[0] < end_s))


@dataclass(frozen=True)
class Transcript:
    """Times are seconds from the start of the recording, even if only a part of it was heard."""

    events: Sequence[Event]
    """In order of time."""
    end_s: float
    start_s: float = 0.0
    envelope: Floats = field(default_factory=lambda: np.zeros(1))
    """The audio's peaks from `start_s` to `end_s`, evenly spaced."""
    told: Sequence[tuple[float, Event]] = ()
    """Each event after the end of the block that gave it, in the order that they came."""

    @cached_property
    def beats(self) -> list[Beat]:
        return self.only(Beat)

    @cached_property
    def hits(self) -> list[DrumHit]:
        return self.only(DrumHit)

    @cached_property
    def notes(self) -> list[HeardNote]:
        sure = {(on.time, on.pitch): on.confidence for on in self.only(NoteOn)}
        return [
            HeardNote(
                n.start_s, n.end_s, n.pitch, n.velocity, n.instrument, n.bends,
                sure[n.start_s, n.pitch],
            )
            for n in pair_notes(self.events)
        ]  # fmt: skip

    @property
    def onsets_s(self) -> list[float]:
        return [event.time for event in self.events if isinstance(event, DrumHit | NoteOn)]

    @cached_property
    def chords(self) -> list[Span]:
        return self._spans(self.only(Chord))

    @cached_property
    def keys(self) -> list[Span]:
        return self._spans(self.only(Key))

    @cached_property
    def key(self) -> ChordSymbol | None:
        """The one that lasts longest."""
        lengths_s: defaultdict[str, float] = defaultdict(float)
        for span in self.keys:
            lengths_s[span.label] += span.end_s - span.start_s
        return parse_chord(max(lengths_s, key=lengths_s.__getitem__, default=NO_CHORD))

    def key_at(self, time_s: float) -> ChordSymbol | None:
        """The first key also holds before it was recognised."""
        index = max(bisect_right(self.keys, time_s, key=lambda span: span.start_s) - 1, 0)
        return self.keys[index].symbol if self.keys else None

    def only(self, kind: type[_Kind]) -> list[_Kind]:
        return [event for event in self.events if isinstance(event, kind)]

    def with_events(
        self, kinds: type[Event] | tuple[type[Event], ...], events: Iterable[Event]
    ) -> "Transcript":
        """With these events in place of all that are of those kinds."""
        kept = [event for event in self.events if not isinstance(event, kinds)]
        return replace(self, events=sorted([*kept, *events], key=lambda event: event.time))

    def with_notes(self, notes: Iterable[HeardNote]) -> "Transcript":
        """With these notes in place of its own. A pitch that starts again ends the note before."""
        by_pitch: defaultdict[int, list[HeardNote]] = defaultdict(list)
        for note in sorted(notes, key=lambda note: (note.start_s, note.end_s)):
            earlier = by_pitch[note.pitch]
            if earlier and (before := earlier.pop()).start_s < note.start_s:
                earlier.append(before.until(note.start_s))
            earlier.append(note)
        events = (event for own in by_pitch.values() for note in own for event in note.events())
        return self.with_events(NOTE_EVENTS, events)

    def with_audio_of(self, stem: "Transcript") -> "Transcript":
        """With the envelope of a stem, which may end sooner."""
        missing = (self.end_s - stem.end_s) / (stem.end_s - stem.start_s) * len(stem.envelope)
        return replace(self, envelope=np.pad(stem.envelope, (0, max(round(missing), 0))))

    def _spans(self, changes: Sequence[Chord | Key]) -> list[Span]:
        ends_s = [*(change.time for change in changes[1:]), self.end_s]
        pairs = zip(changes, ends_s, strict=False)
        return [Span(c.time, end_s, c.label) for c, end_s in pairs if end_s > c.time]


def transcribe(
    board: Board,
    blocks: Iterable[Floats],
    rate_hz: int,
    *,
    start_s: float = 0.0,
    hindsight: bool = True,
    cues: Iterable[Cue] = (),
    on_progress: Callable[[float], None] = lambda heard_s: None,
) -> Transcript:
    """Stream blocks of shape (channels, frames), which begin at `start_s`, through a board."""
    board.prepare(rate_hz, hindsight=hindsight)
    for cue in cues:
        board.cue(cue)
    events: list[Event] = []
    told_s: list[float] = []
    peaks = []
    frames, step = 0, rate_hz // ENVELOPE_HZ
    for block in blocks:
        events += board(block, rate_hz, reset=False)[1]
        level = np.nan_to_num(np.abs(np.ascontiguousarray(block)).max(axis=0), posinf=0)
        if len(edges := np.arange(-frames % step, len(level), step)):
            peaks.append(np.maximum.reduceat(level, np.r_[0, edges[1:]]))
        frames += block.shape[1]
        told_s += [start_s + frames / rate_hz] * (len(events) - len(told_s))
        on_progress(frames / rate_hz)
    events += board.flush()[1]
    if start_s:
        events = [replace(event, time=event.time + start_s) for event in events]
    told = list(zip(told_s, events, strict=False))
    events.sort(key=lambda event: event.time)
    return Transcript(events, start_s + frames / rate_hz, start_s, np.concatenate(peaks), told)
