"""PortAudio's cards and streams, through sounddevice. Only for workers: drivers can crash.

pyo has a PortAudio backend of its own, but that always opens an output beside the input, and it
drops the stream's times and overflow flags. So each stream here runs in one direction only.
"""

import sys
from collections.abc import Callable
from typing import Any, Literal

from sideman.errors import SidemanError
from sideman_host.devices import sound_server
from sideman_host.devices.cards import SERVER_DEVICES, Card, identity_of, number_twins
from sideman_host.system.installing import pip_command
from sideman_host.system.platforms import PLATFORM

Direction = Literal["input", "output"]
BlockHandler = Callable[[Any, float, bool], None]
"""Takes the block's interleaved floats, its first frame's delay, and whether audio was lost."""

_ALSA_SPARE_BLOCKS = 3  # PortAudio makes four periods of these and one more, so each is a block
_LONGEST_DELAY_S = 2.0


def load_sounddevice() -> Any:
    """The module. The first call scans the cards."""
    try:
        import sounddevice
    except (ImportError, OSError) as error:
        remedy = PLATFORM.portaudio_remedy if isinstance(error, OSError) else "Run `{install}`."
        install = pip_command("--force-reinstall sounddevice")
        raise SidemanError(
            f"Sideman cannot use a sound card ({error}). {remedy.format(install=install)}"
        ) from None
    return sounddevice


def scan_again() -> None:
    """See cards that have come or gone. No stream may be open, and older `Card`s are void."""
    if sounddevice := sys.modules.get("sounddevice"):  # it has no public way to do this
        sounddevice._terminate()
        sounddevice._initialize()


def input_cards() -> list[Card]:
    """As of the last scan, with the default first."""
    cards = _cards("input")
    gateways = [card for name in SERVER_DEVICES for card in cards if card.name == name]
    if gateways and (shared := sound_server.server_inputs(gateways[0])):
        cards = shared + [card for card in cards if card not in gateways]
    return number_twins(cards)


def output_cards() -> list[Card]:
    """As of the last scan, with the default first."""
    return number_twins(_cards("output"))


def _cards(direction: Direction) -> list[Card]:
    sounddevice = load_sounddevice()
    apis, devices = sounddevice.query_hostapis(), sounddevice.query_devices()
    defaults = {api[f"default_{direction}_device"] for api in apis}
    cards = [
        Card(
            name=device["name"],
            identity=identity_of(device["name"]),
            index=device["index"],
            channels=channels,
            rate_hz=device["default_samplerate"],
            host_api=host_api,
        )
        for device in devices
        if (channels := device[f"max_{direction}_channels"])
        and (host_api := apis[device["hostapi"]]["name"]) in PLATFORM.host_apis
    ]
    return sorted(cards, key=lambda card: card.index not in defaults)


class Stream:
    """An open stream. Once started, PortAudio's thread calls `on_block` with each block.

    On Linux that thread has the priority of the one that calls `start`.
    """

    def __init__(
        self,
        card: Card,
        direction: Direction,
        channels: int,
        rate_hz: float,
        frames: int,
        on_block: BlockHandler,
    ) -> None:
        self._sounddevice = sounddevice = load_sounddevice()
        self._card, self._on_block = card, on_block
        self._is_input = direction == "input"
        kind = sounddevice.RawInputStream if self._is_input else sounddevice.RawOutputStream
        block_s = frames / rate_hz
        is_wasapi = card.host_api == "Windows WASAPI"  # which otherwise takes only its own format
        if card.route != "direct":
            sound_server.select_input(card)
        try:
            self._stream = kind(
                device=card.index,
                channels=channels,
                samplerate=rate_hz,
                blocksize=frames,
                dtype="float32",
                latency=_ALSA_SPARE_BLOCKS * block_s if card.host_api == "ALSA" else "low",
                extra_settings=sounddevice.WasapiSettings(auto_convert=True) if is_wasapi else None,
                callback=self._call,
            )
        except sounddevice.PortAudioError as error:
            raise self._refusal(error) from None
        self._usual_delay_s = max(self._stream.latency, block_s)
        self._least_delay_s = block_s / 2 if self._is_input else 0.0

    @property
    def is_active(self) -> bool:
        return bool(self._stream.active)

    def start(self) -> None:
        try:
            self._stream.start()
        except self._sounddevice.PortAudioError as error:
            raise self._refusal(error) from None

    def close(self) -> None:
        self._stream.close(ignore_errors=True)

    def _call(self, block: Any, _frames: int, times: Any, flags: Any) -> None:
        if self._is_input:
            delay_s, is_lost = times.currentTime - times.inputBufferAdcTime, flags.input_overflow
        else:
            delay_s, is_lost = times.outputBufferDacTime - times.currentTime, flags.output_underflow
        if not self._least_delay_s < delay_s < _LONGEST_DELAY_S:  # some drivers give no times
            delay_s = self._usual_delay_s
        self._on_block(block, delay_s, is_lost)

    def _refusal(self, error: Exception) -> SidemanError:
        return SidemanError(
            f"Cannot open {self._card.name} ({error}). Close any program that has it to itself, "
            "or choose another: `sideman devices` lists them."
        )
