"""Output that never makes its writer wait.

A terminal stops taking text after Ctrl-S or on a slow line, and so does a pipe that nobody reads.
The session must go on recording and restarting workers meanwhile, so a thread does the writing.
"""

import io
import threading
from collections import deque
from typing import TextIO

_MOST_CHARACTERS = 1 << 24  # of JSON, about an hour of a busy band


class QueuedOutput(io.TextIOBase):
    """Stands in for a file. Text goes out when it is flushed, and is dropped if too much waits.

    The file's error, such as a broken pipe, is raised by a later `flush`.
    """

    def __init__(self, file: TextIO) -> None:
        self._file = file
        self._unflushed: list[str] = []
        self._queue: deque[str] = deque()
        self._characters = 0
        self._error: OSError | None = None
        self._changed = threading.Condition()
        threading.Thread(target=self._write_out, daemon=True).start()

    @property
    def encoding(self) -> str:  # type: ignore[override]
        return self._file.encoding

    @property
    def is_behind(self) -> bool:
        """Whether text is waiting, in which case a screen should skip its frame."""
        return bool(self._queue)

    def isatty(self) -> bool:
        return self._file.isatty()

    def fileno(self) -> int:
        return self._file.fileno()

    def write(self, text: str) -> int:
        self._unflushed.append(text)
        return len(text)

    def flush(self) -> None:
        text, self._unflushed = "".join(self._unflushed), []
        if not text:
            return
        if self._error:
            raise self._error
        with self._changed:
            if self._characters < _MOST_CHARACTERS:
                self._characters += len(text)
                self._queue.append(text)
                self._changed.notify_all()

    def drain(self, timeout_s: float | None = None) -> None:
        """Wait until all that was flushed has been written, or cannot be."""
        with self._changed:
            self._changed.wait_for(lambda: self._error or not self._queue, timeout_s)
        if self._error:
            raise self._error

    def _write_out(self) -> None:
        while not self._error:
            with self._changed:
                self._changed.wait_for(lambda: self._queue)
            text, encoding = self._queue[0], self.encoding or "utf-8"
            try:
                self._file.write(text.encode(encoding, "replace").decode(encoding))
                self._file.flush()
            except OSError as error:
                self._error = error
            with self._changed:
                self._characters -= len(self._queue.popleft())
                self._changed.notify_all()
