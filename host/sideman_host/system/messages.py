"""Dataclasses between processes, as lines of JSON on a socket that never blocks."""

import json
import socket
from contextlib import suppress
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sideman import Event
from sideman.cues import Cue

_READ_BYTES = 8192  # a few dozen messages, which bounds the time that one read takes
_BACKLOG_BYTES = 1 << 20  # a minute of a busy band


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
    if isinstance(value, np.generic):
        return value.item()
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
    """One end of a conversation. A peer that stops reading loses messages and delays no one."""

    def __init__(self, connection: socket.socket) -> None:
        connection.setblocking(False)
        self._socket = connection
        self._inbox = b""
        self._outbox = bytearray()
        self.unread: list[Any] = []
        """Messages put back, to be received first."""
        self.closed = False
        """Whether either end has gone."""

    def fileno(self) -> int:
        return self._socket.fileno()

    def send(self, *messages: object) -> None:
        """With no messages, it only pushes on what the socket had no room for."""
        self.send_encoded(b"".join(map(encode, messages)))

    def send_encoded(self, lines: bytes) -> None:
        if len(self._outbox) < _BACKLOG_BYTES:
            self._outbox += lines
        if self._outbox:
            with suppress(OSError):  # full, or closed, which `receive` will find
                del self._outbox[: self._socket.send(self._outbox)]

    def receive(self) -> list[Any]:
        """Some of the messages that are waiting."""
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
        self._socket.close()
