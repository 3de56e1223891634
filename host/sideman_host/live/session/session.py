"""One run of the live chain: it starts the workers, keeps them running, and gathers what they say.

The audio goes from the capture through the ring to the analysis, and events go from there to the
clock. None of that passes through here, so a busy session delays no tick and no note.
"""

import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from typing import TYPE_CHECKING

from sideman.errors import SidemanError
from sideman_host.clock.commands import SET_LIST, Command
from sideman_host.clock.messages import Heard, Notice, Pulsed, Status
from sideman_host.clock_process.client import ClockProcess, connect
from sideman_host.live.page.client import PageProcess
from sideman_host.live.session.options import ListenOptions
from sideman_host.live.set_list.position import SetPosition
from sideman_host.live.set_list.songs import Song
from sideman_host.live.view import View
from sideman_host.live.workers.analysis import change_preset, start_analysis
from sideman_host.live.workers.capture import Finished, start_capture
from sideman_host.script.process.client import (
    FINISH_S,
    Finish,
    ScriptFinished,
    ScriptJob,
    UseScript,
    start_script,
)
from sideman_host.system.child import Child, Worker
from sideman_host.system.ring import Ring, RingReader
from sideman_host.system.timing import monotonic_s

if TYPE_CHECKING:
    from sideman_host.live.session.recorder import Recorder

TURN_S = 1 / 30
_CATCH_UP_S = 3.0  # for the analysis to hear the last of the audio
_NO_SONG = Song(name="")


