"""Repeats Goto and Muraoka's experiment: how many steady rock and pop songs are tracked.

    python -m tests.bench.paper_beats FOLDER

FOLDER holds gtzan/ and mdb-mix/, labelled as `scoring` describes.
"""

import argparse
import time
from pathlib import Path

import mir_eval
import numpy as np

from sideman import Chain
from sideman.beats.classic import ClassicBeatTracker
from tests.bench.accuracy import read_clip
from tests.support import live

SONGS = ("gtzan/rock*", "gtzan/pop*", "gtzan/disco*", "mdb-mix/*")
SETTLING_S = 10  # the paper allows "a few bars"; a shorter clip is allowed half its length
ENOUGH = 0.9


def within_the_papers_terms(truth):
    """Four beats a bar, at a steady 70 to 180 BPM."""
    bar_s = truth[4:, 0] - truth[:-4, 0]
    return (
        truth[:, 1].max() == 4
        and 70 <= 240 / bar_s.mean() <= 180
        and bar_s.std() < 0.03 * bar_s.mean()
    )


def has_a_backbeat(audio, rate, truth):
    """Whether the kick is mostly on beats 1 and 3, and the snare on 2 and 4, as in the paper.

    It is model-labelled, by the trained drum network in hindsight.
    """
    hits = Chain.from_preset("drums").analyze(audio, rate)
    is_strong = truth[:, 1] % 2 == 1
    for drum, is_its_own in (("kick", is_strong), ("snare", ~is_strong)):
        times_s = np.array([hit.time for hit in hits if hit.drum == drum])
        is_struck = (np.abs(truth[:, :1] - times_s) < 0.07).any(axis=1)
        if not is_struck[is_its_own].mean() > 0.5 > is_struck[~is_its_own].mean():
            return False
    return True


def judge(beats, truth):
    """The F-measure of the times, and the share of found beats rightly called strong or weak."""
    truth = truth[truth[:, 0] > min(SETTLING_S, truth[-1, 0] / 2)]
    beats = [beat for beat in beats if truth[0, 0] - 0.07 < beat.time < truth[-1, 0] + 0.07]
    pairs = mir_eval.util.match_events(truth[:, 0], np.array([b.time for b in beats]), 0.07)
    types = sum((truth[true, 1] - beats[found].position) % 2 == 0 for true, found in pairs)
    return 2 * len(pairs) / (len(truth) + len(beats)), types / max(1, len(pairs))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    results, backbeats, cpu_s, audio_s = [], [], 0.0, 0.0
    for labels in (path for songs in SONGS for path in sorted(folder.glob(f"{songs}.beats"))):
        audio, rate, rows = read_clip(labels)
        truth = np.array(rows, float)
        if within_the_papers_terms(truth):
            began_s = time.process_time()
            beats = live([ClassicBeatTracker()], audio, rate)
            cpu_s, audio_s = cpu_s + time.process_time() - began_s, audio_s + len(audio) / rate
            results.append(judge(beats, truth))
            backbeats.append(has_a_backbeat(audio, rate, truth))
            print(f"{labels.stem:18} times {results[-1][0]:.2f}  types {results[-1][1]:.2f}")
    for songs, chosen in (("All", slice(None)), ("With a backbeat", backbeats)):
        times, types = (np.array(results)[chosen] >= ENOUGH).T
        for name, right in (("times", times), ("times and types", times & types)):
            print(f"{songs}, {name}: {right.sum()} of {len(right)}, {right.mean():.0%}")
    print(f"CPU seconds a second, with resampling: {cpu_s / audio_s:.3f}")


if __name__ == "__main__":
    main()
