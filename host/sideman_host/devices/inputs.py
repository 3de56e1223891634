"""The input that the user asks for, and which of JACK's ports that means."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from sideman.errors import SidemanError
from sideman.settings import Between, check_fields
from sideman_host.devices.cards import Card
from sideman_host.devices.choice import choose
from sideman_host.system.messages import Message

_STEREO = 2


@dataclass(frozen=True, slots=True, kw_only=True)
class AudioSettings(Message):
    audio: Literal["auto", "jack", "portaudio"] = "auto"
    """`auto` is JACK if its server is running."""
    device: str | None = None
    channels: tuple[str, ...] = ()
    """Numbers from 1, or on JACK the names of ports. By default the first two."""
    file: str | None = None
    monitor: bool = False
    block: Annotated[int, Between(32, 4096)] = 256
    """Frames, where JACK does not decide it."""

    def __post_init__(self) -> None:
        check_fields(self)
        if self.file and (self.device or self.channels):
            raise SidemanError("--file stands in for the input. Leave out --device and --channels.")
        if len(self.channels) > 64:
            raise SidemanError("That is more than 64 channels. Choose fewer, or send a mix.")

    @property
    def channel_count(self) -> int:
        return len(self.channels) or _STEREO


@dataclass(frozen=True, slots=True)
class Input(Message):
    """What is being heard; sent again when that changes."""

    name: str
    system: str
    """`jack`, `portaudio`, or `manual` for a file with no device."""
    rate_hz: float
    frames: int
    peers: dict[str, tuple[str, ...]]
    """On JACK, the connections of each of our ports."""
    card: Card | None = None
    """On PortAudio, the card."""


def jack_devices(client: Any) -> dict[str, list[str]]:
    """Each client's audio sources, with sound cards first."""
    devices: dict[str, list[str]] = {}
    ports = client.get_ports(is_audio=True, is_output=True)
    for port in sorted(ports, key=lambda port: not port.is_physical):
        if not port.name.startswith("sideman"):
            devices.setdefault(port.name.partition(":")[0], []).append(port.name)
    return devices


def jack_sources(client: Any, settings: AudioSettings) -> list[str]:
    """The port for each channel; fewer if the device has fewer than the usual two."""
    devices = jack_devices(client)
    if settings.device:
        ports = devices[choose(settings.device, list(devices), "audio input")]
    elif settings.channels:
        ports = [port for ports in devices.values() for port in ports]
    else:
        physical = client.get_ports(is_audio=True, is_output=True, is_physical=True)
        ports = [port.name for port in physical]
    return [choose(name, ports, "channel") for name in settings.channels] or ports[:_STEREO]
