"""Accuracy over a labelled folder: python -m tests.bench.accuracy FOLDER [TASK ...]

Each subfolder is a set of audio files, with label files beside them as `scoring` describes. With
--room each set is scored again as a phone would hear it in a rehearsal room, with the change.
With --tables it prints the tables of docs/figures/accuracy.md, and --update writes them there.
"""

import argparse
import warnings
from functools import cache
from pathlib import Path

import soundfile

from sideman import Chain
from tests.bench.accuracy_tables import tables, updated
from tests.bench.robustness import through_room
from tests.bench.scoring import TASKS, Tally
from tests.support import hear

_AUDIO = (".opus", ".flac", ".wav", ".ogg", ".mp3")


def read_clip(labels):
    """The audio beside a label file, its rate, and the rows of labels."""
    path = next(path for suffix in _AUDIO if (path := labels.with_suffix(suffix)).exists())
    audio, rate = soundfile.read(path, dtype="float32")
    return audio.T, rate, [row.split("\t") for row in labels.read_text().splitlines() if row]


def score(label_files, chain=None, hindsight=False, room=False):
    """The figures for label files of one task. The chain is by default that task's preset."""
    tally = Tally()
    for labels in label_files:
        task = labels.suffix[1:]
        chain = chain or Chain.from_preset(task)
        audio, rate, rows = read_clip(labels)
        audio = through_room(audio, rate, labels.stem) if room else audio
        if hindsight:
            heard = [(event, event.time) for event in chain.analyze(audio, rate)]
        else:
            heard = hear(chain, audio, rate)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="mir_eval")
            TASKS[task](tally, rows, heard)
    if hindsight:
        tally.delays_s.clear()
    return tally.figures()


def print_tables(folder, tasks, page=None):
    """Score every set four ways: live and in hindsight, as recorded and in a room."""

    @cache
    def figures(task, name, hindsight, room):
        if not (files := sorted((folder / name).glob(f"*.{task}"))):
            raise SystemExit(f"{folder / name} has no .{task} files, and the tables need them.")
        return score(files, hindsight=hindsight, room=room)

    for table in tables(figures, tasks):
        print(table, end="\n\n", flush=True)
        if page:
            page.write_text(updated(page.read_text(), [table]))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("tasks", nargs="*", metavar="TASK", help=", ".join(TASKS))
    parser.add_argument("--preset", help="default: the one named after the task")
    parser.add_argument("--set", action="append", help="a subfolder; default: all")
    parser.add_argument("--hindsight", action="store_true")
    parser.add_argument("--room", action="store_true", help="add the score for robustness")
    parser.add_argument("--tables", action="store_true", help="print the manual's tables")
    parser.add_argument("--update", type=Path, metavar="PAGE", help="and write them into this page")
    arguments = parser.parse_args()
    if arguments.tables or arguments.update:
        print_tables(arguments.folder, arguments.tasks or TASKS, arguments.update)
        return
    folders = sorted(arguments.folder.glob("*/"))
    chain = Chain.from_preset(arguments.preset) if arguments.preset else None
    for task in arguments.tasks or TASKS:
        for folder in (f for f in folders if not arguments.set or f.name in arguments.set):
            if files := sorted(folder.glob(f"*.{task}")):
                figures = score(files, chain, arguments.hindsight)
                print(task, folder.name, *(f"{k}={v:.3f}" for k, v in figures.items()), flush=True)
                if arguments.room:
                    roomy = score(files, chain, arguments.hindsight, room=True)
                    changes = (
                        f"{k}={v:.3f}({v - figures.get(k, v):+.3f})" for k, v in roomy.items()
                    )
                    print(task, folder.name, "in a room:", *changes, flush=True)


if __name__ == "__main__":
    main()
