"""The operations that a network is written in.

A network is a plain function of `Layers`, so one definition serves PyTorch in training, and
numpy and the compiled kernels on stage. Tensors are (..., time, place, channel), where a
place is a band, a pitch or a root.
"""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple, Protocol

from sideman.arrays import Floats, Ints

Tensor = Any
Curve = Literal["log1p", "expm1", "sqrt"]


class Taps(NamedTuple):
    """Where a convolution looks along one axis."""

    size: int = 1
    spacing: int = 1

    @property
    def span(self) -> int:
        return (self.size - 1) * self.spacing


HERE = Taps()


class Layers(Protocol):
    """`name` identifies a layer's weights and its memory."""

    def conv(
        self,
        name: str,
        x: Tensor,
        width: int,
        time: Taps = HERE,
        across: Taps = HERE,
        ahead: int = 0,
    ) -> Tensor:
        """A convolution, centred across places. Its newest tap is `ahead` frames in the future."""

    def lstm(self, name: str, x: Tensor, width: int, backward: bool = False) -> Tensor:
        """An LSTM along time, run at each place with the same weights."""

    def bias(self, name: str, x: Tensor) -> Tensor:
        """Adds a learned vector for each place."""

    def previous(self, name: str, x: Tensor) -> Tensor:
        """`x` one frame earlier."""

    def relu(self, x: Tensor) -> Tensor: ...

    def curve(self, name: Curve, x: Tensor) -> Tensor:
        """numpy's function of that name, for values that are not negative."""

    def join(self, *parts: Tensor) -> Tensor:
        """Concatenates channels."""

    def pick(self, places: Ints, x: Tensor) -> Tensor:
        """The given places, in that order."""

    def mix(self, matrix: Floats, x: Tensor) -> Tensor:
        """New places as fixed weighted sums, (new, old), of the old."""

    def dropout(self, x: Tensor) -> Tensor:
        """Drops some channels in training."""


Network = Callable[[Layers, Tensor], Tensor]


def residual(
    net: Layers, name: str, x: Tensor, time: Taps = HERE, across: Taps = HERE, ahead: int = 0
) -> Tensor:
    return x + net.relu(net.conv(name, x, x.shape[-1], time, across, ahead))


def with_rises(net: Layers, x: Tensor) -> Tensor:
    """Each channel, and how much it has just risen."""
    return net.join(x, net.relu(x - net.previous("rise", x)) * 2)


def regroup(x: Tensor, places: int) -> Tensor:
    """Merges neighbouring places by stacking their channels."""
    return x.reshape(*x.shape[:-2], places, -1)
