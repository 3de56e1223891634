"""Named memory that only this user's processes can open."""

import os
import secrets
import sys
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker, shared_memory
from typing import Self

from sideman.errors import SidemanError
from sideman_host.system.leftovers import note_leftover

_UNTRACKED = {"track": False} if sys.version_info >= (3, 13) else {}
_TRACKER_LOCK = threading.RLock()  # a finalizer may run while it is held


class SharedMemory:
    """`buffer` is the memory. It stays mapped for as long as this object or any view of it."""

    def __init__(self, block: shared_memory.SharedMemory) -> None:
        assert block.buf is not None
        self.name = block.name
        self.buffer = block.buf[:]
        self._block = block  # last, so that it is dropped after our view of it

    @classmethod
    def create(cls, size: int) -> Self:
        """Zeroed memory, whose name is removed when this object is dropped or Python exits."""
        name = f"sideman-{os.getpid()}-{secrets.token_hex(6)}"  # macOS allows 30 characters
        try:
            with _no_tracker():
                block = _Block(name, create=True, size=size, **_UNTRACKED)
        except OSError as error:
            raise SidemanError(f"Cannot make shared memory for the audio: {error}.") from None
        memory = cls(block)
        weakref.finalize(memory, _remove, block, os.getpid())
        return memory

    @classmethod
    def open(cls, name: str) -> Self:
        """Memory that another process has made."""
        try:
            with _no_tracker():
                block = _Block(name, **_UNTRACKED)
        except OSError:
            raise SidemanError("The audio's shared memory has gone. Start Sideman again.") from None
        match name.split("-"):
            case ["sideman", owner_id, _] if owner_id.isdecimal() and int(owner_id) != os.getpid():
                note_leftover(name, int(owner_id), lambda: _remove(block, os.getpid()))
        return cls(block)


def memory_fence() -> None:
    """Keep this thread's earlier reads and writes of shared memory ahead of its later ones.

    x86 keeps that order by itself, and arm64 does not. There, a release followed by an acquire is
    a full barrier. The lock is new, so it never waits, and an audio thread may call this.
    """
    lock = threading.Lock()
    lock.acquire()
    lock.release()
    lock.acquire()


class _Block(shared_memory.SharedMemory):
    def close(self) -> None:
        try:  # noqa: SIM105  (as Python exits, this may run after `suppress` has gone)
            super().close()
        except BufferError:  # a view is still in use, and keeps the memory mapped
            pass


def _remove(block: _Block, caller_id: int) -> None:
    if os.getpid() == caller_id:  # not in a fork of it
        with suppress(OSError), _no_tracker():
            block.unlink()


@contextmanager
def _no_tracker() -> Iterator[None]:
    """Before 3.13, Python starts a process that removes the name when any user of it exits."""
    if _UNTRACKED:
        yield
        return
    with _TRACKER_LOCK:
        saved = resource_tracker.register, resource_tracker.unregister
        resource_tracker.register = resource_tracker.unregister = lambda name, rtype: None
        try:
            yield
        finally:
            resource_tracker.register, resource_tracker.unregister = saved
