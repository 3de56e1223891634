"""The clock's ways round the host: a MIDI port of its own, Link and OSC."""

import logging
import math
from collections import deque
from dataclasses import replace

from sideman.cues import BeatOne, Pulse
from sideman.errors import SidemanError
from sideman_host.clock.commands import Command
from sideman_host.clock.messages import Cued, Heard
from sideman_host.clock.settings import ClockSettings, OutputSettings
from sideman_host.clock_process.client import ClockProcess, connect
from sideman_host.daw.engine.commands import commands_between
from sideman_host.daw.parameters import USUAL, Controls
from sideman_host.midi.layout import Layout
from sideman_host.system.child import Ready
from sideman_host.system.messages import Channel
from sideman_host.system.timing import monotonic_s

_SETTLE_S = 0.5  # so that dragging the port's slider sends to none of the ports on the way
_RETRY_S = 5.0
_WATCH_S = 0.25  # between looks at the clock process, while the host sends no audio
_SWITCHES = ("clock", "link", "osc", "reaper")
_log = logging.getLogger(__name__)


class ClockOut:
    """Runs a clock process while any of its outputs is on. Times are monotonic."""

    def __init__(self) -> None:
        self.failure = ""
        self._controls = USUAL
        self._process: ClockProcess | None = None
        self._channel: Channel | None = None
        self._start_s = math.inf
        self._waiting: deque[tuple[float, Heard | Command]] = deque(maxlen=4096)

    @property
    def wake_s(self) -> float:
        """When `turn` is next needed, if no audio comes first."""
        return monotonic_s() + _WATCH_S if self._process else self._start_s

    def adjust(self, controls: Controls) -> None:
        before, self._controls = self._controls, controls
        if _outputs(before) != _outputs(controls):
            self.close()
            self.failure = ""
            self._start_s = monotonic_s() + _SETTLE_S if _outputs(controls) else math.inf
        elif self._channel:
            self._channel.send(*commands_between(before, controls))
            by_ms = controls["offset"] - before["offset"]
            self._channel.send(*[Command("nudge", (by_ms / 2,))] * 2)  # one reaches only halfway

    def send(self, message: Heard | Command, latency_s: float) -> None:
        """Pass a message on when the audio that it is about has come through the plugin."""
        if self._channel:
            if message.at_s is not None:
                message = replace(message, at_s=message.at_s + latency_s)
            self._waiting.append((monotonic_s() + latency_s, message))

    def turn(self, latency_s: float) -> list[Pulse | BeatOne]:
        """Keep the process going. Returns what it has made of a count-in, for the chain."""
        now_s = monotonic_s()
        if now_s >= self._start_s:
            self._start()
        if not self._process or not self._channel:
            return []
        while self._waiting and self._waiting[0][0] <= now_s:
            self._channel.send(self._waiting.popleft()[1])
        cues = [message.cue for message in self._channel.receive()]
        self._check(self._process)
        timed = [cue for cue in cues if isinstance(cue, Pulse | BeatOne)]
        return [replace(cue, time=cue.time - latency_s) for cue in timed]

    def close(self) -> None:
        if self._channel:
            self._channel.close()
        if self._process:
            self._process.close()
        self._process = self._channel = None
        self._waiting.clear()

    def _start(self) -> None:
        self._start_s = math.inf
        settings = ClockSettings(
            layout=Layout(parts=("clock",)), offset_ms=self._controls["offset"]
        )
        outputs = _outputs(self._controls)
        assert outputs
        try:
            self._process = ClockProcess(settings, outputs)
            self._channel = connect(self._process.address, Cued)
        except (OSError, SidemanError) as error:
            self._retry(str(error))
        else:
            self._channel.send(*commands_between(USUAL, self._controls))

    def _check(self, process: ClockProcess) -> None:
        for message in process.child.receive():
            if isinstance(message, Ready):
                self._report(message.detail if self._controls["clock"] else "")
        if process.child.channel.closed:
            self._retry(process.child.failure)

    def _retry(self, failure: str) -> None:
        self._report(failure)
        self.close()
        self._start_s = monotonic_s() + _RETRY_S

    def _report(self, failure: str) -> None:
        if failure and failure != self.failure:
            _log.error(failure)
        self.failure = failure


def _outputs(controls: Controls) -> OutputSettings | None:
    if not any(controls[switch] for switch in _SWITCHES):
        return None
    port = str(round(controls["osc_port"]))
    return OutputSettings(
        midi="auto" if controls["clock"] else "none",
        name="sideman-plugin",
        link=bool(controls["link"]),
        osc=(port,) if controls["osc"] else (),
        reaper=port if controls["reaper"] else None,
    )
