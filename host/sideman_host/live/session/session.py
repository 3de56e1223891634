"""`sideman listen`: starts the workers, keeps them running, and shows what they say.

Nothing here is in the path of the audio or the clock, so a slow terminal delays neither.
"""

import os
import select
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path

from sideman import Event, SidemanError
from sideman_host.clock.commands import Command
from sideman_host.clock.messages import Heard, Notice, Pulsed, Status
from sideman_host.clock.settings import ClockSettings, OutputSettings
from sideman_host.clock_process.client import ClockProcess, connect
from sideman_host.devices.inputs import AudioSettings
from sideman_host.live.session.recorder import Recorder
from sideman_host.live.terminal.keys import Keys
from sideman_host.live.terminal.plain_lines import PlainLines
from sideman_host.live.terminal.screen import Screen
from sideman_host.live.view import View
from sideman_host.live.workers.analysis import start_analysis
from sideman_host.live.workers.capture import Finished, start_capture
from sideman_host.outputs.json_lines import JsonLines
from sideman_host.system.child import Child, Worker, require_posix
from sideman_host.system.ring import Ring, RingReader

TURN_S = 1 / 30
_CATCH_UP_S = 3.0  # for the analysis to hear the last of the audio


@dataclass(frozen=True, kw_only=True)
class ListenOptions:
    preset: str = "band"
    audio: AudioSettings = field(default_factory=AudioSettings)
    clock: ClockSettings = field(default_factory=ClockSettings)
    outputs: OutputSettings = field(default_factory=OutputSettings)
    commands: tuple[Command, ...] = ()
    """Given to the clock at the start."""
    record: Path | None = None
    json: bool = False
    ui: bool = True
    script: Path | None = None
    voices: bool = True
    """Whether a script is also played on the built-in voices."""


class Session:
    def __init__(self, options: ListenOptions, stack: ExitStack, ring: Ring | None = None) -> None:
        self._options, self._stack = options, stack
        self.view = View(time.monotonic())
        self.stopping = False
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
                if (number, signal.getsignal(number)) != (signal.SIGHUP, signal.SIG_IGN):  # nohup
                    stack.callback(signal.signal, number, signal.signal(number, self._stop))
        self._workers: list[Worker] = []
        self._events: list[Event] = []
        self._ring = ring or Ring.create(options.audio.channel_count)
        self._reader = RingReader(self._ring)
        self._json = JsonLines(sys.stdout) if options.json else None
        self.recorder = Recorder(options.record) if options.record else None
        if self.recorder:
            stack.callback(self._save, self.recorder)
            self.view.recording = self.recorder.stem.name
        self.clock = stack.enter_context(closing(ClockProcess(options.clock, options.outputs)))
        self._connect()
        self._start_workers()

    def run(self) -> None:
        file = sys.stderr if self._options.json else sys.stdout
        is_screen = self._options.ui and file.isatty() and os.environ.get("TERM") != "dumb"
        if self._options.json and sys.stdout.isatty():
            is_screen = False
        display = Screen(file) if is_screen else PlainLines(file)
        with closing(Keys()) as keys, closing(display):
            while not self.stopping and not keys.quit:
                if select.select([keys] if keys else [], [], [], TURN_S)[0]:
                    tightness = self.view.status.tightness
                    self._channel.send(*keys.press(keys.read(), time.monotonic(), tightness))
                    self.view.prompt = keys.prompt
                self.turn()
                display.show(self.view)
        self.finish()

    def turn(self) -> None:
        """Restart workers that have ended, and take in what has been heard. It does not wait."""
        self._supervise()
        self._gather()

    def add_worker(self, name: str, start: Callable[[], Child]) -> Worker:
        worker = self._stack.enter_context(closing(Worker(name, start(), start)))
        self._workers.append(worker)
        return worker

    def _stop(self, *_: object) -> None:
        self.stopping = True

    def _save(self, recorder: Recorder) -> None:
        recorder.close()
        if recorder.paths:
            print("Saved", " and ".join(map(str, recorder.paths)), file=sys.stderr)

    def _start_workers(self) -> None:
        options, ring, clock = self._options, self._ring, self.clock

        def restart_clock() -> Child:
            clock.restart()
            self._connect()
            return clock.child

        self._workers.append(Worker("clock", clock.child, restart_clock))
        self._analysis = self.add_worker(
            "analysis", lambda: start_analysis(ring, options.preset, clock.address)
        )
        if options.script:
            from sideman_host.script.process.worker import ScriptJob, start_script

            audio = options.audio.audio if options.voices else None
            layout = options.clock.layout
            job = ScriptJob(str(options.script), ring.fileno(), clock.address, layout, audio)
            self.add_worker("script", lambda: start_script(job))
        if options.audio.file:  # so that none of it is missed
            self._wait_for_workers()
        self._audio = self.add_worker(
            "audio input", lambda: start_capture(ring, options.audio, self.view.input)
        )
        self._wait_for_workers()
        if clock.child.ready and clock.child.ready.detail:
            self.view.faults["MIDI"] = clock.child.ready.detail

    def _wait_for_workers(self) -> None:
        """At the start, a worker's failure is the user's to put right, so it is raised."""
        while not self.stopping and not all(worker.child.ready for worker in self._workers):
            time.sleep(TURN_S)
            for worker in self._workers:
                self._take(worker.child.receive())
                if worker.child.channel.closed and not worker.child.ready:
                    raise SidemanError(worker.child.failure)

    def _connect(self) -> None:
        self._channel = connect(self.clock.address, Heard, Status, Pulsed, Notice)
        self._channel.send(*self._options.commands)

    def _supervise(self) -> None:
        for worker in self._workers:
            if self.stopping:
                return
            self._take(worker.poll(time.monotonic()))
            if worker.fault and not self.stopping:
                self.view.faults[worker.name] = worker.fault
            else:
                self.view.faults.pop(worker.name, None)
        if self._analysis.fault:
            self.view.notes.clear()

    def _gather(self) -> None:
        reader, view = self._reader, self.view
        audio = reader.read()
        view.advance(time.monotonic(), audio)
        view.dropouts = reader.origin.steps + max(0, self._ring.take - 1)
        while messages := self._channel.receive():
            self._take(messages)
        events, self._events = self._events, []
        if self.recorder and view.recording:
            try:
                self.recorder.add(audio, reader.rate_hz, events)
            except SidemanError as error:  # the show goes on
                view.faults["recorder"], view.recording = str(error), ""

    def _take(self, messages: list[object]) -> None:
        for message in messages:
            self.view.take(message)
            self.stopping |= isinstance(message, Finished)
            if isinstance(message, Heard):
                self._events.append(message.event)
            if self._json:
                self._json.take(message)

    def finish(self) -> None:
        """Stop from the input onwards, so that the last notes end in the ordinary way."""
        self._audio.close()
        deadline_s = time.monotonic() + _CATCH_UP_S
        while self._ring.heard < self._ring.written and time.monotonic() < deadline_s:
            if self._analysis.fault or not self._analysis.child.ready:
                break
            time.sleep(TURN_S)
        self._analysis.close()
        time.sleep(2 * TURN_S)
        self.clock.child.close()
        self._gather()


def listen(options: ListenOptions) -> None:
    """Run until the user quits, a signal comes, or the file ends."""
    require_posix()
    try:
        with ExitStack() as stack:
            Session(options, stack).run()
    except BrokenPipeError:  # as in `sideman listen --json | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
