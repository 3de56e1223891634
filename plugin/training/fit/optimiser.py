"""Muon for matrices, AdamW for the rest, and a running average of the weights.

Muon is written out because PyTorch's works in bfloat16, which most processors only emulate.
"""

from collections.abc import Mapping

import numpy as np
import torch
from torch import Tensor

from sideman.arrays import Floats

_AVERAGING = 0.99  # of the old average kept at each step
_DECAY = 0.05
_MAX_GRADIENT = 2.0
_MOMENTUM = 0.95
_QUINTIC = (3.4445, -4.775, 2.0315)  # Jordan's: five passes take any singular value near 1
_ADAM_SIZE = 0.2  # the usual size of AdamW's steps, so that one rate serves both


class Optimiser:
    def __init__(self, weights: Mapping[str, Tensor]) -> None:
        self._weights = weights
        plain = sorted(name for name in weights if name.endswith((".bias", ".out")))
        self._adam = torch.optim.AdamW([weights[n] for n in plain], weight_decay=0, fused=True)
        self._momenta = {n: torch.zeros_like(w) for n, w in weights.items() if n not in plain}
        self._average = {name: weight.detach().clone() for name, weight in weights.items()}

    def step(self, loss: Tensor, rate: float) -> None:
        loss.backward()
        torch.nn.utils.clip_grad_norm_(self._weights.values(), _MAX_GRADIENT)
        self._adam.param_groups[0]["lr"] = rate
        self._adam.step()
        for name, trained in self._weights.items():
            weight, gradient, trained.grad = trained.detach(), trained.grad, None
            if gradient is not None and name in self._momenta:
                momentum = self._momenta[name].lerp_(gradient, 1 - _MOMENTUM)
                direction = _orthogonal(gradient.lerp(momentum, _MOMENTUM))
                weight.mul_(1 - rate * _DECAY)
                weight.sub_(direction, alpha=rate * _ADAM_SIZE * max(weight.shape) ** 0.5)
            self._average[name].lerp_(weight, 1 - _AVERAGING)

    def average(self) -> dict[str, Floats]:
        return {name: weight.numpy().astype(np.float16) for name, weight in self._average.items()}


def _orthogonal(matrix: Tensor) -> Tensor:
    """The same directions, each at about unit size."""
    if matrix.shape[0] > matrix.shape[1]:
        return _orthogonal(matrix.T).T
    x, (linear, cubic, quintic) = matrix / (matrix.norm() + 1e-7), _QUINTIC
    for _ in range(5):
        gram = x @ x.T
        x = torch.addmm(x, torch.addmm(gram, gram, gram, beta=cubic, alpha=quintic), x, beta=linear)
    return x
