"""The folders in which hosts look for plugins."""

import os
from pathlib import Path

from sideman_host.daw.building.target import Target
from sideman_host.system.folders import data_path

_MACOS = {"vst3": "VST3", "clap": "CLAP", "component": "Components"}


def plugin_paths(target: Target, prefix: Path | None) -> dict[str, Path]:
    """The bundle or file of each format. With no prefix they are among the user's own plugins."""
    return {kind: _folder(target, kind, prefix) / f"sideman.{kind}" for kind in target.formats}


def old_launcher_path(prefix: Path | None) -> Path:
    """The script by which the plugins of Sideman 0.1 start their engine."""
    if prefix is None:
        return data_path("plugin-engine")
    return prefix.expanduser().absolute() / "share" / "sideman" / "plugin-engine"


def _folder(target: Target, kind: str, prefix: Path | None) -> Path:
    if prefix:
        return prefix.expanduser().absolute() / "lib" / kind
    if target.system == "macos":
        return Path.home() / "Library" / "Audio" / "Plug-Ins" / _MACOS[kind]
    if target.system == "windows":
        local = Path(os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local")
        return local / "Programs" / "Common" / kind.upper()
    return Path.home() / f".{kind}"
