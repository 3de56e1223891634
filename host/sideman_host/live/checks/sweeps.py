"""The process that plays the doctor's sweeps, and says when each left the computer."""

from collections import deque
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from sideman.arrays import Floats
from sideman_host.devices.pyo_server import AudioServer
from sideman_host.devices.speakers import open_speakers
from sideman_host.live.checks.round_trip import EARLIEST_S, LATEST_S, sweep
from sideman_host.system.child import START_S, Child, Ready, keep_alive, serve
from sideman_host.system.connections import wait
from sideman_host.system.messages import Channel, Message

_SPACING_S = LATEST_S - EARLIEST_S + 0.05  # so that only one lies where each is looked for
_LOOK_S = 0.1


@dataclass(frozen=True, slots=True)
class SweepsJob(Message):
    audio: str
    device: str | None


@dataclass(frozen=True, slots=True)
class Swept(Message):
    at_s: float
    """When it began at the socket, by the driver's figures."""
    output_delay_s: float


def start_sweeps(audio: str, device: str | None) -> Child:
    """It sends `Swept` after `Swept`, until it is closed."""
    return Child("sideman_host.live.checks.sweeps", SweepsJob(audio, device))


class _Player:
    def __init__(self, server: AudioServer) -> None:
        from sideman_host.devices.pyo_blocks import BlockReader, BlockWriter

        self.played: deque[Swept] = deque()
        self._server = server
        self._blocks = np.zeros(
            (int(_SPACING_S * server.rate_hz / server.frames) + 1, server.frames)
        )
        sound = sweep(server.rate_hz)
        self._blocks.flat[: len(sound)] = sound
        self._count = 0
        self._clock = BlockReader([], server.frames, self._play)
        self._writer = BlockWriter(server.frames)
        self._stereo = self._writer.stream.mix(2).out()

    def _play(self, _: Floats) -> None:
        at_s = self._server.output_time_s()
        self._count += 1  # it begins with silence, while the stream's times settle
        row = self._count % len(self._blocks)
        self._writer.samples[:] = self._blocks[row] if row < self._count else 0
        if not row:
            self.played.append(Swept(at_s, self._server.output_delay_s))


def _work(job: SweepsJob, parent: Channel) -> None:
    keep_alive(START_S)
    with closing(open_speakers(job.audio, "sideman-sweeps", device=job.device)) as server:
        player = _Player(server)
        server.start()
        parent.send(Ready())
        while not parent.closed:
            wait([parent], _LOOK_S)
            parent.receive()
            server.check()
            while player.played:
                parent.send(player.played.popleft())


if __name__ == "__main__":
    serve(_work)
