"""The live-coding language: `from sideman_host.script import band`."""

from sideman_host.script.band_state.gestures import Gesture, Step
from sideman_host.script.harmony.progression import Progression
from sideman_host.script.harmony.songbook import Songbook
from sideman_host.script.harmony.tones import Harmony, Tone, Tones
from sideman_host.script.language.band import band
from sideman_host.script.partner.jam import jam
from sideman_host.script.runtime.parts import Part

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
