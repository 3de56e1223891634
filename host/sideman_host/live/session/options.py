"""What one run of `sideman listen` is asked to do."""

from dataclasses import dataclass, field
from pathlib import Path

from sideman_host.clock.commands import Command
from sideman_host.clock.settings import ClockSettings, OutputSettings
from sideman_host.devices.inputs import AudioSettings
from sideman_host.live.page.client import PageOptions
from sideman_host.live.set_list.songs import SetList


@dataclass(frozen=True, kw_only=True)
class ListenOptions:
    preset: str = "band"
    audio: AudioSettings = field(default_factory=AudioSettings)
    clock: ClockSettings = field(default_factory=ClockSettings)
    outputs: OutputSettings = field(default_factory=OutputSettings)
    commands: tuple[Command, ...] = ()
    """Given to the clock at the start."""
    record: Path | None = None
    json: bool = False
    ui: bool = True
    script: Path | None = None
    voices: bool = True
    """Whether a script is also played on the built-in voices."""
    set_list: SetList | None = None
    page: PageOptions | None = None
