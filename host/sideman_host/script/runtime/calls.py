"""One call of a handler, which may be a generator that waits between its steps."""

from collections.abc import Generator
from dataclasses import dataclass
from numbers import Real

from sideman.errors import SidemanError
from sideman_host.script.runtime.revision import Handler

_SHORTEST_WAIT_BEATS = 1 / 256  # 2 ms at 120 BPM; a loop of shorter waits would take a whole core
_LONGEST_WAIT_BEATS = 1024


@dataclass(eq=False, slots=True)
class Call:
    handler: Handler
    arguments: tuple[object, ...]
    beat: float
    """The one that it has reached."""
    is_finished: bool = False
    _generator: Generator[object, None, object] | None = None

    def step(self) -> None:
        """Run the user's code up to its next wait, or its end. Its exceptions pass through."""
        self.is_finished = True
        if not self._generator:
            result = self.handler.function(*self.arguments)
            if not isinstance(result, Generator):
                return
            self._generator = result
        for wait in self._generator:
            if beats := self._checked(wait):
                self.beat += beats
                self.is_finished = False
                return

    def _checked(self, wait: object) -> float:
        if isinstance(wait, Real) and not isinstance(wait, bool):
            beats = float(wait)
            if not beats or _SHORTEST_WAIT_BEATS <= beats <= _LONGEST_WAIT_BEATS:
                return beats
        error = SidemanError(
            f"A handler cannot wait for {wait!r}. Yield beats from 1 / 256 to "
            f"{_LONGEST_WAIT_BEATS}, as in `yield 1 / 2`, or `yield from` another generator."
        )
        assert self._generator
        self._generator.throw(error)  # so that the traceback has the user's line
        raise error
