"""Whose script is running on this thread, and at which beat: what `band` refers to."""

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

from sideman_host.script.runtime.watchdog import WATCHDOG, Stuck

if TYPE_CHECKING:
    from sideman_host.script.runtime.parts import Control, Notes
    from sideman_host.script.runtime.revision import Revision
    from sideman_host.script.runtime.runtime import Runtime


@dataclass(frozen=True, slots=True)
class CallContext:
    runtime: "Runtime"
    revision: "Revision"
    beat: float

    def do(self, action: "Notes | Control") -> None:
        self.runtime.schedule(self.revision, self.beat, action)

    def run(self, code: Callable[[], object], patience_s: float) -> BaseException | None:
        """Run the user's code from here. Returns what it raised, or `Stuck` if it took too long."""
        token = CONTEXT.set(self)
        try:
            with WATCHDOG.watching(patience_s):
                code()
        except (Exception, SystemExit, Stuck) as error:
            return error
        finally:
            CONTEXT.reset(token)
        return None


CONTEXT: ContextVar[CallContext | None] = ContextVar("context", default=None)
"""Set while a file loads and while a handler runs."""


@cache
def own_runtime() -> "Runtime":
    """This process's: the one that a program, a REPL or a script's own thread talks to."""
    from sideman_host.script.runtime.runtime import Runtime

    return Runtime()


def here() -> CallContext:
    return CONTEXT.get() or CallContext(own_runtime(), own_runtime().latest, own_runtime().beat)
