"""python -m training.fit DATA NETWORK ROUND --steps N: one round of training.

A round starts from the one before, or from its own checkpoint if it was interrupted, and writes
DATA/weights/NETWORK-ROUND.npz. Round 0 starts from nothing. Begin at round 1 to carry on from the
shipped weights, which are then kept as round 0.
"""

import argparse
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
import torch

from sideman.errors import SidemanError
from sideman.files import atomic
from sideman.networks.runner import Weights
from training.fit.beats import BeatTask
from training.fit.chords import ChordTask
from training.fit.drums import DrumTask
from training.fit.instruments import InstrumentTask
from training.fit.notes import NoteTask
from training.fit.optimiser import Optimiser
from training.fit.task import Batch, Task
from training.fit.teacher import PupilTask, TeacherTask
from training.fit.torch_layers import TorchLayers
from training.fit.weights import read_weights, round_path

TASKS: dict[str, type[Task]] = {
    "beats": BeatTask,
    "drums": DrumTask,
    "chords": ChordTask,
    "notes": NoteTask,
    "instruments": InstrumentTask,
    "teacher": TeacherTask,
}
_WARM_UP_STEPS = 60
_COOLING_SHARE = 0.6  # of the steps, over which the rate falls to nothing
_SAVE_EVERY = 250
_HAS_BFLOAT16 = torch.cpu._is_avx512_bf16_supported()  # where it is emulated, it is far slower


def make_batch(task: Task, seed: tuple[int, ...]) -> Batch:
    random = np.random.default_rng(seed)
    samples = [task.sample(random) for _ in range(task.batch_size)]
    return {
        name: torch.from_numpy(np.stack([sample[name] for sample in samples], dtype=np.float32))
        for name in samples[0]
    }


def fit(task: Task, path: Path, earlier: Weights, round_: int, steps: int, rate: float) -> None:
    """Train from the `earlier` weights into `path`, or carry on from a checkpoint there."""
    path.parent.mkdir(exist_ok=True)
    progress = path.with_suffix(".step")
    done = int(progress.read_text()) if progress.exists() else 0
    torch.manual_seed(round_ * 1_000_000 + done)
    first = {name: np.array(bias) for name, bias in task.first_biases.items()}
    net = TorchLayers({**first, **(read_weights(path) if done else earlier)}, training=True)
    optimiser = None
    totals: dict[str, float] = defaultdict(float)
    for step in range(done + 1, steps + 1):
        with torch.autocast("cpu", torch.bfloat16, enabled=_HAS_BFLOAT16):
            losses = task.losses(net, make_batch(task, (round_, step)))
        optimiser = optimiser or Optimiser(net.weights)  # the first pass creates the weights
        share = min(1, (step - done) / _WARM_UP_STEPS, (steps + 1 - step) / steps / _COOLING_SHARE)
        optimiser.step(torch.stack(list(losses.values())).sum(), rate * share)
        for name, loss in losses.items():
            totals[name] += loss.item() / _SAVE_EVERY
        if step % _SAVE_EVERY == 0 or step == steps:
            with atomic(path) as draft:
                np.savez(draft, allow_pickle=False, **optimiser.average())
            progress.write_text(str(step))
            figures = ", ".join(f"{name} {total:.3f}" for name, total in totals.items())
            print(f"step {step}, {time.process_time():.0f} CPU s: {figures}", flush=True)
            totals.clear()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("network", choices=TASKS)
    parser.add_argument("round", type=int)
    parser.add_argument("--steps", type=int, required=True)
    parser.add_argument("--rate", type=float, default=0.004, help="the peak learning rate")
    parser.add_argument("--teacher", type=int, metavar="ROUND", help="learn from the teacher too")
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    data, network, round_ = arguments.data, arguments.network, arguments.round
    if arguments.teacher is not None and network != "beats":
        parser.error("only the beat network has a teacher")
    try:
        earlier = read_weights(round_path(data, network, round_ - 1)) if round_ else {}
        taught = arguments.teacher is not None
        task = PupilTask(data, arguments.teacher) if taught else TASKS[network](data)
    except SidemanError as error:
        parser.error(str(error))
    print({kind: len(pool) for kind, pool in task.pools.items()}, flush=True)
    fit(task, round_path(data, network, round_), earlier, round_, arguments.steps, arguments.rate)


if __name__ == "__main__":
    main()
