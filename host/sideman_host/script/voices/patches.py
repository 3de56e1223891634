"""The built-in instruments, and the user's own, as recipes for pyo graphs."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sideman.errors import SidemanError
from sideman_host.devices.pyo_blocks import pyo
from sideman_host.script.played.messages import OwnVoice


@dataclass(frozen=True)
class Patch:
    build: Callable[[Any, Any, Any], list[Any]]
    """Given a frequency, a level and a trigger, the objects, with the output last."""
    notes: int
    """How many may sound at once."""
    gain: float
    attack_s: float
    half_life_s: float
    release_s: float
    tail_s: float = 0.0
    """For which the output stays open after the level has reached 0, for echoes."""


def _bass(hz: Any, level: Any, _: Any) -> list[Any]:
    """A filter that closes as the note dies, as a plucked string does."""
    cutoff_hz = pyo.Sig(level, mul=2600, add=180)
    string = pyo.LFO(hz, sharp=0.6, mul=level)
    return [cutoff_hz, string, pyo.ButLP(string, cutoff_hz)]


def _keys(hz: Any, level: Any, _: Any) -> list[Any]:
    """An electric piano: the harder it is struck, the brighter."""
    index = pyo.Sig(level, mul=9, add=0.2)
    return [index, pyo.FM(hz, ratio=1, index=index, mul=level)]


def _pad(hz: Any, level: Any, _: Any) -> list[Any]:
    saws = pyo.SuperSaw(hz, detune=0.35, bal=0.6, mul=level)
    return [saws, pyo.ButLP(saws, 1400)]


PATCHES = {
    "bass": Patch(_bass, 4, 0.6, 0.004, 0.6, 0.04),
    "keys": Patch(_keys, 16, 0.18, 0.003, 0.7, 0.09),
    "pad": Patch(_pad, 12, 1.2, 0.25, 60.0, 0.5),
}


def own_patch(voice: OwnVoice) -> Patch:
    """Run the code of a user's voice. Its exceptions pass through, here and from `build`."""
    names: dict[str, Any] = {"__name__": "__sideman_voice__", "__file__": voice.path}
    exec(compile(voice.code, voice.path, "exec"), names)
    function = names[voice.function]
    count = len(inspect.signature(function).parameters)

    def build(*signals: Any) -> list[Any]:
        sound = function(*signals[:count])
        if not isinstance(sound, pyo.PyoObject):
            raise SidemanError(
                f"The voice {voice.function} must return a pyo object, such as "
                "pyo.Sine(hz, mul=level)."
            )
        # `play` undoes any `out`, which would go round the part's volume and never end.
        return [pyo.Mix(sound.play(), min(2, len(sound)))]

    return Patch(build, 8, 0.4, 0.003, 600.0, 0.05, tail_s=1.5)
