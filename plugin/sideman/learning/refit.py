"""Moves a network's last layer towards new examples, and no further than they ask.

The layer's inputs and the right answers go in, and new weights come out. With the earlier layers
fixed this is a small convex regression, so it needs no training library and takes under a second.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sideman.arrays import Floats
from sideman.decoding import logistic, softmax
from sideman.networks.flags import UNKNOWN
from sideman.networks.layers import HERE, Taps
from sideman.networks.runner import Runner, Weights

_STEPS = 120
_MOMENTUM = 0.9


class Link(NamedTuple):
    """From a layer's outputs to what the targets are given as."""

    function: Callable[[Floats], Floats]
    steepest: float


AMOUNT, YES_OR_NO, ONE_OF = Link(np.asarray, 1), Link(logistic, 0.25), Link(softmax, 0.5)


class LastLayer(Runner):
    """Runs a network, and notes what enters one layer so that it can be refitted."""

    def __init__(self, weights: Weights, name: str) -> None:
        super().__init__(weights)
        self._name = name
        self.matrix = np.vstack((weights[name], weights[name + ".bias"]))
        """A column an output; the last row is the bias."""

    def conv(
        self,
        name: str,
        x: Floats,
        width: int,
        time: Taps = HERE,
        across: Taps = HERE,
        ahead: int = 0,
    ) -> Floats:
        """As `Runner.conv`; and keeps the chosen layer's input as `inputs`."""
        if name == self._name:
            self.inputs = x
        return super().conv(name, x, width, time, across, ahead)

    def refit(
        self, outputs: slice, inputs: Floats, targets: Floats, link: Link, ridge: float
    ) -> None:
        """Regression, with a `ridge` penalty on any change of weights.

        Targets may be `UNKNOWN`. Each step is Newton's, under a bound on the curvature.
        """
        known = targets != UNKNOWN
        rows = known.any(axis=1)
        x = np.column_stack((inputs[rows], np.ones(rows.sum()))).astype(np.float32)
        known, targets = known[rows], targets[rows].astype(np.float32)
        curvature = link.steepest * (x.T @ x).astype(float) + ridge * np.eye(x.shape[1])
        inverse = np.linalg.inv(curvature).astype(np.float32)
        old = self.matrix[:, outputs]
        change, velocity = np.zeros_like(old), np.zeros_like(old)
        for _ in range(_STEPS):
            ahead = change + _MOMENTUM * velocity
            errors = (link.function(x @ (old + ahead)) - targets) * known
            velocity = _MOMENTUM * velocity - inverse @ (x.T @ errors + ridge * ahead)
            change += velocity
        self.matrix[:, outputs] += change

    @property
    def weights(self) -> Weights:
        """The whole network's, with this layer as it now is."""
        refitted = {self._name: self.matrix[:-1], self._name + ".bias": self.matrix[-1]}
        return {**self._weights, **refitted}
