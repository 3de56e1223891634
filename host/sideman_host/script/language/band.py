"""`band`: the whole of a script's view of the band, and of its own players."""

import inspect
import os
import random
import sys
from collections.abc import Callable, Sequence
from functools import partial, wraps
from types import SimpleNamespace
from typing import Annotated, Any, Literal, TypeVar, cast

from sideman import DrumHit, NoteOn
from sideman.errors import SidemanError
from sideman.settings import Between, check
from sideman_host.clock.settings import OutputSettings
from sideman_host.devices.inputs import AudioSettings
from sideman_host.midi import gm
from sideman_host.midi.guard import MAIN_PORT
from sideman_host.midi.layout import whole
from sideman_host.script.band_state.gestures import Gesture
from sideman_host.script.band_state.memory import Memory
from sideman_host.script.band_state.state import BandState
from sideman_host.script.harmony.progression import Progression
from sideman_host.script.harmony.tones import MIDDLE_OCTAVE, Harmony
from sideman_host.script.language.context import here
from sideman_host.script.language.performance import Performance
from sideman_host.script.runtime.parts import Part, Voice, check_voice, samples_of
from sideman_host.script.runtime.revision import Handler, Trigger
from sideman_host.script.runtime.step_strings import euclid

_Plain = TypeVar("_Plain", bound=Callable[[], object])
_OnChord = TypeVar("_OnChord", bound=Callable[[Harmony], object])
_OnHit = TypeVar("_OnHit", bound=Callable[[DrumHit], object])
_OnNote = TypeVar("_OnNote", bound=Callable[[NoteOn], object])
_OnPhrase = TypeVar("_OnPhrase", bound=Callable[[Gesture], object])
_Function = TypeVar("_Function", bound=Callable[..., object])

_DRUM_CHANNEL = gm.DRUM_CHANNEL + 1
# Each voice's channel and General MIDI program. Channels 1 and 2 carry what the band plays.
_VOICES: dict[Voice, tuple[int, int | None]] = {
    "bass": (3, 34),
    "keys": (4, 5),
    "pad": (5, 90),
    "drums": (_DRUM_CHANNEL, None),
}
_SPARE_CHANNELS = (6, 7, 8, 9, 11, 12, 13, 14, 15, 16)
_MOST_PARTS = 32
_BASS_OCTAVE = 2


def _brackets_allowed(decorator: _Function) -> _Function:
    """Lets `@band.on_beat()` mean `@band.on_beat`."""

    @wraps(decorator)
    def either(self: "Band", *given: object, **named: object) -> object:
        return decorator(self, *given, **named) if given or named else partial(decorator, self)

    return cast(_Function, either)


