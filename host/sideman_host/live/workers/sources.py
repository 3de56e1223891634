"""Where the audio process gets its audio: JACK's ports, a card, or a recording."""

from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any

from sideman.arrays import Floats
from sideman.errors import SidemanError
from sideman_host.devices import cards, portaudio
from sideman_host.devices.cards import Card
from sideman_host.devices.driven_servers import InputServer, OutputServer, TimerServer
from sideman_host.devices.inputs import AudioSettings, Input, jack_sources
from sideman_host.devices.jack_server import JackServer
from sideman_host.devices.jackd import Patch, audio_client_for
from sideman_host.devices.monitor import Monitor
from sideman_host.devices.pyo_import import load_pyo
from sideman_host.devices.pyo_server import AudioServer
from sideman_host.devices.speakers import NO_OUTPUT
from sideman_host.system.child import START_S, Trouble, keep_alive
from sideman_host.system.connections import wait
from sideman_host.system.messages import Channel
from sideman_host.system.platforms import PLATFORM
from sideman_host.system.ring import Ring
from sideman_host.system.scheduling import NO_REAL_TIME

_CLIENT = "sideman-audio"
_SCAN_S = 1.0
_ZEROS_S = 2.0  # a live input has noise; a muted or forbidden one has none
_HIGHEST_FILE_RATE_HZ = 48000


def wait_for_card(lost: Card, parent: Channel) -> Card | None:
    """Scan until the same card is there. None if the parent hangs up first."""
    while not parent.closed:
        if card := cards.find_again(lost, portaudio.input_cards()):
            return card
        keep_alive(START_S)
        wait([parent], _SCAN_S)
        parent.receive()
        portaudio.scan_again()
    return None


def open_source(
    ring: Ring, settings: AudioSettings, before: Input | None, card: Card | None
) -> "Source":
    """What the settings ask for or, after a restart, the system and the card of `before`."""
    system = before.system if before else settings.audio
    client = audio_client_for(system, "sideman-patch")
    if settings.file:
        is_played = system == "portaudio" or (system == "auto" and settings.monitor)
        return _FileSource(ring, settings, client, is_played)
    if client:
        return _JackSource(ring, settings, client, before)
    load_pyo()  # with no pyo, there is no use in looking for a card
    card = card or cards.choose_input(settings.device, settings.channels, portaudio.input_cards())
    return _CardSource(ring, settings, card, is_restart=bool(before))


class Source(ABC):
    """Fills the ring from a server's callback. Its methods are for the main thread."""

    def __init__(self, ring: Ring, server: AudioServer, streams: list[Any], client: Any) -> None:
        """Each block of `streams` goes to `_on_block`. `client` is JACK's, or None."""
        from sideman_host.devices.pyo_blocks import BlockReader

        self._ring, self._server, self._client = ring, server, client
        self._block_reader = BlockReader(streams, server.frames, self._on_block)
        server.on_dropout = ring.count_dropout

    def start(self) -> None:
        self._ring.begin(self._server.rate_hz)
        self._server.start()

    def look(self) -> bool:
        """Call it about twice a second. False at the end of the audio; raises if it is lost."""
        self._server.check()
        return True

    def troubles(self) -> list[Trouble]:
        """All that can be wrong, with no text where it is not."""
        is_needed = not isinstance(self._server, TimerServer)
        return [_trouble("real time", NO_REAL_TIME, is_needed and not self._server.is_real_time)]

    @abstractmethod
    def describe(self) -> Input: ...

    def close(self) -> None:
        self._server.close()

    def _on_block(self, block: Floats) -> None:
        server, jack_frame = self._server, None
        if self._client:
            jack_frame = self._client.last_frame_time - round(server.input_delay_s * server.rate_hz)
        self._ring.write(block, server.input_time_s(), jack_frame)

    def _input(
        self, name: str, peers: dict[str, tuple[str, ...]] | None = None, card: Card | None = None
    ) -> Input:
        server = self._server
        return Input(name, server.system, server.rate_hz, server.frames, peers or {}, card)


