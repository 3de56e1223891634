"""How a DAW follows whole songs: python -m tests.bench.whole_songs FOLDER [--ways ...] [--each]

The folder has recordings with `.beats` labels, as `training.whole_songs` makes them. Each goes
through the live chain and clock in virtual time, and the DAW is worked out from the MIDI alone.

counted  The metre is given, and a bar is tapped in before the first labelled bar line.
chart    The same, with the song's chords, where it has a `.chart`.
unaided  Nothing is given.
"""

import argparse
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
from threadpoolctl import threadpool_limits

from sideman.beats.metre import Signature
from sideman_host.clock.messages import NextSong
from sideman_host.rehearse.simulation import Simulation
from tests.clock.rig import follow

_IN_PLACE_S, _GOOD_START_S = 0.07, 0.1


class Labels(NamedTuple):
    beats_s: np.ndarray
    """From the first bar line."""
    signature: Signature
    chords: tuple[str, ...]

    @classmethod
    def read(cls, path):
        beats_s, places = np.loadtxt(path).T
        chart = path.with_suffix(".chart")
        metre, *chords = chart.read_text().split() if chart.exists() else [f"{places.max():.0f}/4"]
        return cls(beats_s[np.argmax(places == 1) :], Signature.parse(metre), tuple(chords))

    def count_in(self):
        """The controls that give the metre and tap a bar in, or four beats for a bar of two."""
        count = self.signature.beats if self.signature.beats > 2 else 4
        period_s = np.mean(np.diff(self.beats_s[:5]))
        taps = [(self.beats_s[0] - n * period_s, "tap") for n in range(count, 0, -1)]
        return [(0, f"metre {self.signature}"), (0, f"count-in {count}"), *taps]


def daw_place(messages, labels):
    """The time of each tick that a DAW plays, and its place in the song in the band's beats."""
    times_s, ticks = np.array(follow(messages)).reshape(-1, 2).T
    return times_s, ticks / (24 * labels.signature.quarters)


def score_counted(messages, labels):
    (times_s, beats), true_s = daw_place(messages, labels), labels.beats_s
    if len(times_s) < 2:
        return {"in place": 0.0, "kept": 0.0}
    before = (np.searchsorted(times_s, true_s) - 1).clip(0)
    periods_s, since_s = np.gradient(true_s), true_s - times_s[before]
    late_s = (np.arange(len(true_s)) - beats[before]) * periods_s - since_s
    late_s[np.abs(since_s) > 0.1] = np.inf  # it had stopped
    spacings_s = np.diff(times_s[(beats % 1 == 0) & (times_s < true_s[-1])])
    return {
        "in place": np.mean(np.abs(late_s) <= _IN_PLACE_S),
        "kept": np.all(np.abs(late_s) < periods_s / 2),
        "wobble %": 100 * np.mean(np.abs(np.diff(np.log(spacings_s)))),
    }


def score_unaided(messages, labels):
    (times_s, beats), true_s = daw_place(messages, labels), labels.beats_s
    lines_s, size = times_s[beats % labels.signature.beats == 0], labels.signature.beats
    first_s = times_s[beats % 1 == 0][:3]
    if len(first_s) < 3:
        return {"good start": 0.0, "bar lines": 0.0}
    nearest = np.abs(true_s[:-2] - first_s[0]).argmin()
    on_beats = np.abs(true_s[nearest : nearest + 3] - first_s).max() <= _GOOD_START_S
    return {
        "good start": on_beats and nearest % size == 0,
        "bar lines": np.mean(np.abs(true_s[::size, None] - lines_s).min(axis=1) <= _IN_PLACE_S),
        "start s": first_s[0] - true_s[0],
    }


def measure(job):
    path, way = job
    labels = Labels.read(path)
    if way == "chart" and not labels.chords:
        return {}
    audio, rate = soundfile.read(path.with_suffix(".flac"), dtype="float32")
    simulation = Simulation(rate, controls=[] if way == "unaided" else labels.count_in())
    if way == "chart":
        simulation.conductor.expect(NextSong(chords=labels.chords), 0.0)
    with threadpool_limits(1):
        simulation.hear(audio)
    return (score_unaided if way == "unaided" else score_counted)(simulation.close(), labels)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", default="*", help="a pattern for the recordings' names")
    parser.add_argument("--ways", nargs="+", default=["counted", "chart", "unaided"])
    parser.add_argument("--each", action="store_true", help="print each song too")
    arguments = parser.parse_args()
    jobs = list(product(sorted(arguments.folder.glob(f"{arguments.only}.beats")), arguments.ways))
    totals = defaultdict(list)
    with ProcessPoolExecutor() as workers:
        for (path, way), figures in zip(jobs, workers.map(measure, jobs), strict=True):
            for name, value in figures.items():
                totals[way, name].append(value)
            if arguments.each and figures:
                print(path.stem, way, *(f"{name} {x:.2f}" for name, x in figures.items()))
    for (way, name), values in totals.items():
        print(f"{way:8} {name:11} {np.mean(values):6.3f} over {len(values)} songs")


if __name__ == "__main__":
    main()
