"""The audio process: a pyo server whose callback copies its input into a ring, and nothing else."""

import gc
import time
from contextlib import closing
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from sideman.arrays import Floats
from sideman.errors import SidemanError
from sideman_host.audio.recording import Recording
from sideman_host.devices.inputs import (
    AudioSettings,
    jack_sources,
    portaudio_source,
)
from sideman_host.devices.jackd import Patch, client_for
from sideman_host.devices.pyo_server import GuardedServer, default_output
from sideman_host.live.workers.playback import Playback
from sideman_host.system.child import START_S, Child, Ready, keep_alive, serve
from sideman_host.system.connections import wait
from sideman_host.system.messages import Channel, Message
from sideman_host.system.ring import Ring
from sideman_host.system.scheduling import ask_for_real_time
from sideman_host.system.timing import monotonic_s

_WATCH_S = 0.25
_STALLED_S = 4.0  # with no callback; PortAudio says nothing when a device is unplugged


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


@dataclass(frozen=True, slots=True)
class Finished(Message):
    """The file has been played."""


@dataclass(frozen=True, slots=True)
class CaptureJob(Message):
    settings: AudioSettings
    ring_name: str
    before: Input | None


def start_capture(ring: Ring, settings: AudioSettings, before: Input | None = None) -> Child:
    """Fill a ring of `settings.channel_count` channels. `before` is an input to return to."""
    job = CaptureJob(settings, ring.name, before)
    return Child("sideman_host.live.workers.capture", job)


