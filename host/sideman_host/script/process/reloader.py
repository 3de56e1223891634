"""Watches a script's file, and loads each save while the revision before it plays on."""

import threading
from collections.abc import Callable
from pathlib import Path

from sideman.errors import SidemanError
from sideman_host.script.runtime.runtime import Runtime
from sideman_host.script.source import Source, read_source
from sideman_host.script.watchdog import WATCHDOG

_LOOK_S = 0.04  # longer than an editor takes to write a file


class Reloader:
    """It looks at the path, not at a file, so it does not matter how an editor saves: in place, by
    renaming, through a link or over a network. A save counts once it has stood still for a look."""

    def __init__(
        self,
        runtime: Runtime,
        path: Path,
        before_load: Callable[[], None],
        on_error: Callable[[str], None],
    ) -> None:
        self._on_error = on_error
        self._runtime, self.path, self._before_load = runtime, path, before_load
        self._seen = self._taken = self._stamp()
        self._look_s = 0.0
        self._thread: threading.Thread | None = None
        self.loading: Source | None = None

    def poll(self, now_s: float) -> None:
        """Begin to load the file if it has been saved. It does not wait."""
        if now_s < self._look_s:
            return
        self._look_s = now_s + _LOOK_S
        before, self._seen = self._seen, self._stamp()
        if self._seen and self._seen == before != self._taken:
            self._taken = self._seen
            if source := self.saved():
                self.load(source)

    def saved(self) -> Source | None:
        """The file as it is now. If it cannot be read, that is told."""
        try:
            return read_source(self.path)
        except SidemanError as error:
            self._on_error(str(error))
            return None

    def load(self, source: Source) -> None:
        """A load that is still going, perhaps for ever, is given up."""
        with self._runtime.lock:
            self.give_up()
            self.loading = source
            self._before_load()
            self._thread = threading.Thread(target=self._load, args=(source,), daemon=True)
            self._thread.start()

    def give_up(self) -> None:
        """Abandon any load that is still going. Call it with the runtime's lock held."""
        if self._thread:
            WATCHDOG.give_up_on(self._thread)
        self.loading = None

    def _load(self, source: Source) -> None:
        try:
            revision, fault = self._runtime.load(source), ""
        except SidemanError as error:
            revision, fault = None, str(error)
        with self._runtime.lock:
            if self.loading is source:
                self.loading = None
                if revision:
                    self._runtime.offer(revision)
                else:
                    self._on_error(fault)

    def _stamp(self) -> tuple[int, ...] | None:
        try:
            status = self.path.stat()
        except OSError:  # for a moment, in the middle of a save
            return None
        return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
