"""One revision of a script: what running its file leaves behind."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal

from sideman_host.script.harmony.progression import Progression
from sideman_host.script.runtime.parts import Control, Notes, Part
from sideman_host.script.slips import Slip
from sideman_host.script.source import Source

Trigger = Literal["bar", "every", "chord", "hit", "note", "phrase", "end"]
Role = tuple[Trigger, str, int]
"""A handler's trigger, its name, and how many before it share both. It outlives a save."""


@dataclass(eq=False, slots=True)
class Handler:
    trigger: Trigger
    function: Callable[..., object]
    beats: float = 1.0
    """For `every`."""
    namesakes: int = 0
    replaced: tuple["Handler", ...] = ()
    """In a REPL, the working handlers of its name, which come back if this one fails."""
    has_failed: bool = False

    @property
    def name(self) -> str:
        return getattr(self.function, "__qualname__", "_")

    @property
    def role(self) -> Role:
        return self.trigger, self.name, self.namesakes

    def redefines(self, other: "Handler") -> bool:
        """Whether it has the other's name, and is not merely the same `def` met again in a loop."""
        mine, theirs = (getattr(each.function, "__code__", None) for each in (self, other))
        is_named = self.name.isidentifier() and self.name != "_"
        return is_named and self.name == other.name and mine is not theirs


@dataclass(eq=False)
class Revision:
    source: Source | None = None
    """None for what was typed into a REPL, or is the program itself."""
    handlers: tuple[Handler, ...] = ()
    parts: dict[str, Part] = field(default_factory=dict)
    is_loading: bool = False
    slips: dict[tuple[str, int], Slip] = field(default_factory=dict)
    """The first at each line of each file."""
    cycle_steps: Counter[object] = field(default_factory=Counter)
    """How often each `band.cycle` has been reached in this song."""
    # What the file's top level asked for, which waits for the swap.
    opening: list[Notes | Control] = field(default_factory=list)
    expected: Progression | None = None
    lead: Progression | None = None

    @property
    def path(self) -> str | None:
        return self.source.path if self.source else None

    @property
    def has_failed(self) -> bool:
        return any(handler.has_failed for handler in self.handlers)

    def append(self, handler: Handler) -> None:
        """Add a handler. A file keeps all that it defines, whatever their names."""
        handler.namesakes = sum(each.role[:2] == handler.role[:2] for each in self.handlers)
        self.handlers += (handler,)

    def redefining(self, handler: Handler) -> "Revision":
        """The next revision in a REPL, where a handler replaces those of its name."""
        old = [each for each in self.handlers if handler.redefines(each)]
        working = (each.replaced if each.has_failed else (each,) for each in old)
        handler.replaced = tuple(each for some in working for each in some)
        revision = replace(
            self, handlers=tuple(h for h in self.handlers if h not in old), opening=[]
        )
        revision.append(handler)
        return revision

    def without(self, failed: Handler) -> "Revision":
        """The same, with a handler taken out, and any that it replaced put back."""
        others = (each for each in self.handlers if each is not failed)
        return replace(self, handlers=(*others, *failed.replaced))
