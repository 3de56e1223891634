"""The plugin's list of presets. A host's generic editor cannot pick a file, so users fill slots."""

import os
from pathlib import Path

from sideman.errors import SidemanError
from sideman.presets import Preset, load_preset
from sideman.settings import check
from sideman_host.audio.effects import build_effects
from sideman_host.daw.parameters import PRESETS, USER_SLOTS
from sideman_host.daw.places import slot_path
from sideman_host.midi.layout import whole


def load_slot(index: int) -> Preset:
    """The preset at a place in `PRESETS`."""
    kind, _, number = PRESETS[index].partition(" ")
    if kind == "spare":
        raise SidemanError(f"The preset {PRESETS[index]!r} is empty. Choose another.")
    if kind != "user":
        return load_preset(kind)
    path = slot_path(int(number))
    if not os.path.lexists(path):
        raise SidemanError(
            f"The preset 'user {number}' is empty. Run `sideman plugin preset {number} FILE`."
        )
    return load_preset(os.path.realpath(path))  # its profile may lie beside it


def fill_slot(number: int, file: Path) -> None:
    """Link a user's slot to a preset, which is checked first."""
    check("The slot's number", number, whole(1, USER_SLOTS))
    preset = load_preset(file)
    build_effects(preset)
    path, target = slot_path(number), preset.path.resolve()
    if path.exists() and not path.is_symlink():
        raise SidemanError(f"{path} is a preset of its own. Move it, or use another number.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.unlink(missing_ok=True)
        path.symlink_to(target)
    except OSError as error:
        raise SidemanError(f"Cannot write {path}: {error.strerror}. Check its folder.") from None
