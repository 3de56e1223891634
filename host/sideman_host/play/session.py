"""`sideman play` in real time.

The clock and the script have the processes that they have under `sideman listen`. In place of a
band, the clock is counted in with taps at exact times, and told to hold that tempo.
"""

import math
import os
import sys
from contextlib import ExitStack, closing, suppress
from typing import TextIO, cast

from sideman.errors import SidemanError
from sideman_host.clock.commands import Command
from sideman_host.clock.messages import Notice, Status
from sideman_host.clock.settings import ClockSettings, OutputSettings
from sideman_host.clock_process.client import ClockProcess, connect
from sideman_host.live.terminal.keys import Keys
from sideman_host.live.terminal.queued_output import QueuedOutput
from sideman_host.live.terminal.screen import Screen
from sideman_host.midi.layout import Layout
from sideman_host.play.options import PlayOptions
from sideman_host.play.view import PlainLines, PlayView, draw
from sideman_host.script.process.client import (
    FINISH_S,
    Finish,
    ScriptFinished,
    ScriptJob,
    ScriptLoaded,
    start_script,
)
from sideman_host.system.child import Child, Worker
from sideman_host.system.signals import on_stop_signal
from sideman_host.system.timing import monotonic_s

_TURN_S = 1 / 30
_TAPS = 4
_RECOUNT_S = 3.0  # if the clock has no song by then, it was started again and has lost it
_FINISH_AHEAD_S = 0.12  # of the last bar line: before the next bar's handlers run
_CONTROLS = ("start-stop", "panic")


class PlaySession:
    """Call `start`, then `turn` about every `_TURN_S` until `is_over`, all from one thread."""

    def __init__(self, options: PlayOptions, outputs: OutputSettings, audio: str | None) -> None:
        """`audio` is the system for the voices, or None for none."""
        self._options, self._outputs, self._audio = options, outputs, audio
        self.view = PlayView(options)
        self._is_loaded = False
        self._counted_s = -math.inf
        self._over_s = math.inf

    @property
    def is_over(self) -> bool:
        return monotonic_s() >= self._over_s

    def start(self, stack: ExitStack) -> None:
        """Start the workers, or raise the first one's error. Closing the stack ends them."""
        options, layout = self._options, Layout(parts=("clock",))
        settings = ClockSettings(
            layout=layout,
            beats_per_bar=options.signature.beats,
            beat_quarters=options.signature.quarters,
        )
        self._clock = stack.enter_context(closing(ClockProcess(settings, self._outputs)))
        address = self._clock.address
        job = ScriptJob(str(options.script), None, address, layout, self._audio, options.chords)
        self._script = Worker("script", start_script(job), lambda: start_script(job))
        stack.enter_context(closing(self._script))
        self._workers = [Worker("clock", self._clock.child, self._restart_clock), self._script]
        self._channel = connect(address, Status, Notice)
        if detail := self._clock.child.wait_ready().detail:
            self.view.take(Notice(detail))

    def send(self, command: Command | Notice) -> None:
        """Give the clock a control, unless that would change its tempo or its bars."""
        if isinstance(command, Command) and command.name in _CONTROLS:
            self._channel.send(command)

    def stop(self) -> None:
        """Play the ending and finish; or, if asked again, finish at once. For a signal handler."""
        is_waited_for = self._over_s == math.inf and self._is_loaded
        self._over_s = monotonic_s() + (FINISH_S + 1) * is_waited_for
        if is_waited_for:
            self._script.child.channel.send(Finish())

    def turn(self) -> None:
        """Look after the workers, and take in what they say. It does not wait."""
        view, bars = self.view, self._options.bars
        view.now_s = monotonic_s()
        script = self._script.child
        for worker in self._workers:
            for message in worker.poll(view.now_s):
                self._take(message)
            if worker.fault and not self._is_loaded and not script.ready:
                raise SidemanError(worker.fault)
            view.faults.pop(worker.name, None)
            view.faults |= {worker.name: worker.fault} if worker.fault else {}
        while messages := self._channel.receive():
            for message in messages:
                self._take(message)
        if self._over_s < math.inf or not self._is_loaded:
            return
        if not view.status.timeline and view.now_s > self._counted_s + _RECOUNT_S:
            self._count_in(view.now_s)
        elif bars and view.beat is not None:
            left_s = (bars * self._options.signature.beats - view.beat) * self._options.period_s
            if left_s < _FINISH_AHEAD_S:
                self.stop()

    def _take(self, message: object) -> None:
        self.view.take(message)
        self._is_loaded |= isinstance(message, ScriptLoaded)
        if isinstance(message, ScriptFinished):
            self._over_s = -math.inf

    def _count_in(self, now_s: float) -> None:
        """The last tap is now, so the first bar begins a beat from now."""
        self._counted_s, period_s = now_s, self._options.period_s
        taps = (Command("tap", (), now_s - back * period_s) for back in reversed(range(_TAPS)))
        self._channel.send(Command("count-in", (_TAPS,)), *taps, Command("hold", (1,)))

    def _restart_clock(self) -> Child:
        self._clock.restart()
        self._channel = connect(self._clock.address, Status, Notice)
        return self._clock.child


def play_live(options: PlayOptions, outputs: OutputSettings, audio: str | None, ui: bool) -> None:
    """Run in this terminal until the user quits, a signal comes, or the last bar ends."""
    session, output = PlaySession(options, outputs, audio), QueuedOutput(sys.stdout)
    is_screen = ui and output.isatty() and os.environ.get("TERM") != "dumb"
    file = cast(TextIO, output)
    with on_stop_signal(session.stop), suppress(BrokenPipeError), ExitStack() as stack:
        stack.callback(output.drain, 1.0)
        session.start(stack)
        keys = stack.enter_context(closing(Keys()))
        display = Screen(file, draw) if is_screen else PlainLines(file)
        stack.callback(display.close)
        while not session.is_over:
            for command in keys.press(keys.read(_TURN_S), monotonic_s(), 0.5):
                session.send(command)
            if keys.quit:
                session.stop()
            keys.prompt, keys.quit = None, False
            session.turn()
            if not (is_screen and output.is_behind):
                display.show(session.view)
