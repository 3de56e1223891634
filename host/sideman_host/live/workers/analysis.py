"""The analysis process: how to start it, change its preset, and what it does.

The session imports this module too, so the chain is imported only where it is built.
"""

import gc
import sys
from contextlib import suppress
from dataclasses import dataclass, fields, is_dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

from sideman.errors import SidemanError
from sideman_host.clock.messages import Notice
from sideman_host.system.child import START_S, Child, Ready, keep_alive, serve
from sideman_host.system.messages import Channel, Message, encode
from sideman_host.system.ring import Ring
from sideman_host.system.scheduling import Priority, ask_for_real_time

if TYPE_CHECKING:
    from pedalboard import Plugin

    from sideman import Chain, Processor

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


@dataclass(frozen=True, slots=True)
class _PresetChange(Message):
    preset: str


def start_analysis(ring: Ring, chain: "str | Chain", clock_address: str | None = None) -> Child:
    """Hear a ring with a preset or a chain. Events go to the clock, or else come from the child."""
    if isinstance(chain, str):
        job = AnalysisJob(ring.name, chain, clock_address)
    else:
        recipes = tuple(map(_recipe, chain.processors))
        job = AnalysisJob(ring.name, recipes, clock_address, tuple(map(str, sys.path)))
    return Child("sideman_host.live.workers.analysis", job)


def change_preset(child: Child, preset: str) -> None:
    """Have it end its notes and go on with another preset, keeping its place and standing cues.

    If the preset will not load, the child sends a `Notice` and keeps the one that it has.
    """
    child.channel.send(_PresetChange(preset))


def _recipe(processor: "Processor") -> Recipe:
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


def _build(chain: str | tuple[Recipe, ...]) -> tuple[list["Processor"], list["Plugin"]]:
    from sideman.presets import load_preset

    if not isinstance(chain, str):
        return [getattr(import_module(r.module), r.name)(**r.settings) for r in chain], []
    preset = load_preset(chain)
    if not preset.effects:
        return list(preset.processors), []
    from sideman_host.audio.effects import build_effects

    return list(preset.processors), build_effects(preset)


def _work(job: AnalysisJob, parent: Channel) -> None:
    from sideman_host.live.workers.reporter import Reporter

    sys.path += job.import_path
    reporter = Reporter(Ring.open(job.ring_name), *_build(job.chain), parent, job.clock_address)
    ask_for_real_time(Priority.ANALYSIS)
    gc.freeze()
    keep_alive(_HUNG_S)
    parent.send(Ready())
    while not parent.closed:
        keep_alive(_HUNG_S)
        if changes := [each for each in reporter.turn() if isinstance(each, _PresetChange)]:
            keep_alive(START_S)  # a profile takes seconds to fit
            try:
                reporter.change(*_build(changes[-1].preset))
            except SidemanError as error:
                parent.send(Notice(f"The preset is unchanged. {error}"))
    reporter.end_notes()


if __name__ == "__main__":
    serve(_work)