class Band:
    """In a handler, everything is as of that handler's beat, a moment ahead of the band."""

    __slots__ = ()

    def part(
        self,
        name: str,
        *,
        voice: Voice | Callable[..., object] | None = None,
        channel: int | None = None,
        program: int | None = None,
        octave: int | None = None,
        swing: float | None = None,
        muted: bool = False,
        volume: float = 1.0,
        pan: float = 0.0,
        samples: str | os.PathLike[str] | None = None,
    ) -> Part:
        """Add a player. The voice is its name if that is one, or else `keys`, and sets the rest."""
        check("A part's name", name, str)
        check_voice(voice or "keys")
        parts = here().revision.parts
        if name not in parts and len(parts) >= _MOST_PARTS:
            raise SidemanError(
                f"There are {_MOST_PARTS} parts already. Make them outside handlers."
            )
        is_kit = samples and any(each.name for each in samples_of(str(samples), here()).samples)
        named = (each for wanted in (voice, name) for each in _VOICES if each == wanted)
        built_in: Voice = "drums" if is_kit else next(named, "keys")
        own_channel, own_program = _VOICES[built_in]
        if built_in not in (name, "drums"):
            taken = {part.channel for part in parts.values() if part.name != name}
            own_channel = next((c for c in _SPARE_CHANNELS if c not in taken), own_channel)
        own_octave = _BASS_OCTAVE if built_in == "bass" else MIDDLE_OCTAVE
        parts[name] = Part(
            name=name,
            voice=voice or built_in,
            channel=own_channel if channel is None else channel,
            program=own_program if program is None else program,
            octave=own_octave if octave is None else octave,
            swing=swing,
            muted=muted,
            volume=volume,
            pan=pan,
            samples=samples,
            _caller=here,
        )
        return parts[name]

    def keep(self, **first_values: object) -> SimpleNamespace:
        """Values that outlive a reload: `my = band.keep(count=0)`, then `my.count += 1`."""
        kept = here().runtime.kept
        for name, value in first_values.items():
            vars(kept).setdefault(name, value)
        return kept

    def cycle(self, *values: Any) -> Any:
        """The next of some values, round and round, each time that this call is reached."""
        caller, steps = sys._getframe(1), here().revision.cycle_steps
        place, choices = (here().handler, caller.f_code, caller.f_lasti), _choices(values)
        steps[place] += 1
        return choices[(steps[place] - 1) % len(choices)]

    def choose(self, *values: Any, seed: int = 0) -> Any:
        """One of some values by chance, but the same at this place in the song for a given seed."""
        context = here()
        context.choices += 1
        role = context.handler and context.handler.role
        chance = random.Random(repr((seed, role, self.bar, self.beat, context.choices)))
        return chance.choice(_choices(values))

    def euclid(self, notes: int, steps: int, *, shift: int = 0) -> str:
        """Notes spread as evenly as they can be, for `Part.steps`: 3 in 8 is `x..x..x.`."""
        check("steps", steps, whole(1, 256))
        check("notes", notes, whole(0, int(steps)))
        check("shift", shift, whole(-256, 256))
        return euclid(int(notes), int(steps), int(shift))

    @_brackets_allowed
    def on_beat(self, handler: _Plain) -> _Plain:
        """A handler may be a generator, which yields the beats that it is to wait."""
        return _add("every", handler)

    @_brackets_allowed
    def on_bar(self, handler: _Plain) -> _Plain:
        """It runs before the handlers of the bar's first beat."""
        return _add("bar", handler)

    def every(self, beats: float) -> Callable[[_Plain], _Plain]:
        """`@band.every(1 / 2)` runs on eighths, and `@band.every(8)` every other bar of four."""
        if callable(beats):
            raise SidemanError("Say how many beats, as in @band.every(1 / 2).")
        check("beats", beats, Annotated[float, Between(1 / 32, 1024)])
        return lambda handler: _add("every", handler, beats=float(beats))

    @_brackets_allowed
    def on_chord(self, handler: _OnChord) -> _OnChord:
        """On the change itself if that was foreseen, and otherwise as soon as it is heard."""
        return _add("chord", handler, "chord")

    @_brackets_allowed
    def on_hit(self, handler: _OnHit) -> _OnHit:
        """As soon as a drum is heard, song or no song."""
        return _add("hit", handler, "hit")

    @_brackets_allowed
    def on_note(self, handler: _OnNote) -> _OnNote:
        """As soon as a note is heard, song or no song."""
        return _add("note", handler, "note")

    @_brackets_allowed
    def on_phrase(self, handler: _OnPhrase) -> _OnPhrase:
        """On the bar line after a soloist has paused."""
        return _add("phrase", handler, "phrase")

    @_brackets_allowed
    def on_end(self, handler: _Plain) -> _Plain:
        """When a song ends, or Sideman quits in the middle of one."""
        return _add("end", handler)

    @property
    def chord(self) -> Harmony:
        return _harmony("chord")

    @property
    def next_chord(self) -> Harmony:
        """The likeliest."""
        return _harmony("next_chord")

    @property
    def beats_to_change(self) -> float | None:
        """Until `next_chord`, or None if that cannot be foreseen."""
        with here().runtime.lock:
            change = _band_state().change(here().beat)
        return change[1] if change else None

    @property
    def key(self) -> Harmony:
        """The tonic chord; until the key is known, the present one."""
        return _harmony("key")

    @property
    def bpm(self) -> float:
        """0 while there is no song."""
        return _band_state().status.bpm

    @property
    def bar(self) -> int:
        """From 1, the first that the script could play in this song."""
        return _band_state().place(here().beat)[0]

    @property
    def beat(self) -> float:
        """The place in the bar: 1 is the bar line, and 2.5 the eighth after two."""
        return _band_state().place(here().beat)[1]

    @property
    def beats_per_bar(self) -> int:
        return _band_state().status.bars.beats

    @property
    def energy(self) -> float:
        """How hard the band plays, from 0 to 1."""
        with here().runtime.lock:
            return _band_state().level.energy(here().runtime.now_s)

    @property
    def memory(self) -> Memory:
        return _band_state().memory

    def progression(self, bars: int | None = None) -> Progression:
        """The last so many bars; or the loop last played twice running, empty if there is none."""
        check("bars", bars, Annotated[int, Between(1, 1024)] | None)
        with here().runtime.lock:
            return _band_state().progression(bars)

    def expect(self, progression: Progression | str | None) -> None:
        """Anticipate these changes from their first round. What is heard still comes first."""
        context = here()
        context.revision.expected = _chart(progression)
        if not context.revision.is_loading:
            context.runtime.band_state.expected = context.revision.expected

    def lead(self, progression: Progression | str | None) -> None:
        """From the bar line, take the chords from this, round and round. None listens again."""
        context = here()
        context.revision.lead = _chart(progression)
        if not context.revision.is_loading:
            context.runtime.band_state.lead(context.revision.lead, context.beat)

    def listen(
        self,
        preset: str = "band",
        *,
        file: str | os.PathLike[str] | None = None,
        device: str | None = None,
        monitor: bool = False,
        port: str | None = None,
        voices: bool = True,
    ) -> Performance:
        """In a program or a REPL, do as `sideman listen` does, in the background."""
        if here().revision.source:
            raise SidemanError("Sideman is listening already. Leave band.listen out of a script.")
        audio = AudioSettings(
            file=os.fspath(file) if file else None, device=device, monitor=monitor
        )
        outputs = OutputSettings(destinations={MAIN_PORT: port} if port else {})
        return Performance(preset, audio, outputs, voices)


