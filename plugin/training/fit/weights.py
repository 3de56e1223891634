"""The weights of each round of training, in DATA/weights/NETWORK-ROUND.npz."""

import shutil
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sideman.arrays import Floats
from sideman.errors import SidemanError
from sideman.files import atomic
from sideman.networks.runner import WEIGHTS_FOLDER


def round_path(data: Path, network: str, round_: int) -> Path:
    return data / "weights" / f"{network}-{round_}.npz"


def read_weights(path: Path) -> dict[str, Floats]:
    """Read one round. A missing round 0 is taken from the package, and kept from then on."""
    shipped = WEIGHTS_FOLDER / path.name.replace("-0.", ".")
    if not path.exists():
        if not shipped.exists():
            raise SidemanError(f"{path} is missing. Train that round first.")
        path.parent.mkdir(exist_ok=True)
        with atomic(path) as draft:
            shutil.copy(shipped, draft)
    with np.load(path) as stored:
        return dict(stored)


def mean_weights(data: Path, network: str, rounds: Sequence[int]) -> dict[str, Floats]:
    """Average some rounds. Naming one twice gives it twice the say."""
    each = [read_weights(round_path(data, network, round_)) for round_ in rounds]
    return {
        name: np.asarray(np.array([one[name] for one in each], "f").mean(axis=0), np.float16)
        for name in each[0]
    }
