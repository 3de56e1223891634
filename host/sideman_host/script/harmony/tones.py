"""Chords as scripts see them: notes that go on following the harmony until they are played."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from operator import attrgetter
from typing import Literal, overload

from sideman.chords.prediction import triad
from sideman.harmony import NO_CHORD, ChordSymbol
from sideman_host.midi.voicing import voice

MIDDLE_OCTAVE = 4
_LOWEST_ROOT = 55  # G3; two octaves down, roots then suit a bass guitar
_DEEPEST = 8  # tones worked out from tones; a line that walks on all night forgets the earlier ones
_MAJOR = (0, 2, 4, 5, 7, 9, 11)
_HARMONIC_MINOR = (0, 2, 3, 5, 7, 8, 11)
_SCALES = [
    frozenset((tonic + step) % 12 for step in steps)
    for steps in (_MAJOR, _HARMONIC_MINOR)
    for tonic in range(12)
]


@dataclass(frozen=True, slots=True)
class HarmonyAtBeat:
    """The harmony at one beat, for a part in some octave."""

    chord: ChordSymbol | None = None
    next_chord: ChordSymbol | None = None
    key: ChordSymbol | None = None
    voicing: tuple[int, ...] = ()
    """The one to lead from."""
    octave: int = MIDDLE_OCTAVE


Recipe = Callable[[HarmonyAtBeat], tuple[int, ...]]
"""Gives MIDI notes, or none for a rest."""
_C_MAJOR = HarmonyAtBeat(ChordSymbol(0), ChordSymbol(0), ChordSymbol(0))


class Tone(int):
    """A MIDI note that remembers its place in the chord, such as "the fifth, an octave down".

    It is worked out again just before it sounds, in the octave of the part that plays it.
    `int(tone)` pins it.
    """

    _recipe: Recipe
    _outlook: HarmonyAtBeat
    _depth: int

    def __add__(self, semitones: int) -> "Tone":
        if not isinstance(semitones, int):
            return NotImplemented
        return _tone(_moved(self._recipe, int(semitones)), self._outlook, self._depth)

    __radd__ = __add__

    def __sub__(self, semitones: int) -> int:
        return int(self) - int(semitones) if isinstance(semitones, Tone) else self + -semitones


class Tones(Sequence[Tone]):
    """Rising notes. An index past either end carries on into the next octave."""

    def __init__(self, recipe: Recipe, outlook: HarmonyAtBeat) -> None:
        self._recipe, self._outlook = recipe, outlook

    def __len__(self) -> int:
        return len(_shown(self._recipe, self._outlook))

    def __iter__(self) -> Iterator[Tone]:
        return (self[index] for index in range(len(self)))

    @overload
    def __getitem__(self, index: int) -> Tone: ...
    @overload
    def __getitem__(self, index: slice) -> "Tones": ...
    def __getitem__(self, index: int | slice) -> "Tone | Tones":
        if isinstance(index, slice):
            return Tones(lambda outlook: self._recipe(outlook)[index], self._outlook)

        def recipe(outlook: HarmonyAtBeat) -> tuple[int, ...]:
            if not (notes := self._recipe(outlook)):
                return ()
            octaves, place = divmod(index, len(notes))
            return (notes[place] + 12 * octaves,)

        return _tone(recipe, self._outlook)

    def __contains__(self, pitch: object) -> bool:
        """In any octave."""
        notes = self._recipe(self._outlook)
        return isinstance(pitch, int) and pitch % 12 in {note % 12 for note in notes}

    def __add__(self, semitones: int) -> "Tones":
        return Tones(_moved(self._recipe, semitones), self._outlook)

    def __sub__(self, semitones: int) -> "Tones":
        return self + -semitones

    def __repr__(self) -> str:
        return repr(list(self._recipe(self._outlook)))

    def index(self, value: object, start: int = 0, stop: int | None = None) -> int:
        return list(self)[:stop].index(value, start)  # type: ignore[arg-type]

    def nearest(self, pitch: int) -> Tone:
        """The one of these, in any octave, that is closest to a pitch. A chord tone wins a tie."""
        if isinstance(pitch, Tone) and pitch._depth >= _DEEPEST:
            pitch = _settled(pitch)
        depth = 1 + pitch._depth if isinstance(pitch, Tone) else 1

        def recipe(outlook: HarmonyAtBeat) -> tuple[int, ...]:
            classes = {note % 12 for note in self._recipe(outlook)} or set(range(12))
            chord = outlook.chord.pitch_classes if outlook.chord else ()
            return tuple(
                min(
                    (note for note in range(aim - 6, aim + 7) if note % 12 in classes),
                    key=lambda note: (abs(note - aim), note % 12 not in chord),
                )
                for aim in resolve(pitch, outlook)
            )

        return _tone(recipe, self._outlook, depth)


class Harmony:
    """A chord or a key. With none it is false, and its notes are rests."""

    def __init__(
        self,
        outlook: HarmonyAtBeat = _C_MAJOR,
        which: Literal["chord", "next_chord", "key"] = "chord",
    ) -> None:
        self._outlook = outlook
        self._symbol: Callable[[HarmonyAtBeat], ChordSymbol | None] = attrgetter(which)

    @property
    def label(self) -> str:
        """Such as `A:min7`, or `N`."""
        symbol = self._symbol(self._outlook)
        return symbol.label if symbol else NO_CHORD

    @property
    def root(self) -> Tone:
        return self.tones[0]

    @property
    def third(self) -> Tone:
        """Or the note that a suspended chord has in its place."""
        return self.tones[1]

    @property
    def fifth(self) -> Tone:
        return self.tones[2]

    @property
    def bass(self) -> Tone:
        """The root, unless the chord is inverted."""
        return self._notes(lambda chord, _: _rising(chord.bass, [chord.bass]))[0]

    @property
    def tones(self) -> Tones:
        """From the root up."""
        return self._notes(lambda chord, _: _rising(chord.root, chord.pitch_classes))

    @property
    def scale(self) -> Tones:
        """From the root up, the seven notes that hold the chord and stay closest to the key."""
        return self._notes(lambda chord, outlook: _scale(chord, outlook.key or chord))

    @property
    def voicing(self) -> Tones:
        """The inversion that moves least from the chord before."""
        return self._notes(lambda chord, outlook: voice(chord, outlook.voicing))

    def __bool__(self) -> bool:
        return self.label != NO_CHORD

    def __eq__(self, other: object) -> bool:
        return self.label == (other.label if isinstance(other, Harmony) else other)

    def __hash__(self) -> int:
        return hash(self.label)

    def __repr__(self) -> str:
        return self.label

    def _notes(self, of: Callable[[ChordSymbol, HarmonyAtBeat], tuple[int, ...]]) -> Tones:
        def recipe(outlook: HarmonyAtBeat) -> tuple[int, ...]:
            symbol, shift = self._symbol(outlook), 12 * (outlook.octave - MIDDLE_OCTAVE)
            return tuple(note + shift for note in of(symbol, outlook)) if symbol else ()

        return Tones(recipe, self._outlook)


def resolve(pitch: int | Tones, outlook: HarmonyAtBeat) -> tuple[int, ...]:
    return pitch._recipe(outlook) if isinstance(pitch, Tone | Tones) else (int(pitch),)


def _shown(recipe: Recipe, outlook: HarmonyAtBeat) -> tuple[int, ...]:
    """Rests pass for notes of C major, so that a script's arithmetic needs no special case."""
    return recipe(outlook) or recipe(_C_MAJOR)


