"""What the training loop needs to know of a network."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Any, ClassVar

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from torch import Tensor
from torch.nn import functional

from sideman.errors import SidemanError
from sideman.networks.layers import Layers
from training.fit.spectra import Example, View, examples

Sample = dict[str, NDArray[Any]]
Batch = Mapping[str, Tensor]


class Task(ABC):
    view: ClassVar[View]
    batch_size: ClassVar[int]
    shares: ClassVar[Mapping[str, float]]
    """How often each kind of clip is drawn."""
    first_biases: ClassVar[Mapping[str, tuple[float, ...]]] = MappingProxyType({})
    """Where outputs start, if not at zero: rare events would take many steps to get there."""

    def __init__(self, data: Path, held_out: bool = False) -> None:
        found = {kind: list(examples(data, kind, self.view, held_out)) for kind in self.shares}
        self.pools = {
            kind: usable
            for kind, pool in found.items()
            if (usable := [example for example in pool if self.can_use(example)])
        }
        if not self.pools:
            raise SidemanError(f"There are no clips in {data}. Run the render stage first.")

    def can_use(self, example: Example) -> bool:
        return bool(example.stems)

    def draw(self, random: Generator, *kinds: str) -> Example:
        """A clip of one of `kinds`, or of any kind."""
        present = [kind for kind in kinds if kind in self.pools] or list(self.pools)
        shares = np.array([self.shares[kind] for kind in present])
        pool = self.pools[present[random.choice(len(present), p=shares / shares.sum())]]
        return pool[random.integers(len(pool))]

    def draw_if_any(self, random: Generator, *kinds: str) -> Example | None:
        """A clip of one of `kinds`, unless there is none."""
        return self.draw(random, *kinds) if self.pools.keys() & set(kinds) else None

    @abstractmethod
    def sample(self, random: Generator) -> Sample:
        """An `input` and its targets."""

    @abstractmethod
    def losses(self, net: Layers, batch: Batch) -> dict[str, Tensor]: ...


def cross_entropy(logits: Tensor, target: Tensor) -> Tensor:
    """Against soft targets, averaged over frames. Rows of zeros cost nothing."""
    return -(functional.log_softmax(logits, -1) * target).sum(-1).mean()


def binary(logits: Tensor, target: Tensor) -> Tensor:
    """Summed over a frame and averaged over frames. Negative targets are unknown."""
    loss = functional.binary_cross_entropy_with_logits(
        logits, target.clamp(0), (target >= 0).float(), reduction="sum"
    )
    return loss / (target.shape[0] * target.shape[1])


def onset_loss(begun: Tensor, age: Tensor, force: Tensor, target: Tensor) -> Tensor:
    """The loss against `Flagging.targets`."""
    sure = target[..., 0] > 0
    wanted = target[sure]
    timing = functional.smooth_l1_loss(age[sure], wanted[:, 1], reduction="sum", beta=0.3)
    strength = functional.l1_loss(force[sure], wanted[:, 2], reduction="sum")
    frames = target.shape[0] * target.shape[1]
    return binary(begun, target[..., 0]) + (0.3 * timing + 0.5 * strength) / frames
