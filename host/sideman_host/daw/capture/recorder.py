"""Follows the shell's marks, and copies each pass's audio out of the ring."""

from contextlib import suppress
from typing import NamedTuple

from sideman_host.daw.capture.project_map import Place
from sideman_host.daw.capture.recording import Recording
from sideman_host.daw.shared_layout import CaptureExchange, Mark, MarkKind
from sideman_host.daw.shell_link import NEVER
from sideman_host.system.ring import Ring
from sideman_host.system.shared_memory import memory_fence

_BETWEEN_PASSES = -1
_LOST = (
    "Some of the audio went by before it could be kept, so this capture was dropped. "
    "Turn Capture on, wait a few seconds, and play again."
)


class Finished(NamedTuple):
    """A pass that has ended. A false start has neither a recording nor a failure."""

    recording: Recording | None
    failure: str


class Recorder:
    def __init__(self, ring: Ring, exchange: CaptureExchange) -> None:
        self._ring, self._exchange = ring, exchange
        self._recording: Recording | None = None
        self._failure = ""
        # An earlier process may have died in a pass. If the ring still has it, nothing is lost.
        exchange.frames_read, exchange.marks_read = _BETWEEN_PASSES, exchange.marks_done

    @property
    def is_in_pass(self) -> bool:
        return self._exchange.frames_read != _BETWEEN_PASSES

    @property
    def awaited_frame(self) -> int:
        """How many frames the ring may have before it is time for `poll` again."""
        return self._exchange.frames_read + self._ring.capacity // 16 if self.is_in_pass else NEVER

    def poll(self) -> list[Finished]:
        """Keep whatever audio is waiting, and return the passes that have ended."""
        exchange, finished = self._exchange, []
        written = self._ring.written  # first, since a block's mark comes before its audio
        memory_fence()
        while exchange.marks_read < exchange.marks_written:
            memory_fence()
            mark = Mark.from_buffer_copy(exchange.marks[exchange.marks_read % len(exchange.marks)])
            self._keep_until(mark.frame)
            if mark.kind in (MarkKind.END, MarkKind.FALSE_START):
                finished.append(self._finish(is_wanted=mark.kind == MarkKind.END))
            else:
                self._follow(mark)
            exchange.marks_read += 1
        self._keep_until(written)
        return finished

    def _follow(self, mark: Mark) -> None:
        if not self.is_in_pass:
            self._exchange.frames_read = mark.frame
            try:
                self._recording = Recording(mark.rate_hz)
            except OSError as error:
                self._fail(_unwritable(error))
        if self._recording:
            place = Place(*(getattr(mark, name) for name in Place._fields))
            self._recording.mark(place, is_jump=mark.kind == MarkKind.START)

    def _keep_until(self, end: int) -> None:
        ring, start = self._ring, self._exchange.frames_read
        if not self.is_in_pass or end <= start:
            return
        if self._recording:
            audio = ring.copy(start, min(end, start + ring.capacity))
            try:
                if ring.written - start > ring.capacity * 7 // 8:  # the rest may be being written
                    self._fail(_LOST)
                else:
                    self._recording.add(audio)
            except OSError as error:
                self._fail(_unwritable(error))
        self._exchange.frames_read = end

    def _finish(self, is_wanted: bool) -> Finished:
        if not is_wanted:
            self._fail("")
        finished = Finished(self._recording, self._failure)
        self._recording, self._failure, self._exchange.frames_read = None, "", _BETWEEN_PASSES
        return finished

    def _fail(self, reason: str) -> None:
        if self._recording:
            with suppress(OSError):
                self._recording.close()
        self._recording, self._failure = None, reason


def _unwritable(error: OSError) -> str:
    return (
        f"The audio could not be kept in the temporary folder: {error.strerror}. "
        "Make room there, and capture again."
    )
