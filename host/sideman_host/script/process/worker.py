"""The script's process. The session starts it again if the script kills it or hangs it."""

import faulthandler
import gc
import io
import re
import sys
import time
from contextlib import closing, redirect_stdout
from dataclasses import dataclass, replace
from pathlib import Path

from sideman_host.clock.messages import Notice
from sideman_host.midi.layout import Layout
from sideman_host.script.process.live_connection import LiveConnection
from sideman_host.script.process.reloader import Reloader
from sideman_host.script.runtime.revision import Revision, Source, read_source
from sideman_host.script.runtime.runtime import own_runtime
from sideman_host.system.child import Child, Ready, Trouble, serve
from sideman_host.system.messages import Channel, Message, decode, encode
from sideman_host.system.ring import Ring

_HUNG_S = 6.0  # in a sleep or in compiled code, where the watchdog cannot reach
_RETRY_AFTER_S = 10.0  # an only revision that ran this long is given another try
_SLOW_LOAD_S = 2.0  # longer than ordinary imports take
_SWITCH_S = 0.0005  # so that a loading thread delays the playing one but little
_LONGEST_LINE = 400  # characters
_KEPT_REVISIONS = 4  # revisions that the next process may fall back through
_MOST_CRASHED = 8  # revisions that it will not try again


@dataclass(frozen=True, slots=True)
class ScriptJob(Message):
    path: str
    ring_fd: int
    clock_address: str
    layout: Layout
    audio: str | None
    """The system for the built-in voices, or None for none."""


def start_script(job: ScriptJob) -> Child:
    return Child("sideman_host.script.process.worker", job, [job.ring_fd])


@dataclass(frozen=True, slots=True)
class RestartState(Message):
    """What the next process needs to know, if this one dies."""

    revisions: tuple[Source, ...] = ()
    """Oldest first. The last is the suspect."""
    crashed: tuple[Source, ...] = ()
    since_s: float = 0.0


class _Printer(io.TextIOBase):
    """Puts what a script prints on the screen."""

    def __init__(self, worker: "_ScriptWorker") -> None:
        self._worker, self._line = worker, ""

    def write(self, text: str) -> int:
        *lines, rest = (self._line + text).split("\n")
        self._line = rest[:_LONGEST_LINE]
        for line in filter(None, lines):
            self._worker.notify(line)
        return len(text)


class _ScriptWorker:
    def __init__(self, job: ScriptJob, parent: Channel) -> None:
        self._parent, self._path, self._runtime = parent, Path(job.path), own_runtime()
        folder = Path(job.clock_address).parent  # private, and removed with the clock
        self._restart_state_path, trace_path = (
            folder / "script-restart-state",
            folder / "script-trace",
        )
        self._runtime.on_error, self._runtime.on_swap = self._fail, self._swapped
        self._reloader = Reloader(self._runtime, self._path, self._save_restart_state, self._refuse)
        self._restart_state = RestartState()
        self._spares: tuple[Source, ...] = ()
        self._armed_s = self._loaded_s = 0.0
        self._quiet: Source | None = None
        is_restart = self._restart_state_path.exists()
        self._may_be_mended = is_restart
        self._first = self._recover(trace_path) if is_restart else read_source(self._path)
        self._trace = trace_path.open("w")
        faulthandler.enable(self._trace)
        self.connection = LiveConnection(
            self._runtime, Ring(job.ring_fd), job.clock_address, job.layout, job.audio, self.notify
        )

    def run(self) -> None:
        self._parent.send(Ready())
        if self._first:
            self._reloader.load(self._first)
        while not self._parent.closed:
            now_s = time.monotonic()
            if now_s - self._armed_s > 1:
                self._armed_s = now_s
                faulthandler.dump_traceback_later(_HUNG_S, file=self._trace, exit=True)
            self._reloader.poll(now_s)
            self._mind_load(now_s)
            if self._may_be_mended and not self._reloader.loading:
                self._catch_up()
            self._save_restart_state()
            self.connection.turn()
            self._parent.receive()

    def notify(self, text: str) -> None:
        with self._runtime.lock:
            self._parent.send(Notice(_printable(text)))

    def _fail(self, text: str) -> None:
        with self._runtime.lock:
            self._parent.send(Trouble("script error", _printable(text)))

    def _refuse(self, text: str) -> None:
        self._quiet = self._runtime.latest.source  # an older save may still be waiting for its bar
        self._fail(text)

    def _swapped(self, revision: Revision) -> None:
        if revision.source is not self._quiet:  # an error stays up until a new save plays
            self._fail("")
            self.notify(f"Playing {self._path.name}.")

    def _catch_up(self) -> None:
        """The file may have been saved while there was no process to see it."""
        self._may_be_mended = False
        saved = self._reloader.saved()
        if saved and saved not in (*self._restart_state.crashed, self._runtime.latest.source):
            self._reloader.load(saved)

    def _mind_load(self, now_s: float) -> None:
        if not self._reloader.loading:
            self._loaded_s = now_s
        elif self._loaded_s and now_s - self._loaded_s > _SLOW_LOAD_S:
            self._loaded_s = 0.0
            self.notify(f"{self._path.name} is still loading. Has it a loop outside its handlers?")

    def _save_restart_state(self) -> None:
        runtime = self._runtime
        with runtime.lock:
            known = dict.fromkeys((*runtime.earlier, runtime.playing, runtime.latest))
            sources = (*self._spares, *(each.source for each in known), self._reloader.loading)
            revisions = tuple(source for source in sources if source)[-_KEPT_REVISIONS:]
            if revisions != self._restart_state.revisions:
                self._restart_state = replace(
                    self._restart_state, revisions=revisions, since_s=time.monotonic()
                )
                draft = self._restart_state_path.with_suffix(".draft")
                draft.write_bytes(encode(self._restart_state))
                draft.replace(self._restart_state_path)

    def _recover(self, trace_path: Path) -> Source | None:
        """Say where the last process died, and choose the revision to go on with."""
        state: RestartState = decode(self._restart_state_path.read_bytes())
        self._restart_state = replace(state, revisions=())
        if not state.revisions:
            return None
        *spares, suspect = state.revisions
        trace = trace_path.read_text(errors="replace")
        line = re.search(rf'File "{re.escape(suspect.path)}", line (\d+)', trace)
        what = "it hung" if trace.startswith("Timeout") else "its process died"
        self._fail(f"{suspect.path}{f', line {line[1]}' if line else ''}: {what}.")
        if spares or time.monotonic() - state.since_s < _RETRY_AFTER_S:
            self._restart_state = replace(
                self._restart_state, crashed=(*state.crashed, suspect)[-_MOST_CRASHED:]
            )
        choices = [each for each in state.revisions if each not in self._restart_state.crashed]
        self._quiet = choices.pop() if choices else None
        self._spares = tuple(choices)
        return self._quiet


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text[:_LONGEST_LINE])


def _work(job: ScriptJob, parent: Channel) -> None:
    sys.setswitchinterval(_SWITCH_S)
    worker = _ScriptWorker(job, parent)
    gc.freeze()  # so that no collection has our own imports to go through
    with closing(worker.connection), redirect_stdout(_Printer(worker)):
        worker.run()


if __name__ == "__main__":
    serve(_work)
