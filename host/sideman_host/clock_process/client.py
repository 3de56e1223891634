"""Starting the clock process, and talking to it from any other."""

import socket
import tempfile
from dataclasses import dataclass
from pathlib import Path

from sideman.errors import SidemanError
from sideman_host.clock.messages import Subscribe
from sideman_host.clock.settings import ClockSettings, OutputSettings
from sideman_host.system.child import Child
from sideman_host.system.messages import Channel, Message


@dataclass(frozen=True, slots=True)
class ClockJob(Message):
    clock: ClockSettings
    outputs: OutputSettings
    address: str
    listener_fd: int
    is_restart: bool


class ClockProcess:
    """Owns the clock and the ports. It ends its notes and itself when this process goes."""

    def __init__(self, clock: ClockSettings, outputs: OutputSettings) -> None:
        self._settings = (clock, outputs)
        self._folder = tempfile.TemporaryDirectory(prefix="sideman-")  # for this user only
        self.address = str(Path(self._folder.name, "clock"))
        """Give it to `connect`. It stays good through a `restart`."""
        self._listener = socket.socket(socket.AF_UNIX)
        self._listener.bind(self.address)
        self._listener.listen()
        self.child = self._spawn(is_restart=False)
        """`child.wait_ready()` raises if an output cannot be opened."""

    def restart(self) -> None:
        """Replace a process that has died. Clients must connect again."""
        self.child.close(patience_s=0)
        self.child = self._spawn(is_restart=True)

    def close(self) -> None:
        self.child.close()
        self._listener.close()
        self._folder.cleanup()

    def _spawn(self, is_restart: bool) -> Child:
        fd = self._listener.fileno()
        job = ClockJob(*self._settings, self.address, fd, is_restart)
        return Child("sideman_host.clock_process.server", job, [fd])


def connect(address: str, *kinds: type[Message]) -> Channel:
    """A channel to the clock, subscribed to messages of some kinds.

    Send it `Heard`, `Command`, `Play`, `Send` and `Cancel`. When the channel closes, for whatever
    reason, the notes that came by it are ended.
    """
    connection = socket.socket(socket.AF_UNIX)
    try:
        connection.connect(address)
    except OSError:
        connection.close()
        raise SidemanError("The clock has gone. Start `sideman listen` again.") from None
    channel = Channel(connection)
    channel.send(Subscribe(tuple(kind.__name__ for kind in kinds)))
    return channel
