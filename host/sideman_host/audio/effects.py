"""The pedalboard effects that a preset's `[[effects]]` tables name."""

from typing import Annotated, Any

import pedalboard

from sideman.errors import SidemanError, suggest
from sideman.presets import Preset
from sideman.settings import Between, check

_HZ = Between(1, 100_000)
_DB = Between(-120, 120)
_MS = Between(0, 10_000)
_SHARE = Between(0, 1)
_RATIO = Between(1, 1000)
_BAND = {"cutoff_frequency_hz": _HZ, "gain_db": Between(-60, 60), "q": Between(0.01, 100)}
_DYNAMICS = {"threshold_db": _DB, "ratio": _RATIO, "attack_ms": _MS, "release_ms": _MS}

# Pedalboard takes many values that then give only NaN, so the bounds are here. Effects that read
# files or load code are left out: a preset from a stranger is only ever data.
_SETTINGS: dict[str, dict[str, Between]] = {
    "Bitcrush": {"bit_depth": Between(1, 32)},
    "Chorus": {
        "rate_hz": Between(0, 100), "depth": _SHARE, "centre_delay_ms": Between(1, 100),
        "feedback": Between(-1, 1), "mix": _SHARE,
    },
    "Clipping": {"threshold_db": _DB},
    "Compressor": _DYNAMICS,
    "Delay": {"delay_seconds": Between(0, 30), "feedback": _SHARE, "mix": _SHARE},
    "Distortion": {"drive_db": _DB},
    "Gain": {"gain_db": _DB},
    "HighpassFilter": {"cutoff_frequency_hz": _HZ},
    "HighShelfFilter": _BAND,
    "Invert": {},
    "Limiter": {"threshold_db": _DB, "release_ms": _MS},
    "LowpassFilter": {"cutoff_frequency_hz": _HZ},
    "LowShelfFilter": _BAND,
    "NoiseGate": _DYNAMICS,
    "PeakFilter": _BAND,
    "Phaser": {
        "rate_hz": Between(0, 100), "depth": _SHARE, "centre_frequency_hz": _HZ,
        "feedback": Between(-1, 1), "mix": _SHARE,
    },
    "PitchShift": {"semitones": Between(-24, 24)},
    "Reverb": dict.fromkeys(("room_size", "damping", "wet_level", "dry_level", "width"), _SHARE),
}  # fmt: skip


def build_effects(preset: Preset) -> list[pedalboard.Plugin]:
    """New effects, in the preset's order."""
    effects = []
    for number, table in enumerate(preset.effects, 1):
        try:
            effects.append(_effect(dict(table)))
        except SidemanError as error:
            raise SidemanError(f"{preset.path}: in effect {number}, {error}") from None
    return effects


def _effect(settings: dict[str, Any]) -> pedalboard.Plugin:
    name = settings.pop("type", None)
    if name is None:
        raise SidemanError('the type is missing. Add a line such as type = "HighpassFilter".')
    if not isinstance(name, str) or name not in _SETTINGS:
        raise SidemanError(f"there is no type {name!r}. {suggest(str(name), _SETTINGS)}")
    known = _SETTINGS[name]
    for key, value in settings.items():
        if key not in known:
            raise SidemanError(f"{name} has no key {key!r}. {suggest(key, ['type', *known])}")
        check(key, value, Annotated[float, known[key]])
    return getattr(pedalboard, name)(**settings)
