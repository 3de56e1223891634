"""The kinds of pitched instrument that a part can ask for."""

from collections.abc import Sequence
from dataclasses import dataclass

from training.clip import INSTRUMENTS, OTHER_INSTRUMENT


@dataclass(frozen=True)
class Family:
    """Sounds that can stand in for one another."""

    label: str  # One of INSTRUMENTS, or empty.
    programs: Sequence[int]  # General MIDI, counted from 0.
    banks: str  # Matches the start of the names of its banks of real samples.
    low: int
    high: int
    sustained: bool  # Bowed or blown, and not left to die away.
    release_s: float  # Time constant of the decay after a note's end.

    @property
    def instrument(self) -> int:
        """The index that a clip's notes carry."""
        return INSTRUMENTS.index(self.label) if self.label else OTHER_INSTRUMENT


FAMILIES = {
    "piano": Family("piano", (0, 1, 3), "piano--", 21, 108, False, 0.06),
    "acoustic_guitar": Family("guitar", (24, 25), "guitar--(?!.*electric)", 40, 84, False, 0.04),
    "electric_guitar": Family("guitar", (26, 27), "guitar--.*electric", 38, 88, False, 0.025),
    "driven_guitar": Family("guitar", (26, 27), "guitar--.*electric", 35, 88, False, 0.015),
    "muted_guitar": Family("guitar", (28,), "$", 38, 80, False, 0.02),
    "bass": Family("bass", (33, 34, 35, 36), "bass--(?!.*(upright|bowed))", 26, 64, False, 0.025),
    "upright": Family("bass", (32,), "bass--.*upright", 28, 60, False, 0.05),
    "synth_bass": Family("bass", (38, 39), "$", 24, 60, False, 0.02),
    "violin": Family("violin", (40,), "violin--", 55, 98, True, 0.06),
    "viola": Family("", (41,), "other--.*viola", 48, 84, True, 0.06),
    "cello": Family("cello", (42,), "cello--", 36, 76, True, 0.07),
    "contrabass": Family("", (43,), "bass--.*bowed", 28, 57, True, 0.08),
    "flute": Family("flute", (73,), "flute--", 60, 96, True, 0.035),
    "clarinet": Family("clarinet", (71,), "clarinet--", 50, 91, True, 0.03),
    "saxophone": Family("saxophone", (64, 65, 66, 67), "saxophone--", 42, 85, True, 0.03),
    "trumpet": Family("trumpet", (56,), "trumpet--", 53, 85, True, 0.03),
    "bassoon": Family("bassoon", (70,), "bassoon--", 34, 73, True, 0.03),
    "oboe": Family("", (68, 69), "other--.*oboe", 58, 89, True, 0.03),
    "horn": Family("", (57, 60), "other--.*(horn|trombone)", 40, 74, True, 0.04),
    "tuba": Family("", (58,), "other--.*tuba", 28, 58, True, 0.04),
    "voice": Family("voice", (53,), "voice--", 41, 81, True, 0.035),
    "choir": Family("voice", (52, 53), "$", 45, 81, True, 0.12),
    "strings": Family("", (48, 49, 50, 44), ".*section", 31, 93, True, 0.15),
    "brass": Family("", (61, 62), "$", 43, 84, True, 0.04),
    "organ": Family("", (16, 17, 18, 19), ".*organ", 36, 91, True, 0.02),
    "reeds": Family("", (21, 22, 23), "other--.*(harmoni|accordion)", 48, 88, True, 0.03),
    "keys": Family("", (2, 4, 5), "other--.*(piano|cp80|rhodes|wurl)", 33, 96, False, 0.04),
    "plucked": Family("", (6, 7, 45, 46, 105), "other--.*(harp|banjo|ukul)", 40, 88, False, 0.06),
    "mallets": Family("", (11, 12), "other--.*(vibra|marimba)", 53, 89, False, 0.15),
    "pad": Family("", (89, 90, 51), "$", 40, 88, True, 0.2),
    "synth": Family("", (80, 81), "$", 36, 91, True, 0.02),
    "tone": Family("", (), "$", 33, 96, True, 0.01),  # Nearly a sine wave, and always modelled.
}
BENDABLE = frozenset(("acoustic_guitar", "electric_guitar", "driven_guitar", "reeds", "synth"))

# For the programs that no family samples, by General MIDI's groups of eight.
_GROUPS = (
    *("keys", "mallets", "organ", "driven_guitar", "bass", "strings", "strings", "brass"),
    *("saxophone", "flute", "synth", "pad", "pad", "plucked", "mallets", "mallets"),
)


def family_of(program: int) -> str:
    """Name the family nearest to a General MIDI program."""
    sampled = (name for name, family in FAMILIES.items() if program in family.programs)
    return next(sampled, _GROUPS[program // 8])
