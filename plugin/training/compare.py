"""python -m training.compare DATA NETWORK ROUNDS...: the losses of weights on held-out clips.

Each ROUNDS is a round, or several joined by commas for their mean. All hear the same batches. This
is quicker than the accuracy benchmark, and leaves out the decisions that follow a network.
"""

import argparse
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

import torch

from sideman.arrays import Floats
from training.fit.__main__ import TASKS, make_batch
from training.fit.task import Batch, Task
from training.fit.torch_layers import TorchLayers
from training.fit.weights import mean_weights


def mean_losses(
    task: Task, weights: Mapping[str, Floats], batches: Sequence[Batch]
) -> dict[str, float]:
    totals: dict[str, float] = defaultdict(float)
    with torch.no_grad():
        for batch in batches:
            for name, loss in task.losses(TorchLayers(weights), batch).items():
                totals[name] += loss.item() / len(batches)
    return totals


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("network", choices=TASKS)
    parser.add_argument("rounds", nargs="+")
    parser.add_argument("--batches", type=int, default=50)
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    task = TASKS[arguments.network](arguments.data, held_out=True)
    batches = [make_batch(task, (index,)) for index in range(arguments.batches)]
    for rounds in arguments.rounds:
        weights = mean_weights(arguments.data, arguments.network, [*map(int, rounds.split(","))])
        losses = mean_losses(task, weights, batches)
        print(f"{rounds}:", ", ".join(f"{name} {loss:.4f}" for name, loss in losses.items()))


if __name__ == "__main__":
    main()
