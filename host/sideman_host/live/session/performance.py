"""The language in an ordinary program or a REPL: `sideman listen` on two background threads."""

import atexit
import os
import sys
import threading
from concurrent.futures import Future
from contextlib import ExitStack, closing
from typing import Self

from sideman.errors import SidemanError
from sideman_host.clock.settings import OutputSettings
from sideman_host.devices.inputs import AudioSettings
from sideman_host.live.session.session import ListenOptions, Session
from sideman_host.midi.guard import MAIN_PORT
from sideman_host.script.language.context import own_runtime
from sideman_host.script.process.live_connection import LiveConnection
from sideman_host.system.child import require_posix

_ONE_AT_A_TIME = threading.Lock()


def options(
    preset: str,
    file: str | os.PathLike[str] | None,
    device: str | None,
    monitor: bool,
    port: str | None,
    voices: bool,
) -> ListenOptions:
    return ListenOptions(
        preset=preset,
        audio=AudioSettings(file=os.fspath(file) if file else None, device=device, monitor=monitor),
        outputs=OutputSettings(destinations={MAIN_PORT: port} if port else {}),
        voices=voices,
    )


class Performance:
    """What `band.listen` returns. It lasts until it is closed, the file ends or Python exits."""

    def __init__(self, options: ListenOptions) -> None:
        require_posix()
        if not _ONE_AT_A_TIME.acquire(blocking=False):
            raise SidemanError("The band is being listened to already. Close that performance.")
        started: Future[Session] = Future()
        self._ended = threading.Event()
        threading.Thread(target=self._run, args=(options, started), daemon=True).start()
        self._session = started.result()
        atexit.register(self.close)

    def wait(self) -> None:
        """Until the file ends, or Ctrl-C."""
        try:
            self._ended.wait()
        except KeyboardInterrupt:
            self.close()

    def close(self) -> None:
        """End every note, and stop listening."""
        self._session.stopping = True
        if threading.current_thread() is not self._player:  # a handler may close it too
            self._ended.wait()
        atexit.unregister(self.close)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _run(self, options: ListenOptions, started: Future[Session]) -> None:
        try:
            with ExitStack() as stack:
                stack.callback(self._ended.set)
                stack.callback(_ONE_AT_A_TIME.release)
                session = Session(options, stack)
                runtime = own_runtime()
                runtime.on_error = _tell
                audio = options.audio.audio if options.voices else None
                connection = LiveConnection(
                    runtime, session.ring, session.clock.address, options.clock.layout, audio, _tell
                )
                self._player = threading.Thread(
                    target=_play, args=(connection, session), daemon=True
                )
                self._player.start()
                stack.callback(self._player.join)
                started.set_result(session)
                session.run_unseen(_tell)
        except Exception as error:
            if started.done():
                raise
            started.set_exception(error)


def _play(connection: LiveConnection, session: Session) -> None:
    with closing(connection):
        while not session.stopping:
            connection.turn()


def _tell(text: str) -> None:
    print(f"sideman: {text}", file=sys.stderr)
