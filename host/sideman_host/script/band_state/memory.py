"""Takes the band's playing apart into gestures, after Aono, Katayose and Inokuchi."""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from sideman import DrumHit, NoteOff, NoteOn
from sideman.harmony import ChordSymbol
from sideman_host.clock.timeline import Bars
from sideman_host.script.band_state.gestures import Gesture, Pitch, Step
from sideman_host.script.harmony.progression import Progression
from sideman_host.script.harmony.tones import Harmony

_KEPT = 32  # gestures of each kind
_HEARD = 1024  # notes, and hits: several bars of the busiest band
_HIGHEST_BASS = 47  # B2, for a bass line on a piano or a guitar
_CHORDAL = ("piano", "guitar", None)
_APART = 7  # semitones by which a tune stands above the chord that it is played with
_BREATH_BEATS = 1.0  # of rest end a phrase
_LONGEST_PHRASE = 4  # bars
_SHORTEST_PHRASE = 3  # notes


@dataclass(frozen=True)
class Memory:
    """What the band has played lately, oldest first. Bars with nothing of a kind leave no trace."""

    progressions: deque[Progression] = field(default_factory=lambda: deque(maxlen=_KEPT))
    """Each loop of chords that has been played twice running."""
    bass_lines: deque[Gesture] = field(default_factory=lambda: deque(maxlen=_KEPT))
    """A bar each, kept as distances from the root."""
    rhythms: deque[Gesture] = field(default_factory=lambda: deque(maxlen=_KEPT))
    """A bar each, of the times at which chords were struck. They play the chord's voicing."""
    grooves: deque[Gesture] = field(default_factory=lambda: deque(maxlen=_KEPT))
    """A bar each, of the drums."""
    phrases: deque[Gesture] = field(default_factory=lambda: deque(maxlen=_KEPT))
    """The tune, from breath to breath. It bends to the scale that it is played over."""


@dataclass(slots=True)
class _Note:
    beat: float
    on: NoteOn
    instrument: str | None
    end: float = math.inf


class GestureCollector:
    """Fills a `Memory`. `chord_at` gives the chord that was heard at a beat."""

    def __init__(self, memory: Memory, chord_at: Callable[[float], ChordSymbol | None]) -> None:
        self._memory, self._chord_at = memory, chord_at
        self._notes: deque[_Note] = deque(maxlen=_HEARD)
        self._hits: deque[tuple[float, DrumHit]] = deque(maxlen=_HEARD)
        self._sounding: dict[int, _Note] = {}
        self._phrased_to = -math.inf

    def hear(self, event: DrumHit | NoteOn | NoteOff, beat: float) -> None:
        if isinstance(event, DrumHit):
            self._hits.append((beat, event))
        elif isinstance(event, NoteOn):
            self._notes.append(_Note(beat, event, event.instrument))
            self._sounding[event.pitch] = self._notes[-1]
        elif note := self._sounding.pop(event.pitch, None):
            note.end, note.instrument = beat, event.instrument or note.instrument

    def cut_bar(self, start: int, bars: Bars) -> None:
        """Keep the bar that began at a beat. Call it once its last notes have been heard."""
        end, chord = start + bars.beats, Harmony()
        bass, rhythm = [], []
        for beat, low, struck, _ in self._layers(start, end, bars):
            if low and (heard := self._chord_at(beat + 0.5 / _grid(bars))):
                above_root = (low.on.pitch - heard.root + 4) % 12 - 4
                pitch = chord.scale.nearest(chord.root + above_root)
                bass.append(_step(pitch, low, beat, start, end))
            if struck:
                rhythm.append(_step(chord.voicing, struck, beat, start, end))
        groove = [
            Step("open-hihat" if hit.open else hit.drum, 0.25, beat - start, hit.velocity)
            for played, hit in self._hits
            if start <= (beat := _snap(played, bars)) < end
        ]
        memory = self._memory
        shelves = (memory.bass_lines, bass), (memory.rhythms, rhythm), (memory.grooves, groove)
        for shelf, steps in shelves:
            if steps:
                shelf.append(Gesture(tuple(steps), bars.beats))

    def cut_phrase(self, line: int, bars: Bars) -> Gesture | None:
        """At a bar line, keep the tune so far if it is long enough. Returns it if it has paused."""
        earliest = max(self._phrased_to, line - _LONGEST_PHRASE * bars.beats)
        tune = [(beat, top) for beat, _, _, top in self._layers(earliest, line, bars) if top]
        if not tune:
            return None
        start = line - math.ceil((line - tune[0][0]) / bars.beats) * bars.beats
        last_beat, last = tune[-1]
        paused = line - min(last.end, last_beat + _BREATH_BEATS) >= _BREATH_BEATS - 0.25
        if not paused and line - start < _LONGEST_PHRASE * bars.beats:
            return None
        self._phrased_to = line
        if len(tune) < _SHORTEST_PHRASE:
            return None
        scale = Harmony().scale
        steps = (_step(scale.nearest(top.on.pitch), top, beat, start, line) for beat, top in tune)
        self._memory.phrases.append(Gesture(tuple(steps), line - start))
        return self._memory.phrases[-1] if paused else None

    def _layers(
        self, start: float, end: float, bars: Bars
    ) -> Iterator[tuple[float, _Note | None, _Note | None, _Note | None]]:
        """Each beat at which notes began, with its bass, a note of its chord, and its tune."""
        together = defaultdict(list)
        for note in self._notes:
            if start <= (beat := _snap(note.beat, bars)) < end:
                together[beat].append(note)
        for beat in sorted(together):
            notes = sorted(together[beat], key=lambda note: note.on.pitch)
            low = [n for n in notes if is_bass(n.on.pitch, n.instrument)]
            upper = [note for note in notes if note not in low]
            top = upper.pop() if upper and _is_tune(upper) else None
            yield beat, low[0] if low else None, upper[-1] if len(upper) > 1 else None, top


def is_bass(pitch: int, instrument: str | None) -> bool:
    """Whether a note is a bass line's, on whatever instrument."""
    return instrument == "bass" or pitch <= _HIGHEST_BASS


def _is_tune(rising: list[_Note]) -> bool:
    """Whether the top note is not merely the top of a chord."""
    *under, top = rising
    return not under or top.instrument not in _CHORDAL or top.on.pitch - under[-1].on.pitch > _APART


def _grid(bars: Bars) -> int:
    return 3 if bars.subdivision == 3 else 4


def _snap(beat: float, bars: Bars) -> float:
    return round(beat * _grid(bars)) / _grid(bars)


def _step(pitch: Pitch, note: _Note, beat: float, start: float, end: float) -> Step:
    return Step(pitch, max(0.1, min(note.end, end) - beat), beat - start, note.on.velocity)
