"""Repeats the experiment of Yoshii et al.: the same matcher with and without adaptation.

    python -m tests.bench.paper_drums FOLDER [SET ...]

FOLDER holds the sets, labelled as `scoring` describes; by default mdb-mix and enst-mix.
"""

import argparse
from pathlib import Path

from sideman import Chain
from sideman.drums.classic import ClassicDrumIdentifier
from tests.bench.accuracy import score

RUNS = (("seeds only", False, False), ("adapted live", True, False), ("whole song", True, True))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("sets", nargs="*", metavar="SET", default=["mdb-mix", "enst-mix"])
    arguments = parser.parse_args()
    print("paper: kick 0.71 to 0.84, snare 0.65 to 0.86")
    for name in arguments.sets:
        clips = sorted((arguments.folder / name).glob("*.drums"))
        for title, adapt, hindsight in RUNS:
            figures = score(clips, Chain([ClassicDrumIdentifier(adapt=adapt)]), hindsight)
            shown = (key for key in ("kick", "snare", "hihat", "f3", "delay_ms") if key in figures)
            print(
                f"{name:10} {title:12}", *(f"{key}={figures[key]:.3f}" for key in shown), flush=True
            )


if __name__ == "__main__":
    main()
