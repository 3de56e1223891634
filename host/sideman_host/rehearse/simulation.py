"""The live chain and the live clock, joined in one process and run in virtual time.

Audio and the musician's controls go in, and the MIDI that `listen` would send comes out. The
effects, the chain and the conductor are the ones that `listen` runs. Only the devices and the
sockets between its processes are left out, so the result is the same on every run.
"""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import replace
from os import PathLike

import numpy as np
from numpy.typing import ArrayLike

from sideman import Chain, SidemanError
from sideman.cues import Cue
from sideman.presets import load_preset
from sideman_host.audio.effect_stream import EffectStream
from sideman_host.audio.effects import build_effects
from sideman_host.clock.clicks import ClickFinder
from sideman_host.clock.commands import parse_command
from sideman_host.clock.conductor import Conductor
from sideman_host.clock.messages import Notice, Pulsed
from sideman_host.clock.settings import ClockSettings
from sideman_host.midi.guard import Midi

_TURN_S = 0.01  # about how often the live processes wake
_LEAD_S = 0.025  # how far ahead they hand MIDI to the ports


class Simulation:
    """Call `hear` with the recording's blocks in order, then `close`."""

    def __init__(
        self,
        rate_hz: float,
        preset: str | PathLike[str] = "band",
        controls: Iterable[tuple[float, str]] = (),
        settings: ClockSettings | None = None,
    ) -> None:
        commands = [replace(parse_command(text), at_s=_time_s(at_s)) for at_s, text in controls]
        self._commands = deque(sorted(commands, key=lambda command: command.at_s or 0.0))
        loaded = load_preset(preset)
        self._chain = Chain([*loaded.processors, ClickFinder()])
        self._chain.prepare(rate_hz)
        plugins = build_effects(loaded)
        self._effects = EffectStream(plugins, rate_hz) if plugins else None
        self._rate_hz, self._turn_frames, self._frames = rate_hz, round(_TURN_S * rate_hz), 0
        self._sent: list[Midi] = []
        self.conductor = Conductor(settings)
        self.beats: list[Pulsed] = []
        """The clock's beats so far, whether or not the DAW was running."""
        self.notices: list[tuple[float, str]] = []
        """What the musician would have been told, and when."""
        self._turn()

    @property
    def now_s(self) -> float:
        """How much audio has been heard."""
        return self._frames / self._rate_hz

    def hear(self, audio: ArrayLike) -> None:
        """Take floats of shape (frames,) or (channels, frames), of any length."""
        samples, start = np.atleast_2d(audio), 0
        while start < samples.shape[-1]:
            block = samples[:, start : start + self._turn_frames - self._frames % self._turn_frames]
            start, self._frames = start + block.shape[1], self._frames + block.shape[1]
            if self._effects:
                block = self._effects.process(block.astype(np.float32), self._turn_frames)
            for event in self._chain.process(block):
                self.conductor.hear(event, event.time, self.now_s)
            if not self._frames % self._turn_frames:
                self._turn()

    def close(self) -> list[tuple[float, bytes]]:
        """End as `listen` does, with note-offs and Stop. Returns all that was sent, in order."""
        sent = self._sent + self.conductor.close(self.now_s)
        return sorted(((each.time_s, each.data) for each in sent), key=lambda pair: pair[0])

    def _turn(self) -> None:
        conductor, now_s = self.conductor, self.now_s
        while self._commands and (self._commands[0].at_s or 0.0) <= now_s:
            conductor.command(self._commands.popleft(), now_s)
        self._sent += conductor.render(now_s, now_s + _LEAD_S)
        for news in conductor.news:
            if isinstance(news, Cue):
                self._chain.cue(news)
            elif isinstance(news, Pulsed):
                self.beats.append(news)
            elif isinstance(news, Notice):
                self.notices.append((now_s, news.text))
        conductor.news.clear()


def simulate(
    audio: ArrayLike,
    rate: float,
    preset: str | PathLike[str] = "band",
    controls: Iterable[tuple[float, str]] = (),
    *,
    settings: ClockSettings | None = None,
) -> list[tuple[float, bytes]]:
    """The `(seconds, bytes)` of every MIDI message that `sideman listen` would send, in order.

    `audio` is floats of shape (frames,) or (channels, frames), at `rate` Hz. Each control is a time
    in seconds and a command as it is typed, such as `(0, "metre 6/8")` or `(1.5, "tap")`.
    """
    simulation = Simulation(rate, preset, controls, settings)
    simulation.hear(audio)
    return simulation.close()


def _time_s(at_s: float) -> float:
    if not math.isfinite(at_s):
        raise SidemanError(f"A control cannot come at {at_s}. Give its time in seconds.")
    return float(at_s)