class _JackSource(Source):
    def __init__(
        self, ring: Ring, settings: AudioSettings, client: Any, before: Input | None
    ) -> None:
        channels = range(settings.channel_count)
        if before:
            self._patches = {port: Patch(peers) for port, peers in before.peers.items()}
        else:
            sources = jack_sources(client, settings)
            self._patches = {f"input_{n + 1}": Patch(sources[n : n + 1]) for n in channels}
        server = JackServer(client, _CLIENT, inputs=len(channels), audible=settings.monitor)
        self._name = server.name
        inputs = [load_pyo().Input(channel) for channel in channels]
        super().__init__(ring, server, inputs, client)
        self._monitor = load_pyo().Mix(inputs, 2).out() if settings.monitor else None
        self._mend()

    def look(self) -> bool:
        super().look()
        self._mend()
        return True

    def describe(self) -> Input:
        patches = self._patches
        sources = ", ".join(filter(None, (patch.describe() for patch in patches.values())))
        peers = {port: tuple(sorted(p.connected | p.missing)) for port, p in patches.items()}
        return self._input(sources or f"nothing connected to {self._name}", peers)

    def _mend(self) -> None:
        for port, patch in self._patches.items():
            patch.mend(self._client, f"{self._name}:{port}")
        # A program patched in beside the sound card is what is being heard.
        latencies_s = [each for patch in self._patches.values() for each in patch.latencies_s]
        self._server.input_delay_s = min(latencies_s, default=0.0)


class _CardSource(Source):
    def __init__(self, ring: Ring, settings: AudioSettings, card: Card, is_restart: bool) -> None:
        self._card, self._channels = card, cards.channel_indexes(card, settings.channels)
        server = InputServer(card, max(self._channels), settings.block)
        inputs = [load_pyo().Input(channel) for channel in self._channels]
        super().__init__(ring, server, inputs, None)
        self._wants_monitor, self._monitor = settings.monitor, None
        try:
            self._monitor = Monitor(card, server.frames) if settings.monitor else None
        except SidemanError:
            if not is_restart:  # in a gig, the input matters more
                raise
        self._zeros_until: int | None = ring.written

    def start(self) -> None:
        super().start()
        if self._monitor:
            self._monitor.start()

    def look(self) -> bool:
        if self._zeros_until is not None:
            end = self._ring.written
            self._zeros_until = None if self._ring.copy(self._zeros_until, end).any() else end
        return super().look()

    def troubles(self) -> list[Trouble]:
        zeros_s = ((self._zeros_until or 0) - self._ring.take_start) / self._server.rate_hz
        silence = f"{self._card.name} gives only digital silence. {PLATFORM.silence_remedy}"
        stopped = "The output for --monitor has gone. Start Sideman again to hear it."
        is_monitored = bool(self._monitor and self._monitor.is_active)
        return [
            *super().troubles(),
            _trouble("silence", silence, zeros_s >= _ZEROS_S),
            _trouble("channels", cards.REMIXED, self._card.is_remixed and max(self._channels) > 1),
            _trouble("monitor", stopped, self._wants_monitor and not is_monitored),
        ]

    def describe(self) -> Input:
        numbers = ", ".join(dict.fromkeys(str(channel + 1) for channel in self._channels))
        return self._input(f"{self._card.name} ({numbers})", card=self._card)

    def close(self) -> None:
        super().close()
        if self._monitor:
            self._monitor.close()

    def _on_block(self, block: Floats) -> None:
        super()._on_block(block)
        if self._monitor:
            self._monitor.add(block)


class _FileSource(Source):
    def __init__(self, ring: Ring, settings: AudioSettings, client: Any, is_played: bool) -> None:
        from sideman_host.audio.recording import Recording
        from sideman_host.devices.pyo_blocks import BlockWriter
        from sideman_host.live.workers.playback import Playback

        self._path = Path(settings.file or "")
        own_rate_hz = Recording(self._path).rate_hz
        server: AudioServer
        if client:
            server = JackServer(client, _CLIENT, inputs=0, audible=settings.monitor)
        elif not is_played:
            server = TimerServer(min(own_rate_hz, _HIGHEST_FILE_RATE_HZ), settings.block)
        elif outputs := portaudio.output_cards():
            server = OutputServer(outputs[0], settings.block)
        else:
            raise SidemanError(f"{NO_OUTPUT} Plug in speakers, or leave out --monitor and --audio.")
        start_s = ring.written / (ring.rate_hz or 1)
        self._playback = Playback(self._path, server.rate_hz, server.frames, start_s)
        super().__init__(ring, server, [], client)
        self._sides = [BlockWriter(server.frames) for _ in "LR"] if settings.monitor else []
        self._outputs = [side.stream.out(n) for n, side in enumerate(self._sides)]

    def look(self) -> bool:
        return super().look() and self._playback.fill()

    def describe(self) -> Input:
        return self._input(self._path.name)

    def _on_block(self, block: Floats) -> None:
        block = self._playback.take()
        for side, samples in zip(self._sides, block, strict=False):
            side.samples[:] = samples
        super()._on_block(block)


def _trouble(name: str, text: str, is_so: bool) -> Trouble:
    return Trouble(name, text if is_so else "")
