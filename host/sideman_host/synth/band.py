"""A trio of drums, bass and keys, whose every beat, chord, hit and note is known."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np

from sideman.arrays import Floats
from sideman.errors import SidemanError
from sideman.events import Beat, Chord, DrumHit, Event
from sideman.harmony import NO_CHORD, ChordSymbol, parse_chord
from sideman.intake import MAX_RATE_HZ, MIN_RATE_HZ
from sideman.settings import Between, Bpm, check
from sideman_host.midi.layout import whole
from sideman_host.midi.voicing import voice
from sideman_host.music.notes import Note
from sideman_host.synth.player import Player

TempoCurve = Callable[[float], float]
"""BPM, given how far through the take's beats we are, from 0 to 1."""

_TAIL_S = 0.5
_HEADROOM = 0.7  # the whole trio then peaks under full scale
_LOW_E = 28  # the bass's lowest string


def step(from_bpm: float, to_bpm: float, at: float = 0.5) -> TempoCurve:
    return lambda progress: from_bpm if progress < at else to_bpm


def ramp(from_bpm: float, to_bpm: float) -> TempoCurve:
    return lambda progress: from_bpm + (to_bpm - from_bpm) * progress


def drift(from_bpm: float, to_bpm: float) -> TempoCurve:
    """A ramp that also pushes and drags by 1%, as a band with no click does."""
    line = ramp(from_bpm, to_bpm)
    return lambda progress: line(progress) * (1 + 0.01 * float(np.sin(6 * np.pi * progress)))


@dataclass(frozen=True)
class Take:
    audio: Floats
    """Mono."""
    rate: int
    beats: list[Beat]
    chords: list[Chord]
    hits: list[DrumHit]
    notes: list[Note]

    @property
    def duration_s(self) -> float:
        return len(self.audio) / self.rate

    @property
    def events(self) -> list[Event]:
        """What a perfect chain would say, in order of time."""
        notes = [event for note in self.notes for event in note.events()]
        return sorted([*self.beats, *self.chords, *self.hits, *notes], key=lambda event: event.time)


def band_take(
    *,
    rate: int = 44100,
    bars: int = 8,
    bpm: float | TempoCurve = 112.0,
    progression: Sequence[str] = ("C:maj", "A:min", "F:maj", "G:maj"),
    beats_per_bar: int = 4,
    subdivision: int = 2,
    human_s: float = 0.0,
    parts: Collection[str] = ("drums", "bass", "keys"),
    silent_bars: Collection[int] = (),
    fills: bool = False,
    pickup_beats: int = 0,
    start_s: float = 0.25,
    seed: int = 0,
) -> Take:
    """Play a chord a bar, round and round, with the first beat at `start_s`.

    A `subdivision` of 3 is 6/8 with two beats a bar, and otherwise swing. `human_s` is the most
    that a player strays from the grid. The beats carry on through `silent_bars`, which count from
    0. `fills` ends every fourth bar on the toms and an open hi-hat, and follows it with a crash.
    """
    for name, value, hint in (
        ("rate", rate, whole(MIN_RATE_HZ, MAX_RATE_HZ)),
        ("bars", bars, whole(1, 10_000)),
        ("bpm", bpm(0) if callable(bpm) else bpm, Bpm),
        ("progression", progression, tuple[str, ...]),
        ("beats_per_bar", beats_per_bar, whole(2, 12)),
        ("subdivision", subdivision, whole(2, 3)),
        ("pickup_beats", pickup_beats, whole(0, 12)),
        ("start_s", start_s, Annotated[float, Between(0, 3600)]),
        *(("A part", part, Literal["drums", "bass", "keys"]) for part in parts),
    ):
        check(name, value, hint)
    if not progression:
        raise SidemanError('The progression is empty. Give some chords, as in ["C:maj", "G:7"].')
    curve = bpm if callable(bpm) else ramp(bpm, bpm)
    count = pickup_beats + bars * beats_per_bar
    tempi = [float(curve(index / count)) for index in range(count)]
    grid_s = start_s + np.r_[0, np.cumsum(60 / np.array(tempi))]
    beats = [
        Beat(
            time=float(grid_s[index]),
            bpm=tempo,
            position=(index - pickup_beats) % beats_per_bar + 1,
            beats_per_bar=beats_per_bar,
            subdivision=subdivision,
        )
        for index, tempo in enumerate(tempi)
    ]
    trio = _Trio(grid_s, pickup_beats, beats_per_bar, subdivision, human_s, seed)
    chords: list[Chord] = []
    hits: list[DrumHit] = []
    notes: list[Note] = []
    for bar in range(-1 if pickup_beats else 0, bars):
        silent = bar in silent_bars
        pitched = not silent and bar >= 0 and ("bass" in parts or "keys" in parts)
        label = progression[bar % len(progression)] if pitched else NO_CHORD
        if label != (chords[-1].label if chords else NO_CHORD):
            chords.append(Chord(time=trio.time_s(bar, 0), label=label))
        if "drums" in parts and not silent:
            hits += trio.drums(bar, fills)
        if chord := parse_chord(label):
            notes += trio.bass(bar, chord) if "bass" in parts else ()
            notes += trio.keys(bar, chord) if "keys" in parts else ()
    hits.sort(key=lambda hit: hit.time)
    notes.sort(key=lambda note: (note.start_s, note.pitch))
    audio = Player([*hits, *notes], rate, seed).read(round((grid_s[-1] + _TAIL_S) * rate))
    audio *= _HEADROOM
    return Take(audio, rate, beats, chords, hits, notes)


