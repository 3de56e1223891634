"""python -m training.ship DATA NETWORK ROUND...: puts weights into the package.

Several rounds are averaged. Naming one twice gives it twice the say.
"""

import argparse
from pathlib import Path

import numpy as np

from sideman.files import atomic
from sideman.networks.runner import WEIGHTS_FOLDER
from training.fit.weights import mean_weights


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("network")
    parser.add_argument("rounds", type=int, nargs="+")
    arguments = parser.parse_args()
    mean = mean_weights(arguments.data, arguments.network, arguments.rounds)
    with atomic(WEIGHTS_FOLDER / f"{arguments.network}.npz") as draft:
        np.savez(draft, allow_pickle=False, **mean)


if __name__ == "__main__":
    main()
