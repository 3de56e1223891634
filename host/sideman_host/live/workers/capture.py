"""The audio process: a pyo server whose callback copies its input into a ring, and nothing else.

The session imports this module too, so the audio libraries are imported only in the process.
"""

import gc
from contextlib import closing
from dataclasses import dataclass

from sideman_host.devices.inputs import AudioSettings, Input
from sideman_host.system.child import START_S, Child, Ready, Trouble, keep_alive, serve
from sideman_host.system.connections import wait
from sideman_host.system.messages import Channel, Message
from sideman_host.system.ring import Ring

_WATCH_S = 0.5


@dataclass(frozen=True, slots=True)
class Finished(Message):
    """The file has been played."""


@dataclass(frozen=True, slots=True)
class CaptureJob(Message):
    settings: AudioSettings
    ring_name: str
    before: Input | None


def start_capture(ring: Ring, settings: AudioSettings, before: Input | None = None) -> Child:
    """Fill a ring of `settings.channel_count` channels. It sends `Input`, `Trouble` and `Finished`.

    `before` is an input to return to. If its card has gone, the child waits for it.
    """
    job = CaptureJob(settings, ring.name, before)
    return Child("sideman_host.live.workers.capture", job)


def _work(job: CaptureJob, parent: Channel) -> None:
    from sideman_host.live.workers.sources import open_source, wait_for_card

    keep_alive(START_S)
    card = job.before.card if job.before else None
    if card and not (card := wait_for_card(card, parent)):
        return
    with closing(open_source(Ring.open(job.ring_name), job.settings, job.before, card)) as source:
        gc.freeze()
        source.start()
        told: set[Trouble] = set()
        described = None
        while not parent.closed:
            if not source.look():
                parent.send(Finished())
                return
            troubles = set(source.troubles())
            parent.send(*troubles - told)
            told = troubles
            if described != (described := source.describe()):
                parent.send(described, Ready())
            wait([parent], _WATCH_S)
            parent.receive()


if __name__ == "__main__":
    serve(_work)
