"""Chords as scripts see them: notes that go on following the harmony until they are played."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from operator import attrgetter
from typing import Literal, overload

from sideman.chords.prediction import triad
from sideman.errors import SidemanError
from sideman.harmony import NO_CHORD, ChordSymbol, parse_chord, parse_pitch
from sideman_host.midi.voicing import voice
from sideman_host.music.spelling import chord_name
from sideman_host.script.slips import report_here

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
    find_next_chord: Callable[[], ChordSymbol | None] = lambda: None
    key: ChordSymbol | None = None
    voicing: tuple[int, ...] = ()
    """The one to lead from."""
    octave: int = MIDDLE_OCTAVE

    @property
    def next_chord(self) -> ChordSymbol | None:
        return self.find_next_chord()


Recipe = Callable[[HarmonyAtBeat], tuple[int, ...]]
"""Gives MIDI notes, or none for a rest."""
_C_MAJOR = HarmonyAtBeat(ChordSymbol(0), lambda: ChordSymbol(0), ChordSymbol(0))


class Tone(int):
    """A MIDI note that remembers its place in the chord, such as "the fifth, an octave down".

    It is worked out again just before it sounds, in the octave of the part that plays it.
    `int(tone)` pins it.
    """

    _recipe: Recipe
    _harmony: HarmonyAtBeat
    _depth: int

    def __add__(self, semitones: int) -> "Tone":
        if not isinstance(semitones, int):
            return NotImplemented
        return _tone(_moved(self._recipe, int(semitones)), self._harmony, self._depth)

    __radd__ = __add__

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, str):
            return int(self) == other
        try:  # a name with no octave matches any
            if other[-1:].isdigit():
                return int(self) == parse_pitch(other)
            return (int(self) - parse_pitch(f"{other}4")) % 12 == 0
        except SidemanError:
            report_here(f"{other!r} is not a note. Write it like Eb, or with its octave, like Eb3.")
            return False

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = int.__hash__

    def __sub__(self, semitones: int) -> int:
        return int(self) - int(semitones) if isinstance(semitones, Tone) else self + -semitones


class Tones(Sequence[Tone]):
    """Rising notes. An index past either end carries on into the next octave."""

    def __init__(self, recipe: Recipe, harmony: HarmonyAtBeat) -> None:
        self._recipe, self._harmony = recipe, harmony

    def __len__(self) -> int:
        return len(_shown(self._recipe, self._harmony))

    def __iter__(self) -> Iterator[Tone]:
        return (self[index] for index in range(len(self)))

    @overload
    def __getitem__(self, index: int) -> Tone: ...
    @overload
    def __getitem__(self, index: slice) -> "Tones": ...
    def __getitem__(self, index: int | slice) -> "Tone | Tones":
        if isinstance(index, slice):
            return Tones(lambda harmony: self._recipe(harmony)[index], self._harmony)

        def recipe(harmony: HarmonyAtBeat) -> tuple[int, ...]:
            if not (notes := self._recipe(harmony)):
                return ()
            octaves, place = divmod(index, len(notes))
            return (notes[place] + 12 * octaves,)

        return _tone(recipe, self._harmony)

    def __contains__(self, pitch: object) -> bool:
        """In any octave."""
        pitch = parse_pitch(pitch) if isinstance(pitch, str) else pitch
        notes = self._recipe(self._harmony)
        return isinstance(pitch, int) and pitch % 12 in {note % 12 for note in notes}

    def __add__(self, semitones: int) -> "Tones":
        return Tones(_moved(self._recipe, semitones), self._harmony)

    def __sub__(self, semitones: int) -> "Tones":
        return self + -semitones

    def __repr__(self) -> str:
        return repr(list(self._recipe(self._harmony)))

    def index(self, value: object, start: int = 0, stop: int | None = None) -> int:
        return list(self)[:stop].index(value, start)  # type: ignore[arg-type]

    def nearest(self, pitch: int | str) -> Tone:
        """The one of these, in any octave, that is closest to a pitch. A chord tone wins a tie."""
        target = parse_pitch(pitch) if isinstance(pitch, str) else pitch
        if isinstance(target, Tone) and target._depth >= _DEEPEST:
            target = _settled(target)
        depth = 1 + target._depth if isinstance(target, Tone) else 1

        def recipe(harmony: HarmonyAtBeat) -> tuple[int, ...]:
            classes = {note % 12 for note in self._recipe(harmony)} or set(range(12))
            chord = harmony.chord.pitch_classes if harmony.chord else ()
            return tuple(
                min(
                    (note for note in range(aim - 6, aim + 7) if note % 12 in classes),
                    key=lambda note: (abs(note - aim), note % 12 not in chord),
                )
                for aim in resolve(target, harmony)
            )

        return _tone(recipe, self._harmony, depth)


class Harmony:
    """A chord or a key. With none it is false, and its notes are rests.

    It equals any of its names. A lead-sheet name with no slash, such as `G`, matches any inversion.
    """

    def __init__(
        self,
        harmony: HarmonyAtBeat = _C_MAJOR,
        which: Literal["chord", "next_chord", "key"] = "chord",
    ) -> None:
        self._harmony = harmony
        self._symbol: Callable[[HarmonyAtBeat], ChordSymbol | None] = attrgetter(which)

    @property
    def label(self) -> str:
        """Such as `A:min7`, or `N`."""
        symbol = self._symbol(self._harmony)
        return symbol.label if symbol else NO_CHORD

    @property
    def name(self) -> str:
        """As the screen shows it: `Am7`, `Bb/D` or `N.C.`."""
        return chord_name(self._symbol(self._harmony), self._harmony.key)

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
    def seventh(self) -> Tone:
        """The chord's own, or else that of its scale."""

        def notes(chord: ChordSymbol, harmony: HarmonyAtBeat) -> tuple[int, ...]:
            own = _rising(chord.root, chord.pitch_classes)[3:]
            return own or _scale(chord, harmony.key or chord)[6:]

        return self._notes(notes)[0]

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
        return self._notes(lambda chord, harmony: _scale(chord, harmony.key or chord))

    @property
    def voicing(self) -> Tones:
        """The inversion that moves least from the chord before."""
        return self._notes(lambda chord, harmony: voice(chord, harmony.voicing))

    def __bool__(self) -> bool:
        return self.label != NO_CHORD

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, str):
            return isinstance(other, Harmony) and self.label == other.label
        try:
            named = parse_chord(other.replace(" ", ""))
        except SidemanError as error:
            report_here(str(error))
            return False
        own = self._symbol(self._harmony)
        is_any_inversion = not {":", "/"} & {*other}
        return named == (replace(own, bass_interval=0) if own and is_any_inversion else own)

    def __hash__(self) -> int:
        return hash(self.label)

    def __repr__(self) -> str:
        return self.label

    def _notes(self, of: Callable[[ChordSymbol, HarmonyAtBeat], tuple[int, ...]]) -> Tones:
        def recipe(harmony: HarmonyAtBeat) -> tuple[int, ...]:
            symbol, shift = self._symbol(harmony), 12 * (harmony.octave - MIDDLE_OCTAVE)
            return tuple(note + shift for note in of(symbol, harmony)) if symbol else ()

        return Tones(recipe, self._harmony)