class _Trio:
    """What each player does with a bar. Places in it are in beats from 0."""

    def __init__(
        self, grid_s: Floats, pickup: int, beats: int, subdivision: int, human_s: float, seed: int
    ) -> None:
        self._grid_s, self._pickup, self._beats, self._human_s = grid_s, pickup, beats, human_s
        self._random = np.random.default_rng(seed)
        self._upbeat = 1 - 1 / subdivision
        six_eight = (beats, subdivision) == (2, 3)
        self._divisions = (0, 1 / 3, 2 / 3) if six_eight else (0, self._upbeat)
        self._backbeats = (1, 2) if beats == 3 else tuple(range(1, beats, 2))
        self._strong = [beat for beat in range(beats) if beat not in self._backbeats]
        self._voicing: tuple[int, ...] = ()

    def time_s(self, bar: int, place: float) -> float:
        beat = self._pickup + bar * self._beats + place
        return float(np.interp(beat, np.arange(len(self._grid_s)), self._grid_s))

    def drums(self, bar: int, fills: bool) -> Iterator[DrumHit]:
        for beat in range(max(0, -self._pickup - bar * self._beats), self._beats):
            if fills and bar % 4 == 3 and beat == self._beats - 1:
                yield from (self._hit(bar, beat + part, "tom", 108) for part in self._divisions)
                continue
            if beat in self._backbeats:
                yield self._hit(bar, beat, "snare", 110)
            else:
                yield self._hit(bar, beat, "kick", 108 if beat else 120)
            if bar % 2 and beat == 2 and beat in self._strong:
                yield self._hit(bar, beat + self._upbeat, "kick", 98)
            for part in self._divisions:
                if fills and bar and bar % 4 == 0 and beat + part == 0:
                    yield self._hit(bar, 0, "cymbal", 112)
                else:
                    is_open = fills and bar % 4 == 3 and beat == self._beats - 2 and part > 0.4
                    yield self._hit(bar, beat + part, "hihat", 84 if part else 100, is_open)

    def bass(self, bar: int, chord: ChordSymbol) -> Iterator[Note]:
        pitch = _LOW_E + (chord.bass - _LOW_E) % 12
        places = sorted([*self._strong, self._beats - 1 + self._upbeat])
        for place, end in zip(places, [*places[1:], self._beats], strict=True):
            yield from self._notes(bar, place, end, [pitch], 94 if place else 108, "bass")

    def keys(self, bar: int, chord: ChordSymbol) -> Iterator[Note]:
        self._voicing = voice(chord, self._voicing)
        for place, end in zip(self._strong, [*self._strong[1:], self._beats], strict=True):
            yield from self._notes(bar, place, end, self._voicing, 88 if place else 100, "piano")

    def _hit(self, bar: int, place: float, drum: str, force: int, is_open: bool = False) -> DrumHit:
        time_s = self._played_s(bar, place)
        return DrumHit(time=time_s, drum=drum, velocity=self._velocity(force), open=is_open)

    def _notes(
        self, bar: int, place: float, end: float, pitches: Sequence[int], force: int, name: str
    ) -> Iterator[Note]:
        start_s = self._played_s(bar, place)
        lift_s = 0.05 + self._human_s  # the hand is off before the next note, however early
        end_s = max(self.time_s(bar, end) - lift_s, start_s + 0.02)
        return (Note(start_s, end_s, pitch, self._velocity(force), name) for pitch in pitches)

    def _played_s(self, bar: int, place: float) -> float:
        return max(0.0, self.time_s(bar, place) + self._random.uniform(-1, 1) * self._human_s)

    def _velocity(self, force: int) -> int:
        return force + int(self._random.integers(-5, 6))