band = Band()


def _band_state() -> BandState:
    return here().runtime.band_state


def _harmony(which: Literal["chord", "next_chord", "key"]) -> Harmony:
    context = here()
    with context.runtime.lock:
        harmony = Harmony(context.runtime.band_state.harmony(context.beat), which)
        bool(harmony)  # the next chord is found on demand, which must be while the lock is held
        return harmony


def _chart(progression: Progression | str | None) -> Progression | None:
    if progression is None or isinstance(progression, Progression):
        return progression or None
    return Progression(progression) or None


def _choices(values: Sequence[Any]) -> Sequence[Any]:
    """One list, or a chord's tones, stands for what is in it."""
    if len(values) == 1 and isinstance(values[0], Sequence) and not isinstance(values[0], str):
        values = values[0]
    if not values:
        raise SidemanError("There is nothing to choose from. Give some values.")
    return values


def _add(trigger: Trigger, handler: _Function, *arguments: str, beats: float = 1.0) -> _Function:
    if isinstance(handler, int | float):
        raise SidemanError(f"This takes no number. To run less often, use @band.every({handler}).")
    try:
        inspect.signature(handler).bind(*arguments)
    except TypeError:
        wanted = f"def {getattr(handler, '__name__', 'handler')}({', '.join(arguments)}):"
        raise SidemanError(f"This handler must be a function that begins `{wanted}`") from None
    if inspect.iscoroutinefunction(handler) or inspect.isasyncgenfunction(handler):
        raise SidemanError("A handler cannot be async. Leave that out, and wait with `yield 1`.")
    context = here()
    context.runtime.add(context.revision, Handler(trigger, handler, beats))
    return handler
