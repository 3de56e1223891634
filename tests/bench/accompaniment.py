"""How well examples/bass.py fits: python -m tests.bench.accompaniment [FOLDER]

The chain and the script run causally. A note fits if it is a tone of the chord really being played.
With no folder the band is synthesised. A folder holds recordings with `.chords` labels.
"""

import argparse
from pathlib import Path

import numpy as np

from sideman import Chain
from sideman_host.script.runtime.virtual_time import accompany
from sideman_host.synth import band_take
from tests.script.support import changes_of, example, fit
from tests.support import hear


def bass_fit(heard, changes, end_s, from_s=0.0, predict=True):
    """`fit` for the bass line, given (event, when it came) pairs."""
    told = [(now_s, event) for event, now_s in heard]
    parts = accompany(example("bass"), told, 0.0, end_s, predict=predict)
    return fit(parts[0].notes if parts else [], changes, from_s)


def _synthetic(preset):
    take = band_take(bars=16, human_s=0.006, fills=True)
    heard = hear(Chain.from_preset(preset), take.audio, take.rate, take.rate // 100)
    print("A four-chord chart, from the third round (target: 90% with prediction)")
    for predict in (True, False):
        end_s, third_s = take.beats[-1].time + 0.3, take.chords[8].time
        _report(predict, [bass_fit(heard, changes_of(take), end_s, third_s, predict)])


def _real(folder, preset, step):
    import mir_eval

    from tests.bench.accuracy import read_clip

    def classes(label):
        root, tones, _ = mir_eval.chord.encode(label)
        return tuple((root + np.flatnonzero(tones > 0)) % 12)

    runs = {True: [], False: []}
    for labels in sorted(folder.glob("*.chords"))[::step]:
        audio, rate, rows = read_clip(labels)
        heard = hear(Chain.from_preset(preset), audio, rate, rate // 100)
        changes = [(float(start), classes(label)) for start, _, label in rows]
        for predict, results in runs.items():
            results.append(bass_fit(heard, changes, float(rows[-1][1]), predict=predict))
    print(f"{folder.name}: {len(runs[True])} recordings, from their start (no target)")
    for predict, results in runs.items():
        _report(predict, results)


def _report(predict, results):
    right, on_change = np.concatenate(results, axis=1)
    shares = (
        f"{rows.mean():.1%} of {rows.size}" if rows.size else "none"
        for rows in (right, right[on_change])
    )
    print(
        "  {} prediction: {} notes fit; on the change, {}".format(
            "with" if predict else "without", *shares
        )
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--preset", default="band")
    parser.add_argument("--step", type=int, default=1, help="take every Nth recording")
    arguments = parser.parse_args()
    if arguments.folder:
        _real(arguments.folder, arguments.preset, arguments.step)
    else:
        _synthetic(arguments.preset)


if __name__ == "__main__":
    main()
