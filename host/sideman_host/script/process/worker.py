"""The script's process. The session starts it again if the script kills it or hangs it."""

import faulthandler
import gc
import io
import re
import sys
from contextlib import closing, redirect_stdout
from dataclasses import dataclass, replace
from pathlib import Path

from sideman.errors import SidemanError
from sideman_host.clock.messages import Notice
from sideman_host.script.harmony.progression import Progression
from sideman_host.script.played.messages import ScriptName
from sideman_host.script.process.client import (
    Finish,
    ScriptFinished,
    ScriptJob,
    ScriptLoaded,
    UseScript,
)
from sideman_host.script.process.live_connection import LiveConnection
from sideman_host.script.process.reloader import Reloader
from sideman_host.script.runtime.revision import Revision
from sideman_host.script.runtime.runtime import own_runtime
from sideman_host.script.source import Source, read_source
from sideman_host.system.child import Ready, Trouble, serve
from sideman_host.system.connections import private_folder, wait
from sideman_host.system.messages import Channel, Message, decode, encode
from sideman_host.system.ring import Ring
from sideman_host.system.timing import monotonic_s

_HUNG_S = 6.0  # in a sleep or in compiled code, where the watchdog cannot reach
_RETRY_AFTER_S = 10.0  # an only revision that ran this long is given another try
_SLOW_LOAD_S = 2.0  # longer than ordinary imports take
_SWITCH_S = 0.0005  # so that a loading thread delays the playing one but little
_LONGEST_LINE = 400  # characters
_WARNINGS = ("script warning", "script warning 2", "script warning 3")  # shown at once
_KEPT_REVISIONS = 4  # that the next process may fall back through
_MOST_CRASHED = 8  # revisions that it will not try again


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
        self._parent, self._runtime = parent, own_runtime()
        self._runtime.on_error, self._runtime.on_swap = self._fail, self._swapped
        self._runtime.on_slip = self._warn
        folder = private_folder(job.clock_address)
        self._restart_state_path, trace_path = folder / "script-restart", folder / "script-trace"
        self._restart_state = RestartState()
        self._reloader: Reloader | None = None
        self._spares: tuple[Source, ...] = ()
        self._armed_s = self._loaded_s = 0.0
        self._quiet: Source | None = None
        self._warnings = 0
        self._choose(UseScript(job.path, job.chart))
        self._may_be_mended = self._restart_state_path.exists()
        if self._may_be_mended:
            self._first = self._recover(trace_path, job.path)
        else:
            self._first = read_source(Path(job.path)) if job.path else None
        self._trace = trace_path.open("w")
        faulthandler.enable(self._trace)
        ring = Ring.open(job.ring_name) if job.ring_name else None
        self.connection = LiveConnection(
            self._runtime, ring, job.clock_address, job.layout, job.audio, self.notify, parent.send
        )

    def run(self) -> None:
        self._parent.send(Ready())
        if self._first and self._reloader:
            self._reloader.load(self._first)
        has_loaded = False
        while not self._parent.closed and not self.connection.is_finished:
            now_s = monotonic_s()
            if now_s - self._armed_s > 1:
                self._armed_s = now_s
                faulthandler.dump_traceback_later(_HUNG_S, file=self._trace, exit=True)
            if self._reloader:
                self._watch_file(self._reloader, now_s)
            self._save_restart_state()
            self.connection.turn()
            is_loading = self._reloader and self._reloader.loading
            if not has_loaded and not is_loading and not self.connection.is_starting:
                has_loaded = True
                self._parent.send(ScriptLoaded())
            for message in self._parent.receive():
                if isinstance(message, UseScript):
                    self._choose(message)
                elif isinstance(message, Finish):
                    self.connection.finish()
        faulthandler.cancel_dump_traceback_later()

    def notify(self, text: str) -> None:
        with self._runtime.lock:
            self._parent.send(Notice(_printable(text)))

    def _fail(self, text: str) -> None:
        with self._runtime.lock:
            self._parent.send(Trouble("script error", _printable(text)))

    def _warn(self, text: str) -> None:
        if self._warnings < len(_WARNINGS):
            self._parent.send(Trouble(_WARNINGS[self._warnings], _printable(text)))
            self._warnings += 1

    def _choose(self, song: UseScript) -> None:
        """Take a song's chart, and its script unless that is playing already."""
        path = Path(song.path) if song.path else None
        with self._runtime.lock:
            try:
                self._runtime.band_state.chart = Progression(song.chart) or None
            except SidemanError as error:
                self._runtime.band_state.chart = None
                self.notify(f"The script is not given the chart. {error}")
            if path == (self._reloader and self._reloader.path):
                return
            if self._reloader:
                self._reloader.give_up()
                self._runtime.forget_script()
                self._fail("")
            self._spares, self._may_be_mended = (), True
            self._restart_state = replace(self._restart_state, crashed=())
            hooks = self._save_restart_state, self._refuse
            self._reloader = Reloader(self._runtime, path, *hooks) if path else None
            self._parent.send(ScriptName(_printable(path.name) if path else ""))

    def _refuse(self, text: str) -> None:
        self._quiet = self._runtime.latest.source  # an older save may still be waiting for its bar
        self._fail(text)

    def _swapped(self, revision: Revision) -> None:
        self._parent.send(*(Trouble(name, "") for name in _WARNINGS[: self._warnings]))
        self._warnings = 0
        if revision.path and revision.source is not self._quiet:  # an error stays until a new save
            self._fail("")
            self.notify(f"Playing {Path(revision.path).name}.")

    def _watch_file(self, reloader: Reloader, now_s: float) -> None:
        reloader.poll(now_s)
        if reloader.loading:
            if self._loaded_s and now_s - self._loaded_s > _SLOW_LOAD_S:
                self._loaded_s, name = 0.0, reloader.path.name
                self.notify(f"{name} is still loading. Has it a loop outside its handlers?")
            return
        self._loaded_s = now_s
        if self._may_be_mended:  # it may have been saved while no process was watching it
            self._may_be_mended, saved = False, reloader.saved()
            if saved and saved not in (*self._restart_state.crashed, self._runtime.latest.source):
                reloader.load(saved)

    def _save_restart_state(self) -> None:
        runtime = self._runtime
        with runtime.lock:
            known = dict.fromkeys((*runtime.earlier, runtime.playing, runtime.latest))
            loading = self._reloader.loading if self._reloader else None
            sources = (*self._spares, *(each.source for each in known), loading)
            revisions = tuple(source for source in sources if source)[-_KEPT_REVISIONS:]
            if revisions != self._restart_state.revisions:
                self._restart_state = replace(
                    self._restart_state, revisions=revisions, since_s=monotonic_s()
                )
                draft = self._restart_state_path.with_suffix(".draft")
                draft.write_bytes(encode(self._restart_state))
                draft.replace(self._restart_state_path)

    def _recover(self, trace_path: Path, path: str | None) -> Source | None:
        """Say where the last process died, and choose the revision to go on with."""
        state: RestartState = decode(self._restart_state_path.read_bytes())
        self._restart_state = replace(state, revisions=())
        if not path or not state.revisions or Path(state.revisions[-1].path) != Path(path):
            return None
        *spares, suspect = state.revisions
        trace = trace_path.read_text(errors="replace")
        line = re.search(rf'File "{re.escape(suspect.path)}", line (\d+)', trace)
        what = "it hung" if trace.startswith("Timeout") else "its process died"
        self._fail(f"{suspect.path}{f', line {line[1]}' if line else ''}: {what}.")
        if spares or monotonic_s() - state.since_s < _RETRY_AFTER_S:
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
    parent.send(ScriptFinished())
    while not parent.closed:  # a worker that ended now would be started again
        wait([parent], 1.0)
        parent.receive()


if __name__ == "__main__":
    serve(_work)
