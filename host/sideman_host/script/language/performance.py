"""The language in an ordinary program or a REPL.

The session runs in a process of its own, as `sideman listen` would run it. This process joins its
clock as a script's process does, and runs the handlers on a background thread.
"""

import atexit
import sys
import threading
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import Self

from sideman.errors import SidemanError
from sideman_host.clock.messages import Notice
from sideman_host.clock.settings import OutputSettings
from sideman_host.devices.inputs import AudioSettings
from sideman_host.midi.layout import Layout
from sideman_host.script.process.live_connection import LiveConnection
from sideman_host.script.runtime.runtime import own_runtime
from sideman_host.system.child import Child
from sideman_host.system.messages import Message
from sideman_host.system.ring import Ring

_ONE_AT_A_TIME = threading.Lock()
_FINISH_S = 15.0  # for the session to stop each of its own workers in turn


@dataclass(frozen=True, slots=True)
class SessionJob(Message):
    """What the session's process is given. It is `Ready` with the clock's address."""

    preset: str
    audio: AudioSettings
    outputs: OutputSettings
    ring_name: str


@dataclass(frozen=True, slots=True)
class InputEnded(Message):
    """The session is over. It keeps the clock running until this process hangs up."""


class Performance:
    """What `band.listen` returns. It lasts until it is closed, the file ends or Python exits."""

    def __init__(
        self, preset: str, audio: AudioSettings, outputs: OutputSettings, voices: bool
    ) -> None:
        if not _ONE_AT_A_TIME.acquire(blocking=False):
            raise SidemanError("The band is being listened to already. Close that performance.")
        self._is_stopping = False
        self._ended = threading.Event()
        with ExitStack() as stack:
            stack.callback(self._ended.set)
            stack.callback(_ONE_AT_A_TIME.release)
            ring = Ring.create(audio.channel_count)
            job = SessionJob(preset, audio, outputs, ring.name)
            self._session = Child("sideman_host.live.session.background", job)
            stack.callback(self._session.close, _FINISH_S)
            address = self._session.wait_ready().detail
            runtime = own_runtime()
            runtime.on_error = runtime.on_slip = _tell
            system = audio.audio if voices else None
            connection = LiveConnection(runtime, ring, address, Layout(), system, _tell)
            stack.enter_context(closing(connection))
            arguments = (connection, stack.pop_all())
        self._player = threading.Thread(target=self._play, args=arguments, daemon=True)
        self._player.start()
        atexit.register(self.close)

    def wait(self) -> None:
        """Wait until the file ends, or the user presses Ctrl-C."""
        try:
            self._ended.wait()
        except KeyboardInterrupt:
            self.close()

    def close(self) -> None:
        """End every note, and stop listening. Any thread may call it, more than once."""
        self._is_stopping = True
        if threading.current_thread() is not self._player:  # a handler may close it too
            self._ended.wait()
        atexit.unregister(self.close)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _play(self, connection: LiveConnection, stack: ExitStack) -> None:
        with stack:
            while not self._is_stopping and not self._session.channel.closed:
                connection.turn()
                for message in self._session.receive():
                    self._is_stopping |= isinstance(message, InputEnded)
                    if isinstance(message, Notice):
                        _tell(message.text)
            connection.finish()
            while not connection.is_finished:
                connection.turn()


def _tell(text: str) -> None:
    print(f"sideman: {text}", file=sys.stderr)
