"""python -m training.ship DATA NETWORK ROUND...: puts weights into the package.

Several rounds are averaged. Naming one twice gives it twice the say.
"""

import argparse
from pathlib import Path

import numpy as np

from sideman.files import atomic
from sideman.networks.runner import WEIGHTS_FOLDER


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("network")
    parser.add_argument("rounds", type=int, nargs="+")
    arguments = parser.parse_args()
    folder = arguments.data / "weights"
    rounds = [np.load(folder / f"{arguments.network}-{each}.npz") for each in arguments.rounds]
    mean = {
        name: np.mean([each[name] for each in rounds], axis=0, dtype=np.float32).astype(np.float16)
        for name in rounds[0]
    }
    with atomic(WEIGHTS_FOLDER / f"{arguments.network}.npz") as draft:
        np.savez(draft, allow_pickle=False, **mean)


if __name__ == "__main__":
    main()
