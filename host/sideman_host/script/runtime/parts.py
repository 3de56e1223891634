"""The players of a script, and what they are told to do."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import cycle
from numbers import Integral
from pathlib import Path
from typing import Annotated, Literal, Protocol, get_args

from sideman.errors import SidemanError, suggest
from sideman.harmony import parse_chord, parse_pitch
from sideman.settings import Between, check
from sideman_host.midi.layout import DRUM_KEYS, whole
from sideman_host.script.band_state.gestures import Gesture, Pitch
from sideman_host.script.harmony.tones import Tone, Tones
from sideman_host.script.played.messages import OwnVoice, PartSettings
from sideman_host.script.runtime.step_strings import read_steps
from sideman_host.script.slips import report_here
from sideman_host.script.voices.sample_folder import read_samples
from sideman_host.script.voices.voice_source import read_voice

Voice = Literal["bass", "keys", "pad", "drums"]
_Beats = Annotated[float, Between(0, 1024)]
_LIMITS = {
    "channel": whole(1, 16),
    "program": Annotated[int, Between(1, 128)] | None,
    "octave": whole(0, 8),
    "swing": Annotated[float, Between(0.5, 0.8)] | None,
    "volume": Annotated[float, Between(0, 2)],
    "pan": Annotated[float, Between(-1, 1)],
    "samples": Path | None,
}
_SETTINGS = ("voice", *_LIMITS, "muted")
_NEAREST_VOICES = {
    **dict.fromkeys(("piano", "guitar", "rhodes", "lead", "harp", "synth"), "keys"),
    **dict.fromkeys(("strings", "organ", "choir", "brass"), "pad"),
    **dict.fromkeys(("kit", "percussion"), "drums"),
}


@dataclass(frozen=True, slots=True)
class Notes:
    part: str
    after: float
    pitches: tuple[int | str | Tones, ...]
    """Any text is a drum's name."""
    beats: float
    velocity: int | None
    emphasis: float = 1.0
    """Times the velocity."""
    is_ending: bool = False
    """Whether it is played after the song, when the band is expected to be silent."""


@dataclass(frozen=True, slots=True)
class Control:
    part: str
    after: float
    number: int
    value: int


class Caller(Protocol):
    """The script that is using a part, at the beat that it has reached."""

    def do(self, action: Notes | Control) -> None: ...
    @property
    def bar_beats(self) -> int: ...
    @property
    def path_and_text(self) -> tuple[str, str]: ...