class Session:
    """Call `start`, then `turn` about every `TURN_S`, then `finish`, all from one thread."""

    def __init__(self, options: ListenOptions, ring: Ring | None = None) -> None:
        self._options = options
        self.view = View(monotonic_s(), songs=options.set_list.songs if options.set_list else ())
        self.on_message: Callable[[object], None] = lambda message: None
        self.is_stopping = False
        self.recorder: Recorder | None = None
        self._ring = ring or Ring.create(options.audio.channel_count)
        self._reader = RingReader(self._ring)
        self._set = SetPosition(options.set_list) if options.set_list else None
        self._page: PageProcess | None = None
        self._script: Worker | None = None
        self._workers: list[Worker] = []
        self._is_script_finished = self._is_hurried = False

    def start(self, stack: ExitStack) -> None:
        """Start every worker, or raise the first one's error. Closing the stack ends them."""
        options, ring, self._stack = self._options, self._ring, stack
        if options.record:
            from sideman_host.live.session.recorder import Recorder

            self.recorder = stack.enter_context(closing(Recorder(options.record)))
            self.view.recording = self.recorder.stem.name
        self.clock = stack.enter_context(closing(ClockProcess(options.clock, options.outputs)))
        self._workers.append(Worker("clock", self.clock.child, self._restart_clock))
        self._connect()
        self._channel.send(*options.commands)
        if self._set:
            self.view.song_index = self._set.index
            self._channel.send(self._set.for_the_clock())
        self._analysis = self._add_worker("analysis", self._start_analysis)
        if options.script or any(song.script for song in self.view.songs):
            self._script = self._add_worker("script", self._start_script)
        if options.page:
            self._page = page = PageProcess(options.page, self.view.songs)
            self._add_worker("page", page.start, page.child)
            self.view.links, self.view.shows_qr_codes = page.links, options.page.is_lan
        if options.audio.file:  # so that none of it is missed
            self._wait_for_workers()
        self._audio = self._add_worker(
            "audio input", lambda: start_capture(ring, options.audio, self.view.input)
        )
        self._wait_for_workers()
        if self.clock.child.ready and self.clock.child.ready.detail:
            self.view.faults["MIDI"] = self.clock.child.ready.detail

    def send(self, *messages: Command | Notice) -> None:
        """Give the musician's controls to the clock."""
        self._channel.send(*messages)

    def stop(self) -> None:
        """Ask for the run to end; or, again, not to wait for a script. For a signal handler."""
        self._is_hurried, self.is_stopping = self.is_stopping, True

    def turn(self) -> None:
        """Restart workers that have ended, and take in what has been heard. It does not wait."""
        self._supervise()
        self._gather()
        if self._page:
            self._page.show(self.view)

    def finish(self) -> None:
        """Stop from the input onwards, so that the last notes end in the ordinary way."""
        self.is_stopping = True
        self._audio.close()
        deadline_s = monotonic_s() + _CATCH_UP_S
        while self._ring.heard < self._ring.written and monotonic_s() < deadline_s:
            if self._analysis.fault or not self._analysis.child.ready:
                break
            time.sleep(TURN_S)
        self._analysis.close()
        if self._script:
            self._finish_script(self._script.child)
        time.sleep(2 * TURN_S)
        self.clock.child.close()
        self._gather()

    @property
    def _song(self) -> Song:
        return self._set.song if self._set else _NO_SONG

    def _add_worker(
        self, name: str, start: Callable[[], Child], child: Child | None = None
    ) -> Worker:
        worker = self._stack.enter_context(closing(Worker(name, child or start(), start)))
        self._workers.append(worker)
        return worker

    @property
    def _preset(self) -> str:
        return self._song.preset or self._options.preset

    @property
    def _script_path(self) -> str | None:
        path = self._song.script or self._options.script
        return str(path) if path else None

    def _start_analysis(self) -> Child:
        self._analysed_preset = self._preset
        return start_analysis(self._ring, self._preset, self.clock.address)

    def _start_script(self) -> Child:
        options, address, chart = self._options, self.clock.address, self._song.chart
        audio = options.audio.audio if options.voices else None
        layout = options.clock.layout
        return start_script(
            ScriptJob(self._script_path, self._ring.name, address, layout, audio, chart)
        )

    def _finish_script(self, child: Child) -> None:
        """Let it play its ending, while the clock still runs."""
        child.channel.send(Finish())
        deadline_s = monotonic_s() + FINISH_S + 1
        while child.ready and not child.channel.closed and monotonic_s() < deadline_s:
            if self._is_script_finished or self._is_hurried:
                return
            time.sleep(TURN_S)
            self._take(child.receive())
            self._gather()

    def _restart_clock(self) -> Child:
        self.clock.restart()
        self._connect()
        return self.clock.child

    def _connect(self) -> None:
        self._channel = connect(self.clock.address, Heard, Status, Pulsed, Notice, Command)

    def _wait_for_workers(self) -> None:
        """At the start, a worker's failure is the user's to put right, so it is raised."""
        while not self.is_stopping and not all(worker.child.ready for worker in self._workers):
            time.sleep(TURN_S)
            for worker in self._workers:
                self._take(worker.child.receive())
                if worker.child.channel.closed and not worker.child.ready:
                    raise SidemanError(worker.child.failure)

    def _supervise(self) -> None:
        for worker in self._workers:
            if self.is_stopping:
                return
            messages = worker.poll(monotonic_s())
            if worker.name == "page":
                self._channel.send(*(each for each in messages if isinstance(each, Command)))
            else:
                self._take(messages)
            if worker.fault and not self.is_stopping:
                self.view.faults[worker.name] = worker.fault
            else:
                self.view.faults.pop(worker.name, None)
        if self._analysis.fault:
            self.view.notes.clear()

    def _gather(self) -> None:
        reader, view = self._reader, self.view
        audio = reader.read()
        view.advance(monotonic_s(), audio)
        view.dropouts = self._ring.dropouts + max(0, self._ring.take - 1)
        while messages := self._channel.receive():
            self._take(messages)
        if self.recorder and view.recording:
            try:
                self.recorder.add(audio, reader.rate_hz)
            except SidemanError as error:  # the show goes on
                view.faults["recorder"], view.recording = str(error), ""

    def _take(self, messages: list[object]) -> None:
        for message in messages:
            self.view.take(message)
            self.on_message(message)
            if self.recorder and self.view.recording:
                self.recorder.take(message)
            match message:
                case Finished():
                    self.is_stopping = True
                case ScriptFinished():
                    self._is_script_finished = True
                case Command(name) if name in SET_LIST:
                    self._choose_song(message)
                case Status() if self._set and self._set.follow(message, monotonic_s()):
                    self._begin_song()

    def _choose_song(self, command: Command) -> None:
        try:
            if not self._set:
                raise SidemanError("There is no set list. Start with --setlist FILE.")
            self._set.obey(command)
        except SidemanError as error:
            self.send(Notice(str(error)))
        else:
            self._begin_song()

    def _begin_song(self) -> None:
        """Tell the clock, the analysis and the script of the song that the set list is now on."""
        if not self._set or self.is_stopping:
            return
        self.view.song_index = self._set.index
        self._channel.send(self._set.for_the_clock())
        if self._analysed_preset != self._preset:
            self._analysed_preset = self._preset
            change_preset(self._analysis.child, self._preset)
        if self._script:
            self._script.child.channel.send(UseScript(self._script_path, self._song.chart))
