"""The live-coding language: `from sideman_host.script import band`."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sideman_host.script.band_state.gestures import Gesture, Step
    from sideman_host.script.harmony.progression import Progression
    from sideman_host.script.harmony.songbook import Songbook
    from sideman_host.script.harmony.tones import Harmony, Tone, Tones
    from sideman_host.script.language.band import band
    from sideman_host.script.partner.jam import jam
    from sideman_host.script.runtime.parts import Part

# Imported on first use, since a process that only shows what a script plays needs none of them.
_ON_DEMAND = {
    "Gesture": "band_state.gestures",
    "Harmony": "harmony.tones",
    "Part": "runtime.parts",
    "Progression": "harmony.progression",
    "Songbook": "harmony.songbook",
    "Step": "band_state.gestures",
    "Tone": "harmony.tones",
    "Tones": "harmony.tones",
    "band": "language.band",
    "jam": "partner.jam",
}

__all__ = [
    "Gesture",
    "Harmony",
    "Part",
    "Progression",
    "Songbook",
    "Step",
    "Tone",
    "Tones",
    "band",
    "jam",
]


def __getattr__(name: str) -> object:
    if name not in _ON_DEMAND:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_ON_DEMAND[name]}"), name)


def __dir__() -> list[str]:
    return __all__