@dataclass(kw_only=True, eq=False)
class Part:
    """One player, made by `band.part`. All but its name may be changed while it plays.

    Any thread may use it. Outside a handler, its notes count from now.
    """

    _caller: Callable[[], Caller] = field(repr=False)
    _own: dict[str, OwnVoice | None] = field(default_factory=dict, repr=False)
    """What the settings `samples` and `voice` came to."""
    _settings: PartSettings | None = field(default=None, repr=False)
    _velocity_scale: Literal["share", "midi"] | None = field(default=None, repr=False)
    name: str
    voice: Voice | Callable[..., object]
    """A built-in sound, or a function that builds one with pyo."""
    channel: int
    program: int | None
    octave: int
    """Where it plays a chord's tones; middle C is in 4."""
    swing: float | None
    """The first eighth's share of the beat. With None it swings if the band does."""
    muted: bool
    volume: float
    """From 0 to 2, as an amplitude; 1 is the usual."""
    pan: float
    """From -1, the left, to 1."""
    samples: str | os.PathLike[str] | None
    """A folder or a file, which is played in place of the voice."""

    def __setattr__(self, name: str, value: object) -> None:
        if not name.startswith("_"):
            value = self._checked(name, value)
            vars(self)["_settings"] = None
        super().__setattr__(name, value)

    def play(
        self,
        pitch: Pitch | None,
        beats: float = 1.0,
        *,
        after: float = 0.0,
        velocity: float | None = None,
    ) -> None:
        """Play for some `beats`, starting `after` some. None is a rest.

        The velocity is from 1 to 127, or a fraction up to 1.0. Without one, the part plays as hard
        as the band.
        """
        check("beats", beats, _Beats)
        check("after", after, _Beats)
        pitches, force = self._pitches(pitch), self._velocity(velocity)
        self._caller().do(Notes(self.name, float(after), pitches, float(beats), force))

    def steps(
        self,
        pattern: str,
        *pitches: Pitch | None,
        each: float | None = None,
        after: float = 0.0,
        velocity: float | None = None,
    ) -> float:
        """Play a rhythm such as `"x..x..x."`, taking the pitches in turn. Returns its beats.

        The steps share a bar, unless `each` gives a step's length in beats.
        """
        check("The pattern", pattern, str)
        check("each", each, Annotated[float, Between(1 / 32, 1024)] | None)
        check("after", after, _Beats)
        if not pitches:
            raise SidemanError(f'Say what to play, as in {self.name}.steps({pattern!r}, "kick").')
        caller, force = self._caller(), self._velocity(velocity)
        strokes, length = read_steps(pattern, each, caller.bar_beats)
        for (start, beats, emphasis), pitch in zip(strokes, cycle(pitches)):
            caller.do(Notes(self.name, after + start, self._pitches(pitch), beats, force, emphasis))
        return length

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
        self._caller().do(Control(self.name, float(after), int(number), _clamp("value", value, 0)))

    def _checked(self, name: str, value: object) -> object:
        if name not in _SETTINGS and (name != "name" or name in vars(self)):
            raise SidemanError(f"A part has no setting {name!r}. {suggest(name, _SETTINGS)}")
        check(name, value, _LIMITS.get(name))
        if name == "samples":
            self._own[name] = None if value is None else samples_of(str(value), self._caller())
        elif name == "voice":
            check_voice(value)
            source = self._caller().path_and_text
            self._own[name] = read_voice(value, *source) if callable(value) else None
        return bool(value) if name == "muted" else value

    def _velocity(self, velocity: float | None) -> int | None:
        """A fraction is a share of the loudest, unless it is the end of a fade from MIDI's 127."""
        if velocity is None:
            return None
        midi = _clamp("velocity", velocity, 1)
        if velocity >= 2:
            self._velocity_scale = "midi"
        elif 0 < velocity <= 1 and not isinstance(velocity, Integral):
            self._velocity_scale = self._velocity_scale or "share"
            if self._velocity_scale == "midi":
                report_here(
                    f"A velocity of {velocity:.2g} is nearly silent, since {self.name} also has "
                    "velocities from 1 to 127. Keep to those, or to fractions."
                )
        return _clamp("velocity", 127 * velocity, 1) if self._velocity_scale == "share" else midi

    def _pitches(self, pitch: object) -> tuple[int | str | Tones, ...]:
        if pitch is None:
            return ()
        if isinstance(pitch, Tone | Tones):
            return (pitch,)
        if isinstance(pitch, str):
            return (self._named(pitch),)
        if isinstance(pitch, Iterable):
            return tuple(one for each in pitch for one in self._pitches(each))
        if hasattr(pitch, "voicing"):
            raise SidemanError("A chord is not a pitch. Play its .root, .bass, .tones or .voicing.")
        check("The pitch", pitch, whole(0, 127))
        return (int(pitch),)  # type: ignore[call-overload]

    def _named(self, name: str) -> int | str:
        if name.casefold() in DRUM_KEYS:
            return name.casefold()
        kit = kit_of(self)
        if name.casefold() in kit:
            return kit[name.casefold()]
        try:
            return parse_pitch(name)
        except SidemanError:
            remedy = suggest(name, dict.fromkeys([*kit, *DRUM_KEYS]))
        if _is_chord(name):
            remedy = "Give a note its octave. For the band's chord, play band.chord.voicing."
        raise SidemanError(f"{name!r} is neither a note like Eb3 nor a drum. {remedy}")


def check_voice(voice: object) -> None:
    """Raise `SidemanError` unless it is a function or the name of a built-in voice."""
    if nearest := _NEAREST_VOICES.get(str(voice).casefold()):
        choices = ", ".join(get_args(Voice))
        raise SidemanError(
            f"voice cannot be {voice!r}. Did you mean {nearest!r}? The choices are: {choices}."
        )
    if not callable(voice):
        check("voice", voice, Voice)


def samples_of(path: str | os.PathLike[str], caller: Caller) -> OwnVoice:
    """The samples at a path, which counts from the script's own folder."""
    folder = Path(caller.path_and_text[0]).parent
    return read_samples((folder / Path(path).expanduser()).resolve())


def own_voice_of(part: Part) -> OwnVoice | None:
    """The part's samples or pyo voice, if it has either."""
    return part._own["samples"] or part._own["voice"]


def kit_of(part: Part) -> dict[str, int]:
    """The note for each of the part's samples that is played by name."""
    own = part._own["samples"]
    return {sample.name: sample.pitch for sample in own.samples if sample.name} if own else {}


def settings_of(part: Part) -> PartSettings:
    """The part as it stands. It is the same object until a setting changes."""
    if not (settings := part._settings):
        own = own_voice_of(part)
        voice = "drums" if kit_of(part) else part.voice if isinstance(part.voice, str) else "keys"
        settings = part._settings = PartSettings(
            part.name, voice, part.channel, part.program, part.muted,
            float(part.volume), float(part.pan), own.key if own else "",
        )  # fmt: skip
    return settings


def _clamp(name: str, value: float, low: int) -> int:
    check(name, value, Annotated[float, Between(-1e6, 1e6)])
    return max(low, min(127, round(value)))


def _is_chord(text: str) -> bool:
    try:
        return parse_chord(text) is not None
    except SidemanError:
        return False
