"""The one contract that every processor of a chain keeps.

A chain calls `prepare`, then `reset`, then `process` for as long as there is audio. At the end it
calls `flush`, in hindsight `revise`, and `reset` again. Subclasses state only where they add to
this.
"""

from abc import ABC, abstractmethod

from sideman.events import Event
from sideman.features import Features
from sideman.frames import Frames
from sideman.settings import check_fields


class Processor(ABC):
    """Turns frames into events. Only `process` is required.

    Events flow down the chain as through MIDI effects: a processor is given those of the ones
    before it, and returns them, amended if it knows better, together with its own. All calls come
    from one thread, never a real-time audio thread.

    Written as a dataclass, a processor has its settings checked against their annotations.
    """

    def __post_init__(self) -> None:
        check_fields(self)

    @property
    def latency_s(self) -> float:
        """How long after its `time` an event is announced when live, as a rule at the latest."""
        return 0.0

    def prepare(self, features: Features) -> None:  # noqa: B027
        """Ask for shared features and load what is needed. `reset` is called next."""

    def reset(self) -> None:  # noqa: B027
        """Forget all audio and cues."""

    @abstractmethod
    def process(self, frames: Frames, events: list[Event]) -> list[Event]:
        """Hear the next hops. In hindsight, events may be kept back until `flush`."""

    def flush(self, events: list[Event], end_s: float) -> list[Event]:
        """The input has ended, at `end_s`: give up what was kept back, and end every note."""
        return events

    def revise(self, events: list[Event]) -> list[Event]:
        """Only in hindsight, after every `flush`: amend all the take's events, seen together.

        They are in the order in which they were given, which for one pitch is that of time.
        """
        return events
