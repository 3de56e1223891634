"""What the clock process is given, and what it gives back so that it can be replaced."""

from dataclasses import dataclass

from sideman_host.clock.messages import NextSong, Snapshot
from sideman_host.clock.settings import ClockSettings, OutputSettings
from sideman_host.outputs.ports import Peers
from sideman_host.system.messages import Message


@dataclass(frozen=True, slots=True)
class Checkpoint(Message):
    """The clock as it stands, in monotonic time, and what its ports are connected to."""

    snapshot: Snapshot
    peers: Peers


@dataclass(frozen=True, slots=True)
class ClockJob(Message):
    clock: ClockSettings
    outputs: OutputSettings
    is_restart: bool = False
    checkpoint: Checkpoint | None = None
    """The last that an earlier process sent."""
    song: NextSong | None = None
    """The last that an earlier process was told of."""