class _Capture:
    def __init__(self, job: CaptureJob) -> None:
        self._settings = settings = job.settings
        self._ring = Ring.open(job.ring_name)
        wanted = job.before.system if job.before else settings.audio
        self._jack: Any = client_for(wanted, "sideman-patch")
        self._system = "jack" if self._jack else _without_jack(wanted, settings)
        self._name = Path(settings.file).name if settings.file else ""
        self._patches: dict[str, Patch] = {}
        self._latency_s = 0.0
        self._channels = list(range(settings.channel_count))
        self._due_s: float | None = None
        if self._jack:
            self._server = self._boot_on_jack(job.before)
        else:
            self._server = self._boot_on_portaudio() if self._system != "manual" else self._boot()
        self._rate_hz, self._frames = self._server.rate_hz, self._server.frames
        self._playback = None
        if settings.file:
            start_s = self._ring.written / (self._ring.rate_hz or 1)
            self._playback = Playback(Path(settings.file), self._rate_hz, self._frames, start_s)
        self._build_graph()
        self._mend()
        self._ring.begin(self._rate_hz)
        gc.freeze()
        self._server.start()

    def run(self, parent: Channel) -> None:
        told, written, moved_s = None, -1, monotonic_s()
        while not parent.closed:
            self._mend()
            if told != (told := self._describe()):
                parent.send(told, Ready())
            self._pass_time(parent)
            if self._playback and not self._playback.fill():
                parent.send(Finished())
                return
            if written != (written := self._ring.written):
                moved_s = monotonic_s()
            self._server.check()
            if monotonic_s() - moved_s > _STALLED_S:
                raise SidemanError("The audio input has stopped.")

    def close(self) -> None:
        self._server.close()

    def _pass_time(self, parent: Channel) -> None:
        if self._system != "manual":
            wait([parent], _WATCH_S)
        else:
            self._due_s = self._due_s or monotonic_s()
            for _ in range(round(_WATCH_S * self._rate_hz / self._frames)):
                self._due_s += self._frames / self._rate_hz
                time.sleep(max(0.0, self._due_s - monotonic_s()))
                self._server.pyo.process()
        parent.receive()

    def _boot(self, input_device: int | None = None, **options: Any) -> GuardedServer:
        settings = self._settings
        if settings.file:
            options.setdefault("sr", min(Recording(Path(settings.file)).rate_hz, 48000))
        server = GuardedServer(
            self._system,
            self._jack,
            buffersize=settings.block,
            duplex=int(not settings.file),
            ichnls=max(self._channels) + 1,
            **options,
        )
        if not server.boot(audible=settings.monitor, input_device=input_device):
            raise SidemanError(
                f"Cannot open {'the audio device' if input_device is None else self._name}. "
                "Close any program that is using it, or choose another: see `sideman devices`."
            )
        return server

    def _boot_on_jack(self, before: Input | None) -> GuardedServer:
        taken = {port.name.partition(":")[0] for port in self._jack.get_ports()}
        names = (f"sideman-audio{f'-{n}' if n > 1 else ''}" for n in count(1))
        self._client_name = next(name for name in names if name not in taken)
        if before:
            self._patches = {port: Patch(peers) for port, peers in before.peers.items()}
        elif not self._settings.file:
            sources = jack_sources(self._jack, self._settings)
            self._patches = {f"input_{n + 1}": Patch(sources[n : n + 1]) for n in self._channels}
        return self._boot(jackname=self._client_name)

    def _boot_on_portaudio(self) -> GuardedServer:
        if self._settings.file:
            if default_output() is None:
                raise SidemanError(
                    "There is no audio output to play the file on. Start JACK, plug in an "
                    "interface, or leave out --monitor and --audio."
                )
            return self._boot(sr=48000)
        card, self._channels = portaudio_source(self._settings)
        numbers = ", ".join(dict.fromkeys(str(channel + 1) for channel in self._channels))
        self._name = f"{card.name} ({numbers})"
        # The callback comes when the block is complete, and we date its first frame.
        self._latency_s = card.latency_s + self._settings.block / card.rate_hz
        return self._boot(input_device=card.index, sr=card.rate_hz)

    def _build_graph(self) -> None:
        from sideman_host.devices.pyo_blocks import BlockReader, BlockWriter, pyo

        inputs = [] if self._playback else [pyo.Input(channel) for channel in self._channels]
        self._block_reader = BlockReader(inputs, self._frames, self._on_block)
        self._speakers = [BlockWriter(self._frames) for _ in "LR"] if self._playback else []
        if self._settings.monitor:
            self._monitor = pyo.Mix(inputs or [each.stream for each in self._speakers], 2).out()

    def _on_block(self, block: Floats) -> None:
        at_s = (self._due_s or monotonic_s()) - self._latency_s
        if self._playback:
            block = self._playback.take()
            for speaker, side in zip(self._speakers, block, strict=True):
                speaker.samples[:] = side
        jack_frame = None
        if self._jack:
            jack_frame = self._jack.last_frame_time - round(self._latency_s * self._rate_hz)
        self._ring.write(block, at_s, jack_frame)

    def _mend(self) -> None:
        for port, patch in self._patches.items():
            patch.mend(self._jack, f"{self._client_name}:{port}")
        if self._patches:  # a program patched in beside the sound card is what is being heard
            latencies_s = [each for patch in self._patches.values() for each in patch.latencies_s]
            self._latency_s = min(latencies_s, default=0.0)

    def _describe(self) -> Input:
        patches = self._patches
        sources = ", ".join(filter(None, (patch.describe() for patch in patches.values())))
        name = self._name or sources or f"nothing connected to {self._client_name}"
        peers = {port: tuple(sorted(p.connected | p.missing)) for port, p in patches.items()}
        return Input(name, self._system, self._rate_hz, self._frames, peers)


def _without_jack(wanted: str, settings: AudioSettings) -> str:
    if wanted != "auto":
        return wanted
    return "manual" if settings.file and not settings.monitor else "portaudio"


def _work(job: CaptureJob, parent: Channel) -> None:
    keep_alive(START_S)
    with closing(_Capture(job)) as capture:
        ask_for_real_time()
        capture.run(parent)


if __name__ == "__main__":
    serve(_work)