def resolve(pitch: int | Tones, harmony: HarmonyAtBeat) -> tuple[int, ...]:
    return pitch._recipe(harmony) if isinstance(pitch, Tone | Tones) else (int(pitch),)


def _shown(recipe: Recipe, harmony: HarmonyAtBeat) -> tuple[int, ...]:
    """Rests pass for notes of C major, so that a script's arithmetic needs no special case."""
    return recipe(harmony) or recipe(_C_MAJOR)


def _tone(recipe: Recipe, harmony: HarmonyAtBeat, depth: int = 0) -> Tone:
    tone = Tone(*_shown(recipe, harmony))
    tone._recipe, tone._harmony, tone._depth = recipe, harmony, depth
    return tone


def _settled(tone: Tone) -> Tone:
    """The same note, which still moves with a part's octave if it did, but not with the chord."""
    pitch, octave = int(tone), tone._harmony.octave
    step = _shown(tone._recipe, replace(tone._harmony, octave=octave + 1))[0] - pitch
    return _tone(lambda harmony: (pitch + step * (harmony.octave - octave),), tone._harmony)


def _moved(recipe: Recipe, semitones: int) -> Recipe:
    if isinstance(recipe, _Moved):  # or `note += 1`, all night, would nest without end
        return _Moved(recipe.recipe, recipe.semitones + semitones)
    return _Moved(recipe, semitones)


@dataclass(frozen=True, slots=True)
class _Moved:
    recipe: Recipe
    semitones: int

    def __call__(self, harmony: HarmonyAtBeat) -> tuple[int, ...]:
        return tuple(note + self.semitones for note in self.recipe(harmony))


def _rising(root: int, classes: Sequence[int]) -> tuple[int, ...]:
    low = _LOWEST_ROOT + (root - _LOWEST_ROOT) % 12
    return tuple(sorted(low + (each - root) % 12 for each in classes))


@cache
def _scale(chord: ChordSymbol, key: ChordSymbol) -> tuple[int, ...]:
    relative_major = key.root + 3 * (triad(key).quality == "min")
    home = _SCALES[relative_major % 12]
    fitting = (scale for scale in _SCALES if scale.issuperset(chord.pitch_classes))
    return _rising(chord.root, list(max(fitting, key=lambda scale: len(scale & home))))
