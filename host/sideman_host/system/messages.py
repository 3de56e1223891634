"""Dataclasses between processes, as lines of JSON on a socket that never blocks."""

import json
import socket
import threading
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import Any

from sideman.cues import Cue
from sideman.events import Event

_READ_BYTES = 8192  # a few dozen messages, which bounds the time that one read takes
_BACKLOG_BYTES = 1 << 20  # a minute of a busy band
_SOCKET_BYTES = 1 << 17  # macOS would give 8 KB


@dataclass(frozen=True, slots=True)
class Message:
    """The base of everything, events and cues aside, that may cross between processes."""


_KINDS: dict[str, type] = {}


def encode(message: object) -> bytes:
    return json.dumps(message, default=_plain, separators=(",", ":")).encode() + b"\n"


def decode(line: bytes) -> Any:
    """The message, or None if its class has not been imported here. Lists become tuples."""
    return json.loads(line, object_hook=_rebuild)


def as_dict(message: Any) -> dict[str, Any]:
    """The fields, after the class's name as `type`."""
    values = {field.name: getattr(message, field.name) for field in fields(message)}
    return {"type": type(message).__name__, **values}


def _plain(value: object) -> object:
    if is_dataclass(value):
        return as_dict(value)
    if getattr(value, "shape", None) == ():  # one of numpy's numbers, without importing numpy
        return value.item()  # type: ignore[attr-defined]
    if isinstance(value, Path):
        return str(value)
    raise TypeError(f"{value!r} is not a number, text or a list of them")


def _rebuild(values: dict[str, Any]) -> object:
    values = {key: tuple(v) if isinstance(v, list) else v for key, v in values.items()}
    if (name := values.pop("type", None)) is None:
        return values
    if name not in _KINDS:
        _learn(Message, Event, Cue)
    return _KINDS[name](**values) if name in _KINDS else None


def _learn(*kinds: type) -> None:
    for kind in kinds:
        _KINDS[kind.__name__] = kind  # of two with one name the later wins: slots make a copy
        _learn(*kind.__subclasses__())


class Channel:
    """One end of a conversation. A peer that stops reading loses messages and delays no one.

    Any thread may send. Only one may receive.
    """

    def __init__(self, connection: socket.socket) -> None:
        connection.setblocking(False)
        with suppress(OSError):  # the peer has gone, which `receive` will find
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SOCKET_BYTES)
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _SOCKET_BYTES)
            if connection.family in (socket.AF_INET, socket.AF_INET6):
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket = connection
        self._inbox = b""
        self._outbox: deque[bytes] = deque()
        self._outbox_bytes = 0
        self._sending = threading.Lock()
        self.unread: list[Any] = []
        """Messages put back, to be received first."""
        self.closed = False
        """Whether either end has gone."""

    def fileno(self) -> int:
        return self._socket.fileno()

    @property
    def has_backlog(self) -> bool:
        """Whether the socket had no room for something. `send`, `receive` and `wait` push it on."""
        return bool(self._outbox)

    def send(self, *messages: object) -> None:
        """Send without waiting. With no messages, it only pushes on the backlog."""
        self.send_encoded(b"".join(map(encode, messages)))

    def send_encoded(self, lines: bytes) -> None:
        if lines and self._outbox_bytes < _BACKLOG_BYTES:
            self._outbox_bytes += len(lines)
            self._outbox.append(lines)
        self._push()

    def receive(self) -> list[Any]:
        """Some of the messages that are waiting. It never waits for more."""
        self._push()
        if self.unread:
            messages, self.unread = self.unread, []
            return messages
        try:
            data = self._socket.recv(_READ_BYTES)
        except BlockingIOError:
            return []
        except OSError:
            data = b""
        *lines, self._inbox = (self._inbox + data).split(b"\n")
        if not data or len(self._inbox) > _BACKLOG_BYTES:
            self.closed = True
        try:
            return [message for line in lines if (message := decode(line)) is not None]
        except (ValueError, TypeError):  # a peer of another version
            self.closed = True
            return []

    def close(self) -> None:
        self.closed = True
        with suppress(OSError):  # unread bytes would make TCP discard what we have just sent
            self._socket.recv(2 * _SOCKET_BYTES)
        self._socket.close()

    def _push(self) -> None:
        if not self._outbox or not self._sending.acquire(blocking=False):
            return
        try:
            while self._outbox:
                count = self._socket.send(self._outbox[0])
                self._outbox_bytes -= count
                if rest := self._outbox.popleft()[count:]:
                    self._outbox.appendleft(rest)
        except BlockingIOError:
            pass
        except OSError:  # closed, which `receive` will find
            self._outbox.clear()
        finally:
            self._sending.release()
