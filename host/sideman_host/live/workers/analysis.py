"""The analysis process: an `Engine` that reports to the clock, or else to its parent."""

import gc
import sys
from contextlib import suppress
from dataclasses import dataclass, fields, is_dataclass, replace
from importlib import import_module
from typing import Any

from sideman import Chain, Event, Processor, SidemanError
from sideman.cues import BeatOne, Cue, Pulse
from sideman.presets import load_preset
from sideman_host.audio.effects import build_effects
from sideman_host.clock.clicks import ClickFinder
from sideman_host.clock.messages import Cued, Heard, Notice
from sideman_host.clock_process.client import connect
from sideman_host.engine.engine import Engine
from sideman_host.system.child import Child, Ready, keep_alive, serve
from sideman_host.system.connections import wait
from sideman_host.system.messages import Channel, Message, encode
from sideman_host.system.ring import Ring
from sideman_host.system.scheduling import Priority, ask_for_real_time

_MAX_LAG_S = 3.0  # enough to catch up on the audio that came while we were starting
_HUNG_S = 4.0  # a turn takes milliseconds, and its notes sound for as long as it hangs


@dataclass(frozen=True, slots=True)
class Recipe(Message):
    """How to make a processor again in another process."""

    module: str
    name: str
    settings: dict[str, Any]


@dataclass(frozen=True, slots=True)
class AnalysisJob(Message):
    ring_name: str
    chain: str | tuple[Recipe, ...]
    """A preset, or processors."""
    clock_address: str | None = None
    import_path: tuple[str, ...] = ()


def start_analysis(ring: Ring, chain: str | Chain, clock_address: str | None = None) -> Child:
    if isinstance(chain, str):
        job = AnalysisJob(ring.name, chain, clock_address)
    else:
        recipes = tuple(map(_recipe, chain.processors))
        job = AnalysisJob(ring.name, recipes, clock_address, tuple(map(str, sys.path)))
    return Child("sideman_host.live.workers.analysis", job)


def _recipe(processor: Processor) -> Recipe:
    kind = type(processor)
    names: list[str] = (
        [field.name for field in fields(kind) if field.init] if is_dataclass(kind) else []
    )
    settings = {name: getattr(processor, name) for name in names}
    recipe = Recipe(kind.__module__, kind.__qualname__, settings)
    importable = kind.__module__ != "__main__" and "." not in kind.__qualname__
    with suppress(TypeError):
        if importable and (is_dataclass(kind) or kind.__init__ is object.__init__):
            encode(recipe)
            return recipe
    raise SidemanError(
        f"{kind.__name__} cannot be made again in the analysis process. Define it at the top of a "
        "module that can be imported, as a dataclass whose settings are numbers, text or lists."
    )


class _Reporter:
    def __init__(self, job: AnalysisJob, parent: Channel) -> None:
        if isinstance(job.chain, str):
            preset = load_preset(job.chain)
            processors, effects = list(preset.processors), build_effects(preset)
        else:
            sys.path += job.import_path
            kinds = [(getattr(import_module(r.module), r.name), r.settings) for r in job.chain]
            processors, effects = [kind(**settings) for kind, settings in kinds], []
        if job.clock_address:
            processors.append(ClickFinder())
        self.engine = Engine(Ring.open(job.ring_name), Chain(processors), effects, _MAX_LAG_S)
        self._parent = parent
        self._address = job.clock_address
        self._clock = connect(self._address, Cued) if self._address else None
        self._skips = 0

    def turn(self) -> None:
        if self._address and self._clock and self._clock.closed:
            self._clock.close()
            self._clock = connect(self._address, Cued)
        for channel in wait([self._parent, self._clock], self.engine.idle_s()):
            for message in channel.receive():
                self._take(message)
        self.report(self.engine.poll())
        if self._skips != self.engine.reader.skips:
            self._skips = self.engine.reader.skips
            self._parent.send(Notice("The analysis fell behind and skipped ahead."))

    def report(self, events: list[Event]) -> None:
        if self._clock:
            self._clock.send(*map(self._heard, events))
        else:
            self._parent.send(*events)

    def _heard(self, event: Event) -> Heard:
        jack_origin = self.engine.reader.ring.jack_origin
        jack_frame = jack_origin + self.engine.frame_at(event.time) if jack_origin else None
        return Heard(event, self.engine.origin_s + event.time, jack_frame)

    def _take(self, message: object) -> None:
        if isinstance(message, Cued):
            message = message.cue
            if isinstance(message, Pulse | BeatOne):
                message = replace(message, time=message.time - self.engine.origin_s)
        if isinstance(message, Cue):
            self.engine.cue(message)


def _work(job: AnalysisJob, parent: Channel) -> None:
    reporter = _Reporter(job, parent)
    ask_for_real_time(Priority.ANALYSIS)
    gc.freeze()
    keep_alive(_HUNG_S)
    parent.send(Ready())
    while not parent.closed:
        keep_alive(_HUNG_S)
        reporter.turn()
    reporter.report(reporter.engine.flush())


if __name__ == "__main__":
    serve(_work)
