"""Starting the clock process, and talking to it from any other."""

from dataclasses import replace
from typing import Any

from sideman.errors import SidemanError
from sideman_host.clock.messages import NextSong, Subscribe
from sideman_host.clock.settings import ClockSettings, OutputSettings
from sideman_host.clock_process.job import Checkpoint, ClockJob
from sideman_host.system import connections
from sideman_host.system.child import Child
from sideman_host.system.connections import LocalServer
from sideman_host.system.messages import Channel, Message


class ClockProcess:
    """Owns the clock and the ports. It ends its notes and itself when this process goes."""

    def __init__(self, clock: ClockSettings, outputs: OutputSettings) -> None:
        self._server = LocalServer.create()
        self.address = self._server.address
        """Give it to `connect`. It stays good through a `restart`."""
        self.child = _ClockChild(ClockJob(clock, outputs), self._server)
        """`child.wait_ready()` raises if an output cannot be opened. Call `child.receive` often."""

    def restart(self) -> None:
        """Replace the process with one that carries on its song. Clients must connect again.

        The new one keeps the tempo, the place, the controls and the connections of the old. A DAW
        that was playing gets its song position and Continue on a bar line, and never Start.
        """
        old = self.child
        old.process.kill()
        while not old.channel.closed:  # its last words may include a checkpoint
            connections.wait([old.channel], 0.1)
            old.receive()
        old.close(patience_s=0)
        self.child = _ClockChild(old.successors_job, self._server)

    def close(self) -> None:
        self.child.close()
        self._server.close()


class _ClockChild(Child):
    """Keeps back, from what it receives, all that a successor will need."""

    def __init__(self, job: ClockJob, server: LocalServer) -> None:
        super().__init__("sideman_host.clock_process.server", job, server=server)
        self.successors_job = replace(job, is_restart=True)

    def receive(self) -> list[Any]:
        others = []
        for message in super().receive():
            if isinstance(message, Checkpoint):
                self.successors_job = replace(self.successors_job, checkpoint=message)
            elif isinstance(message, NextSong):
                self.successors_job = replace(self.successors_job, song=message)
            else:
                others.append(message)
        return others


def connect(address: str, *kinds: type[Message]) -> Channel:
    """A channel to the clock, subscribed to messages of some kinds.

    Send it `Heard`, `Command`, `NextSong`, `Play`, `Send`, `Cancel` and `Alone`. When the channel
    closes, for whatever reason, the notes that came by it are ended.
    """
    try:
        channel = connections.connect(address)
    except OSError:
        raise SidemanError("The clock has gone. Start `sideman listen` again.") from None
    channel.send(Subscribe(tuple(kind.__name__ for kind in kinds)))
    return channel
