"""The three-layer network, and its fitting by back-propagation."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Self

import numpy as np

from sideman.arrays import Floats
from sideman.errors import SidemanError
from sideman.files import atomic
from sideman.instruments.classic.harmonics import HARMONICS

STORED = "classic_instruments.npz"

_HIDDEN = 60
_RATE = 0.01
_MOMENTUM = 0.9
_BATCH = 16  # frames of each instrument a step, so that none wins by having more recordings
_GAIN = 4.0  # centred inputs then have about unit variance


@dataclass(frozen=True, eq=False)
class Network:
    """Eight inputs, 60 hidden units, and an output for each of `names`."""

    names: tuple[str, ...]
    hidden: Floats
    """The weights into the hidden layer; the last row is the bias."""
    output: Floats
    """Likewise, into the outputs."""

    def __call__(self, inputs: Floats) -> Floats:
        """Each instrument's log probability, for each row of inputs."""
        return self._forward(inputs)[-1]

    @classmethod
    def fit(cls, examples: Mapping[str, Floats], *, steps: int = 2000, seed: int = 0) -> Self:
        """Learn from each instrument's rows of inputs, as `note_inputs` gives them."""
        if not examples or not all(len(rows) for rows in examples.values()):
            raise SidemanError("An instrument has no notes. Record a few of each, a second long.")
        random = np.random.default_rng(seed)
        network = cls(
            tuple(examples),
            random.normal(0, HARMONICS**-0.5, (HARMONICS + 1, _HIDDEN)),
            np.zeros((_HIDDEN + 1, len(examples))),
        )
        rows = np.concatenate(list(examples.values()))
        counts = np.array([len(part) for part in examples.values()])
        labels = np.repeat(np.arange(len(examples)), _BATCH)
        firsts, sizes = (counts.cumsum() - counts)[labels], counts[labels]
        targets = np.eye(len(examples))[labels]
        layers = (network.hidden, network.output)
        velocities = [np.zeros_like(layer) for layer in layers]
        for _ in range(steps):
            gradients = network._gradients(rows[firsts + random.integers(sizes)], targets)
            for layer, velocity, gradient in zip(layers, velocities, gradients, strict=True):
                velocity *= _MOMENTUM
                velocity -= _RATE * gradient
                layer += velocity
        return network

    @classmethod
    def stored(cls) -> Self:
        """The network that comes with Sideman, for all of `INSTRUMENTS`."""
        with (files("sideman") / "data" / STORED).open("rb") as file, np.load(file) as arrays:
            return cls(tuple(arrays["names"].tolist()), arrays["hidden"], arrays["output"])

    def save(self, path: Path) -> None:
        """Write the weights, atomically, in the form that `stored` reads."""
        with atomic(path) as draft:
            np.savez(draft, names=self.names, hidden=self.hidden, output=self.output)

    def _forward(self, inputs: Floats) -> tuple[Floats, Floats, Floats]:
        centred = _GAIN * (inputs - 0.5)
        hidden = np.tanh(centred @ self.hidden[:-1] + self.hidden[-1])
        scores = hidden @ self.output[:-1] + self.output[-1]
        scores -= scores.max(axis=1, keepdims=True)
        return centred, hidden, scores - np.log(np.exp(scores).sum(axis=1, keepdims=True))

    def _gradients(self, inputs: Floats, targets: Floats) -> list[Floats]:
        """Of the mean cross-entropy, for each layer."""
        centred, hidden, outputs = self._forward(inputs)
        output_error = (np.exp(outputs) - targets) / len(inputs)
        hidden_error = output_error @ self.output[:-1].T * (1 - hidden**2)
        pairs = ((centred, hidden_error), (hidden, output_error))
        return [np.vstack((source.T @ error, error.sum(axis=0))) for source, error in pairs]
