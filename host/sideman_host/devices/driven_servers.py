"""pyo's server off JACK: in its manual mode, run a block at a time by a stream or by a timer."""

import ctypes
import threading
import time
from abc import abstractmethod
from typing import Any

from sideman.errors import SidemanError
from sideman_host.devices.cards import Card
from sideman_host.devices.portaudio import Direction, Stream
from sideman_host.devices.pyo_import import load_pyo
from sideman_host.devices.pyo_server import OUTPUT_CHANNELS, AudioServer
from sideman_host.devices.sound_server import watch_input
from sideman_host.system.scheduling import ask_for_real_time
from sideman_host.system.timing import monotonic_s


class _ManualServer(AudioServer):
    def __init__(self, rate_hz: float, frames: int, inputs: int = 0) -> None:
        # On Windows every new server scans the cards by way of one file in the home folder, which
        # two processes would race for. A manual server uses no card.
        load_pyo().lib.server.pa_get_default_devices_from_host = lambda host: (-1, -1)
        super().__init__(
            "manual", sr=rate_hz, buffersize=frames, duplex=int(inputs > 0), ichnls=max(1, inputs)
        )
        self._boot()

    def _bytes_at(self, address: str, channels: int) -> memoryview:
        """One of pyo's blocks of interleaved floats, given its address as pyo writes it."""
        size = ctypes.sizeof(ctypes.c_float) * self.frames * channels
        return memoryview((ctypes.c_ubyte * size).from_address(int(address, 16))).cast("B")


class _StreamServer(_ManualServer):
    system = "portaudio"

    def __init__(self, card: Card, direction: Direction, channels: int, frames: int) -> None:
        super().__init__(card.rate_hz, frames, channels if direction == "input" else 0)
        self.card = card
        self._is_lost = False
        self._stream = Stream(card, direction, channels, card.rate_hz, frames, self._on_block)

    def start(self) -> None:
        super().start()
        self._stream.start()

    def close(self) -> None:
        if not self._is_lost:  # closing a card that has gone can hang
            self._stream.close()
        self.pyo.stop()

    def check(self) -> None:
        try:
            super().check()
        except SidemanError:
            self._lose()
            raise

    def _lose(self) -> None:
        self._is_lost = True

    def _on_block(self, block: Any, delay_s: float, is_dropout: bool) -> None:
        if is_dropout:
            self.on_dropout()
        self._run(block, delay_s)

    @abstractmethod
    def _run(self, block: Any, delay_s: float) -> None:
        """PortAudio's thread: compute one block of the graph."""

    def _fault(self) -> str:
        return self._stall() if self._is_lost or not self._stream.is_active else ""

    def _stall(self) -> str:
        return f"{self.card.name} has stopped. If it is unplugged, plug it in again."


class InputServer(_StreamServer):
    """Runs on a card's input, and opens no output. `pyo.Input(n)` is the card's channel n."""

    def __init__(self, card: Card, last_channel: int, frames: int) -> None:
        # A sound server mixes a card down to fewer channels than it has, and so may ALSA to one.
        wanted = max(last_channel + 1, min(2, card.channels))
        channels = wanted if card.route == "direct" else card.channels
        super().__init__(card, "input", channels, frames)
        self._input_block = self._bytes_at(self.pyo.getInputAddr(), channels)

    def start(self) -> None:
        super().start()
        if self.card.route != "direct":
            watch_input(self.card, self._lose)

    def _run(self, block: Any, delay_s: float) -> None:
        if not self._is_lost:
            self._input_block[:], self.input_delay_s = block, delay_s
            self.pyo.process()


class OutputServer(_StreamServer):
    """Runs on a card's output."""

    def __init__(self, card: Card, frames: int) -> None:
        channels = min(OUTPUT_CHANNELS, card.channels)
        super().__init__(card, "output", channels, frames)
        stereo = self._bytes_at(self.pyo.getOutputAddr(), OUTPUT_CHANNELS).cast("f")
        self._samples = stereo[:: OUTPUT_CHANNELS // channels]

    def _run(self, block: Any, delay_s: float) -> None:
        self.output_delay_s = delay_s
        self.pyo.process()
        memoryview(block).cast("f")[:] = self._samples


class TimerServer(_ManualServer):
    """Runs in real time with no device."""

    system = "manual"

    def __init__(self, rate_hz: float, frames: int) -> None:
        super().__init__(rate_hz, frames)
        self._due_s = 0.0
        self._is_closed = False
        self._thread = threading.Thread(target=self._run, daemon=True)

    def start(self) -> None:
        super().start()
        self._thread.start()

    def input_time_s(self) -> float:
        return self._due_s

    def close(self) -> None:
        self._is_closed = True
        if self._thread.is_alive():
            self._thread.join()

    def _run(self) -> None:
        ask_for_real_time()
        self._due_s = monotonic_s()
        while not self._is_closed:
            self._due_s += self.frames / self.rate_hz
            time.sleep(max(0.0, self._due_s - monotonic_s()))
            self.pyo.process()