def _tone(recipe: Recipe, outlook: HarmonyAtBeat, depth: int = 0) -> Tone:
    tone = Tone(*_shown(recipe, outlook))
    tone._recipe, tone._outlook, tone._depth = recipe, outlook, depth
    return tone


def _settled(tone: Tone) -> Tone:
    """The same note, which still moves with a part's octave if it did, but not with the chord."""
    pitch, octave = int(tone), tone._outlook.octave
    step = _shown(tone._recipe, replace(tone._outlook, octave=octave + 1))[0] - pitch
    return _tone(lambda outlook: (pitch + step * (outlook.octave - octave),), tone._outlook)


def _moved(recipe: Recipe, semitones: int) -> Recipe:
    if isinstance(recipe, _Moved):  # or `note += 1`, all night, would nest without end
        return _Moved(recipe.recipe, recipe.semitones + semitones)
    return _Moved(recipe, semitones)


@dataclass(frozen=True, slots=True)
class _Moved:
    recipe: Recipe
    semitones: int

    def __call__(self, outlook: HarmonyAtBeat) -> tuple[int, ...]:
        return tuple(note + self.semitones for note in self.recipe(outlook))


def _rising(root: int, classes: Sequence[int]) -> tuple[int, ...]:
    low = _LOWEST_ROOT + (root - _LOWEST_ROOT) % 12
    return tuple(sorted(low + (each - root) % 12 for each in classes))


@cache
def _scale(chord: ChordSymbol, key: ChordSymbol) -> tuple[int, ...]:
    relative_major = key.root + 3 * (triad(key).quality == "min")
    home = _SCALES[relative_major % 12]
    fitting = (scale for scale in _SCALES if scale.issuperset(chord.pitch_classes))
    return _rising(chord.root, list(max(fitting, key=lambda scale: len(scale & home))))
