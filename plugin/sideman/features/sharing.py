"""How processors share a measurement.

A processor asks `Features` for a kind of `Feature`, and all that ask with the same arguments get
one instance. It remembers its value for the present `Frames`, so each spectrum is computed once.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar

from sideman.frames import Frames

T = TypeVar("T")
F = TypeVar("F", bound="Feature[Any]")


class Feature(ABC, Generic[T]):
    """A measurement of `Frames`. Call it to read it, and leave the result unchanged.

    One with a memory must be read at every call of `process`. A subclass is constructed with the
    `Features` it belongs to, then its own arguments.
    """

    _frames: Frames | None = None
    _value: T

    def __call__(self, frames: Frames) -> T:
        if frames is not self._frames:
            self._frames, self._value = frames, self.measure(frames)
        return self._value

    @abstractmethod
    def measure(self, frames: Frames) -> T:
        """The value for these hops. It is called once for each `Frames`, in order."""

    def reset(self) -> None:
        """Forget the audio so far."""


class Features:
    """The measurements of one chain."""

    def __init__(self, *, hindsight: bool = False) -> None:
        self.hindsight = hindsight
        """Whether the events may wait for later audio, up to the end of the take."""
        self._shared: dict[Hashable, Any] = {}

    def share(self, kind: Callable[..., F], *arguments: Hashable) -> F:
        """The chain's one `kind(features, *arguments)`."""
        key = (kind, arguments)
        if key not in self._shared:
            self._shared[key] = kind(self, *arguments)
        return self._shared[key]

    def reset(self) -> None:
        """Make every feature forget the audio so far."""
        for feature in self._shared.values():
            feature.reset()
