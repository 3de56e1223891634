"""What the evidence of every network has in common."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sideman.arrays import Floats
from sideman.features import Feature
from sideman.frames import HOP_S, Frames
from sideman.networks.layers import Layers, Network, Tensor
from sideman.networks.runner import Weights, load_weights
from sideman.networks.streams import batch_runner, stream

FRAME_S = 2 * HOP_S  # of the beat, note and instrument networks
NO_FRAMES = np.zeros((0, 0, 0), np.float32)


class Activations(NamedTuple):
    """Consecutive output frames; there may be none."""

    first: int
    values: Floats


_NOTHING = Activations(0, NO_FRAMES)


@dataclass(frozen=True)
class Model:
    """A network's parts, and the name of their weights."""

    name: str
    trunk: Network
    live: Network
    hindsight: Network
    margin: int
    """Frames of context on each side of what the hindsight head answers."""
    aside: int = 0
    """Channels after the trunk's own, which pass by the heads unchanged."""
    live_share: float = 0.0
    """The live head's say in hindsight. Alone, the other can lean too hard on rendered music."""
    live_lag: int = 0
    """Frames by which the live head's answers follow the other's."""

    def through(self, head: Network, net: Layers, x: Tensor) -> Tensor:
        """A head's answer to the trunk's output."""
        if not self.aside:
            return head(net, x)
        return net.join(head(net, x[..., : -self.aside]), x[..., -self.aside :])

    def whole(self, net: Layers, x: Tensor) -> Tensor:
        """The trunk and the live head, which then cost one call."""
        return self.through(self.live, net, self.trunk(net, x))


class Evidence(Feature[Activations]):
    """A causal trunk, then its live head, or in hindsight its head that also sees ahead."""

    _STRETCH = 4  # margins answered at a time, so that little is computed twice

    def __init__(self, model: Model, hindsight: bool, weights: Weights | None = None) -> None:
        self._model, self._hindsight = model, hindsight
        self._weights = weights or load_weights(model.name)
        self.reset()

    def reset(self) -> None:
        self._run_trunk = stream(self._model.trunk, self._weights)
        self._run_live = stream(self._model.whole, self._weights)
        self._answered = 0
        self._held: list[Floats] = []
        self._context = 0  # held frames that have been answered

    @abstractmethod
    def input(self, frames: Frames) -> Floats | None:
        """What the trunk takes, or None if these hops complete no frame."""

    def trunk(self, frames: Frames) -> Floats | None:
        """The trunk's output, if there is any."""
        x = self.input(frames)
        return None if x is None else self._run_trunk(x)

    def live(self, x: Floats) -> Floats:
        """The live head's answer to the next frames of input."""
        return self._run_live(x)

    def hindsight(self, x: Floats) -> Floats:
        """The answer to a whole stretch of the trunk's output."""
        model, net = self._model, batch_runner(self._weights)
        y = model.through(model.hindsight, net, x)
        if model.live_share:
            vote(y, model.through(model.live, net, x)[model.live_lag :], model.live_share)
        return y

    def measure(self, frames: Frames) -> Activations:
        x = self.trunk(frames) if self._hindsight else self.input(frames)
        if x is None:
            return _NOTHING
        if not self._hindsight:
            return self._answer(self.live(x))
        self._held.append(x)
        waiting = sum(map(len, self._held)) - self._context - self._model.margin
        return self._look_back(waiting if waiting >= self._STRETCH * self._model.margin else 0)

    def rest(self) -> Activations:
        """The frames still unanswered when the take ends. For one reader only."""
        return self._look_back(sum(map(len, self._held)) - self._context)

    def _look_back(self, count: int) -> Activations:
        if not count:
            return self._answer(NO_FRAMES)
        x, end = np.concatenate(self._held), self._context + count
        values = self.hindsight(x)[self._context : end]
        self._context = min(end, self._model.margin)
        self._held = [x[end - self._context :]]
        return self._answer(values)

    def _answer(self, values: Floats) -> Activations:
        self._answered += len(values)
        return Activations(self._answered - len(values), values)


class Take:
    """Every frame of a take, for a decision at its end. Half precision, as there may be hours."""

    def __init__(self) -> None:
        self._parts: list[Floats] = []

    def __bool__(self) -> bool:
        return bool(self._parts)

    def add(self, activations: Activations) -> None:
        if len(activations.values):
            self._parts.append(activations.values.astype(np.float16))

    def frames(self) -> Floats:
        return np.concatenate(self._parts)


def vote(late: Floats, live: Floats, live_share: float) -> None:
    """Mix the live head's answers, which may end sooner, into the other's."""
    late[: len(live)] += live_share * (live - late[: len(live)])


def last_of_each(group: int, first: int) -> slice:
    """The rows that complete a group, in a stream that has had `first` rows before them."""
    return slice((-first - 1) % group, None, group)
