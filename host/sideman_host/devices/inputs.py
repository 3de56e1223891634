"""Which audio inputs there are, and which of them the user means."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from sideman.errors import SidemanError
from sideman.settings import Between, check_fields
from sideman_host.devices.jackd import NO_SERVER, choose
from sideman_host.devices.pyo_server import load_pyo
from sideman_host.system.messages import Message

NO_DEVICE = (
    f"There is no audio input. {NO_SERVER}, plug in an interface, "
    "or let a recording stand in with --file."
)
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


@dataclass(frozen=True, slots=True)
class Card(Message):
    """An input that PortAudio offers."""

    index: int
    name: str
    channels: int
    rate_hz: float
    latency_s: float


def portaudio_cards() -> list[Card]:
    """The default comes first."""
    pyo = load_pyo()
    if not pyo.pa_count_devices():
        return []
    default = pyo.pa_get_default_input()
    cards = [
        Card(i, info["name"], pyo.pa_get_input_max_channels(i), info["default sr"], info["latency"])
        for i, info in pyo.pa_get_devices_infos()[0].items()
    ]
    return sorted(cards, key=lambda card: card.index != default)


def portaudio_source(settings: AudioSettings) -> tuple[Card, list[int]]:
    """The card, and its channels from 0."""
    cards = portaudio_cards()
    if not cards:
        raise SidemanError(
            NO_DEVICE
            if settings.audio == "auto"
            else "PortAudio finds no audio input. Plug in an interface, or try --audio jack."
        )
    names = [card.name for card in cards]
    card = cards[names.index(choose(settings.device or "1", names, "audio input"))]
    for name in settings.channels:
        if not name.isdecimal() or not 1 <= int(name) <= card.channels:
            raise SidemanError(
                f"{card.name} has no channel {name!r}. Use numbers from 1 to {card.channels}."
            )
    return card, [int(name) - 1 for name in settings.channels] or [0, min(1, card.channels - 1)]
