"""The players of a script, and what they are told to do."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cache
from typing import Annotated, Any, Literal, get_type_hints

from sideman.errors import SidemanError, suggest
from sideman.harmony import parse_chord
from sideman.settings import Between, check
from sideman_host.midi.layout import DRUM_KEYS, whole
from sideman_host.script.band_state.gestures import Gesture, Pitch
from sideman_host.script.harmony.tones import Tone, Tones

Voice = Literal["bass", "keys", "pad", "drums"]
_Beats = Annotated[float, Between(0, 1024)]
_NOTE_NAME = re.compile(r"([A-G][#b]?)(\d)")


@dataclass(frozen=True, slots=True)
class Notes:
    part: str
    after: float
    pitches: tuple[int | str | Tones, ...]
    """Any text is a drum's name."""
    beats: float
    velocity: int | None


@dataclass(frozen=True, slots=True)
class Control:
    part: str
    after: float
    number: int
    value: int


@dataclass(kw_only=True, eq=False)
class Part:
    """One player, made by `band.part`. All but its name may be changed while it plays."""

    name: str
    voice: Voice
    """The built-in sound."""
    channel: Annotated[int, Between(1, 16)]
    program: Annotated[int, Between(1, 128)] | None
    octave: Annotated[int, Between(0, 8)]
    """Where it plays a chord's tones; middle C is in 4."""
    swing: Annotated[float, Between(0.5, 0.8)] | None
    """The first eighth's share of the beat. With None it swings if the band does."""
    muted: bool
    _schedule: Callable[[Notes | Control], None] = field(repr=False)

    def __setattr__(self, name: str, value: object) -> None:
        if name == "_schedule":
            return super().__setattr__(name, value)
        settings = _settings()
        if name not in settings or (name == "name" and name in vars(self)):
            raise SidemanError(f"A part has no setting {name!r}. {suggest(name, [*settings][1:])}")
        value = bool(value) if name == "muted" else value
        check(name, value, settings[name])
        return super().__setattr__(name, value)

    def play(
        self,
        pitch: Pitch | None,
        beats: float = 1.0,
        *,
        after: float = 0.0,
        velocity: float | None = None,
    ) -> None:
        """Play for some `beats`, starting `after` some. None is a rest.

        The velocity is kept within 1 to 127. Without one, the part plays as hard as the band.
        """
        check("beats", beats, _Beats)
        check("after", after, _Beats)
        force = None if velocity is None else _clamp("velocity", velocity, 1)
        self._schedule(Notes(self.name, float(after), _pitches(pitch), float(beats), force))

    def perform(self, gesture: Gesture, *, after: float = 0.0) -> None:
        """Play a gesture, over the chords that it meets."""
        if not isinstance(gesture, Gesture):
            raise SidemanError(f"{gesture!r} is not a gesture. Take one from band.memory.")
        for step in gesture.steps:
            self.play(step.pitch, step.beats, after=after + step.after, velocity=step.velocity)

    def control(self, number: int, value: float, *, after: float = 0.0) -> None:
        """Send a MIDI controller. The value is kept within 0 to 127."""
        check("The controller", number, whole(0, 127))
        check("after", after, _Beats)
        self._schedule(Control(self.name, float(after), int(number), _clamp("value", value, 0)))


@cache
def _settings() -> dict[str, Any]:
    hints = get_type_hints(Part, include_extras=True)
    return {name: hint for name, hint in hints.items() if not name.startswith("_")}


def _clamp(name: str, value: float, low: int) -> int:
    check(name, value, Annotated[float, Between(-1e6, 1e6)])
    return max(low, min(127, round(value)))


def _pitches(pitch: object) -> tuple[int | str | Tones, ...]:
    if pitch is None:
        return ()
    if isinstance(pitch, Tone | Tones):
        return (pitch,)
    if isinstance(pitch, str):
        return (pitch if pitch in DRUM_KEYS else _named(pitch),)
    if isinstance(pitch, Iterable):
        return tuple(one for each in pitch for one in _pitches(each))
    if hasattr(pitch, "voicing"):
        raise SidemanError("A chord is not a pitch. Play its .root, .bass, .tones or .voicing.")
    check("The pitch", pitch, whole(0, 127))
    return (int(pitch),)  # type: ignore[call-overload]


def _named(name: str) -> int:
    if (match := _NOTE_NAME.fullmatch(name)) and (letter := parse_chord(match[1][0])):
        return 12 * (int(match[2]) + 1) + letter.root + name.count("#") - name.count("b")
    raise SidemanError(
        f"{name!r} is neither a note like Eb3 nor a drum. {suggest(name, DRUM_KEYS)}"
    )
