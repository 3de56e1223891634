"""How well examples/bass.py fits the changes: python -m tests.bench.accompaniment FOLDER

The chain and the script run causally. A note fits if it is a tone of the chord really being played.
The folder holds recordings with `.chords` labels, or whole songs from `training.whole_songs`.
"""

import argparse
from collections import defaultdict
from itertools import groupby
from pathlib import Path

import numpy as np
import soundfile

from sideman import Chain
from sideman.harmony import parse_chord
from sideman_host.script.harmony.progression import from_bars
from sideman_host.script.runtime.virtual_time import accompany
from sideman_host.system.messages import decode, encode
from tests.script.support import example
from tests.support import hear

_ON_CHANGE_S = 0.08  # within which a note is the change's own
_CORRECTED_S = (0.15, 0.25)
_ROUND_CHANGES = 4  # a change comes round again when so many in a row have been played before


def _song_labels(path):
    """(start, pitch classes) for each chord, and the chart."""
    chords = [parse_chord(label) for label in path.read_text().split()[1:]]
    beats = list(zip(np.loadtxt(path.with_suffix(".beats")), chords, strict=False))
    runs = groupby(beats, lambda beat: beat[1])
    changes = [(next(run)[0][0], chord.pitch_classes if chord else ()) for chord, run in runs]
    numbers = iter(np.cumsum([position == 1 for (_, position), _ in beats]))
    bars = [tuple(chord for _, chord in bar) for _, bar in groupby(beats, lambda _: next(numbers))]
    return changes, from_bars(bars)


def _clip_labels(path):
    import mir_eval

    def classes(label):
        root, tones, _ = mir_eval.chord.encode(label)
        return tuple((root + np.flatnonzero(tones > 0)) % 12)

    rows = [row.split("\t") for row in path.read_text().splitlines()]
    return [(float(start), classes(label)) for start, _, label in rows], None


def _told(labels, cache):
    """(when, event) pairs from the chain."""
    kept = cache and cache / f"{labels.parent.name}-{labels.stem}.jsonl"
    if kept and kept.exists():
        return [tuple(decode(line)) for line in kept.read_bytes().splitlines()]
    paths = (labels.with_suffix(suffix) for suffix in (".flac", ".opus", ".wav"))
    audio, rate = soundfile.read(next(path for path in paths if path.exists()), dtype="float32")
    heard = hear(Chain.from_preset("band"), audio.T, rate, rate // 100)
    told = [(now_s, event) for event, now_s in heard]
    if kept:
        kept.write_bytes(b"".join(map(encode, told)))
    return told


def judge(notes, changes):
    """Lists of whether the bass fits, by the name of the figure.

    A change counts if a note is struck on it. The note is judged as it is struck, and a moment
    later, when it may have been corrected.
    """
    figures, seen = defaultdict(list), set()
    for index, (time_s, classes) in enumerate(changes):
        passage = tuple(each for _, each in changes[max(0, index + 1 - _ROUND_CHANGES) : index + 1])
        names = ["changes", *["repeated changes"] * (passage in seen)]
        seen.add(passage)
        if not classes:
            continue
        struck = [note for note in notes if abs(note.start_s - time_s) < _ON_CHANGE_S]
        figures["changes played on"].append(bool(struck))
        for name in names if struck else ():
            figures[f"{name}, as struck"].append(struck[0].pitch % 12 in classes)
            for after_s in _CORRECTED_S:
                note = [note for note in notes if note.start_s <= time_s + after_s][-1]
                figures[f"{name}, after {after_s} s"].append(note.pitch % 12 in classes)
    starts_s = [time_s for time_s, _ in changes]
    for note in notes:
        for time_s in np.arange(note.start_s + 0.01, note.end_s, 0.02):
            index = np.searchsorted(starts_s, time_s) - 1
            if index >= 0 and changes[index][1]:
                figures["time sounding"].append(note.pitch % 12 in changes[index][1])
    return figures


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", default="*", help="a pattern for the recordings' names")
    parser.add_argument("--cache", type=Path, help="a folder that keeps the chain's events")
    parser.add_argument("--ways", nargs="+", default=["heard", "guessed", "chart"])
    arguments = parser.parse_args()
    totals = {way: defaultdict(list) for way in arguments.ways}
    for suffix, read in ((".chords", _clip_labels), (".chart", _song_labels)):
        for labels in sorted(arguments.folder.glob(arguments.only + suffix)):
            told, (changes, chart) = _told(labels, arguments.cache), read(labels)
            for way, total in totals.items():
                if way != "chart" or chart:
                    options = {
                        "predict": way != "heard",
                        "chart": chart if way == "chart" else None,
                    }
                    parts = accompany(example("bass"), told, 0.0, told[-1][0], **options)
                    for name, fits in judge(parts[0].notes if parts else [], changes).items():
                        total[name] += fits
    for way, total in totals.items():
        for name, fits in sorted(total.items()):
            print(f"{way:8} {name:34} {np.mean(fits):6.1%} of {len(fits)}")


if __name__ == "__main__":
    main()
