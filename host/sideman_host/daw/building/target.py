"""The systems that the shell is built for, and the shape of a plugin on each."""

import platform
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from sideman_host.daw.building.errors import BuildError
from sideman_host.daw.shared_layout import ENGINE_RECORD

_FORMATS = {
    "linux": ("lv2", "vst3", "clap"),
    "macos": ("vst3", "clap", "component"),  # a component is an Audio Unit
    "windows": ("vst3", "clap"),
}


@dataclass(frozen=True, slots=True)
class Target:
    system: str
    """`linux`, `macos` or `windows`."""
    machine: str

    def __post_init__(self) -> None:
        if self.system not in _FORMATS:
            raise BuildError(
                f"The plugin is for Linux, macOS and Windows, not {self.system}. "
                "Here, use `sideman render` or `sideman listen`."
            )

    def __str__(self) -> str:
        return f"{self.system}-{self.machine}"

    @classmethod
    def named(cls, name: str) -> Self:
        """From a name such as `windows-x86_64`."""
        system, _, machine = name.partition("-")
        return cls(system, machine)

    @classmethod
    def native(cls) -> Self:
        system, machine = platform.system().lower(), platform.machine().lower()
        return cls(system.replace("darwin", "macos"), machine.replace("amd64", "x86_64"))

    @property
    def formats(self) -> tuple[str, ...]:
        """Each is named by the suffix of its file or bundle."""
        return _FORMATS[self.system]

    def binary(self, plugin: Path) -> Path:
        """The library inside a bundle; or the plugin itself, where that is one file."""
        if self.system == "macos":
            return plugin / "Contents" / "MacOS" / "sideman"
        if plugin.suffix == ".clap":
            return plugin
        if plugin.suffix == ".lv2":
            return plugin / "sideman.so"
        if self.system == "windows":
            return plugin / "Contents" / f"{self.machine}-win" / "sideman.vst3"
        return plugin / "Contents" / f"{self.machine}-linux" / "sideman.so"

    def engine_record(self, plugin: Path) -> Path:
        """The file that tells a plugin how to start its engine. EngineCommand.hpp reads it."""
        folder = self.binary(plugin).parent
        resources = folder.with_name("Resources") if self.system == "macos" else folder
        return resources / ENGINE_RECORD
