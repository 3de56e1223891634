"""The plugin's list of presets. A project stores only a number, so users fill numbered slots."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from sideman.errors import SidemanError
from sideman.files import atomic
from sideman.presets import Preset, load_preset
from sideman.settings import check
from sideman_host.daw.parameters import PRESETS, USER_SLOTS
from sideman_host.daw.places import slot_path, slot_pointer_path
from sideman_host.midi.layout import whole


def load_slot(index: int) -> Preset:
    """The preset at a place in `PRESETS`."""
    kind, _, number = PRESETS[index].partition(" ")
    if kind == "spare":
        raise SidemanError(f"The preset {PRESETS[index]!r} is empty. Choose another.")
    if kind != "user":
        return load_preset(kind)
    if path := _user_preset(int(number)):
        return load_preset(path)
    raise SidemanError(
        f"The preset 'user {number}' is empty. Run `sideman plugin preset {number} FILE`."
    )


def user_preset_names() -> list[str]:
    """The name of each slot's file, or nothing for one that is empty."""
    paths = map(_user_preset, range(1, USER_SLOTS + 1))
    return [path.stem if path else "" for path in paths]


def effects_of(preset: Preset) -> list[Any]:
    """Its pedalboard effects. Most presets have none, and are spared that library's memory."""
    if not preset.effects:
        return []
    from sideman_host.audio.effects import build_effects

    return build_effects(preset)


def fill_slot(number: int, file: Path) -> None:
    """Point a user's slot at a preset, which is checked first."""
    check("The slot's number", number, whole(1, USER_SLOTS))
    preset = load_preset(file)
    effects_of(preset)
    path, pointer = slot_path(number), slot_pointer_path(number)
    if path.exists() and not path.is_symlink():
        raise SidemanError(f"{path} is a preset of its own. Move it, or use another number.")
    try:
        pointer.parent.mkdir(parents=True, exist_ok=True)
        with atomic(pointer) as draft:
            draft.write_bytes(os.fsencode(preset.path.resolve()))
        path.unlink(missing_ok=True)
    except OSError as error:
        raise SidemanError(f"Cannot write {pointer}: {error.strerror}. Check its folder.") from None


def _user_preset(number: int) -> Path | None:
    if os.path.lexists(path := slot_path(number)):
        return Path(os.path.realpath(path))  # its profile may lie beside it
    with suppress(OSError, ValueError):
        return Path(os.fsdecode(slot_pointer_path(number).read_bytes()).rstrip("\r\n"))
    return None
