"""A place that several of our processes connect to, and that admits no other user.

Its address is a file in a folder that only this user can read. The file says where the socket is,
and holds a secret that each client sends first. The socket is in that same folder, except on
Windows, where Python has no such sockets and it is a port on loopback. `multiprocessing.connection`
would do as much, but its sends block, and the clock must never wait for a client.
"""

import hmac
import json
import secrets
import select
import shutil
import socket
import tempfile
import time
import weakref
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, Self, TypeVar

from sideman_host.system.leftovers import note_leftover
from sideman_host.system.messages import Channel
from sideman_host.system.platforms import PLATFORM

_MOST_STRANGERS = 32  # connections that have not yet sent the secret; the oldest is dropped
_BACKLOG = 128
_CONNECT_S = 1.0
_Source = TypeVar("_Source")


class LocalServer:
    """Make it with `create`, in the process that lasts longest. A `Child` can be given it."""

    def __init__(self, listening: socket.socket, address: str) -> None:
        listening.setblocking(False)
        self.socket = listening
        self.address = address
        """Give it to `connect`."""
        self._secret = _read_address(address)[2]
        self._strangers: dict[socket.socket, bytes] = {}
        self._remove_folder: Callable[[], object] = lambda: None

    @classmethod
    def create(cls) -> Self:
        folder = Path(tempfile.mkdtemp(prefix="sideman-"))
        listening = socket.socket(PLATFORM.local_family)
        is_port = listening.family == socket.AF_INET
        listening.bind(("127.0.0.1", 0) if is_port else str(folder / "socket"))
        listening.listen(_BACKLOG)
        address = folder / "address"
        place = [listening.family, listening.getsockname(), secrets.token_hex(16)]
        address.write_text(json.dumps(place), "utf-8")
        server = cls(listening, str(address))
        server._remove_folder = weakref.finalize(server, shutil.rmtree, folder, True)
        return server

    @classmethod
    def inherit(cls, listening: socket.socket, address: str, parent_id: int) -> Self:
        """In a worker: the server that its parent made."""
        note_leftover(address, parent_id, lambda: shutil.rmtree(Path(address).parent))
        return cls(listening, address)

    @property
    def sockets(self) -> list[socket.socket]:
        """When one of these can be read, `accept` has something to do."""
        return [self.socket, *self._strangers]

    def accept(self) -> list[Channel]:
        """The clients that have proved themselves since the last call. It never waits."""
        with suppress(OSError):
            connection = self.socket.accept()[0]
            connection.setblocking(False)
            self._strangers[connection] = b""
        admitted = [Channel(each) for each in list(self._strangers) if self._has_proved(each)]
        if len(self._strangers) > _MOST_STRANGERS:
            self._refuse(next(iter(self._strangers)))
        return admitted

    def close(self) -> None:
        """Stop listening. In the process that made it, this also removes the folder."""
        for each in self.sockets:
            each.close()
        self._strangers.clear()
        self._remove_folder()

    def _has_proved(self, stranger: socket.socket) -> bool:
        try:
            more = stranger.recv(len(self._secret) - len(self._strangers[stranger]))
        except BlockingIOError:
            return False
        except OSError:
            more = b""
        said = self._strangers[stranger] = self._strangers[stranger] + more
        if hmac.compare_digest(said, self._secret):
            del self._strangers[stranger]
            return True
        if not more or len(said) == len(self._secret):
            self._refuse(stranger)
        return False

    def _refuse(self, stranger: socket.socket) -> None:
        del self._strangers[stranger]
        stranger.close()


def connect(address: str) -> Channel:
    """A channel to a server, which need not be accepting yet. Raises `OSError` if it has gone."""
    family, place, secret = _read_address(address)
    connection = socket.socket(family)
    try:
        connection.settimeout(_CONNECT_S)
        connection.connect(place)
        connection.sendall(secret)
    except OSError:
        connection.close()
        raise
    return Channel(connection)


def private_folder(address: str) -> Path:
    """A folder for this user only, which is removed with the server."""
    return Path(address).parent


def wait(sources: Iterable[_Source | None], timeout_s: float) -> list[_Source]:
    """Those of the sources that have something to receive or accept, or none after the timeout.

    A source is a `Channel`, a `LocalServer`, or anything whose `fileno` is a socket's. None and
    closed channels are passed over. It also returns early after sending some of a backlog.
    """
    owners: dict[Any, _Source] = {}
    ready: list[_Source] = []
    backlogged: list[Channel] = []
    for source in sources:
        if isinstance(source, LocalServer):
            owners |= dict.fromkeys(source.sockets, source)
        elif isinstance(source, Channel):
            if source.unread:
                ready.append(source)
            elif not source.closed:
                owners[source] = source
                backlogged += [source] if source.has_backlog else []
        elif source is not None:
            owners[source] = source
    timeout_s = 0.0 if ready else max(0.0, timeout_s)
    if not owners:  # Windows refuses to select on nothing
        time.sleep(timeout_s)
        return ready
    readable, writable, _ = select.select(owners, backlogged, [], timeout_s)
    for channel in writable:
        channel.send()
    return list(dict.fromkeys(ready + [owners[each] for each in readable]))


def _read_address(address: str) -> tuple[int, str | tuple[str, int], bytes]:
    family, place, secret = json.loads(Path(address).read_text("utf-8"))
    return family, place if isinstance(place, str) else (place[0], place[1]), secret.encode()
