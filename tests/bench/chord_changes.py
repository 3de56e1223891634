"""Fits the weights of the next beat's chord: python -m tests.bench.chord_changes BILLBOARD.tar.xz

The McGill Billboard charts are put on a grid of beats and damaged as the chain damages real songs.
The model sees the damaged beats, and is asked for the true chord of the next. This prints `WEIGHTS`
for script/harmony/next_beat.py, and the figures on the charts that were held out.
"""

import argparse
import tarfile

import numpy as np
from scipy.special import softmax

from sideman_host.script.harmony.next_beat import find_clues
from sideman_host.script.harmony.triads import NO_TRIAD, SHARED_TONES, code_of
from training.whole_songs.charts import read_chart

_CASES = 40  # beats asked of each chart
_EARLY_BEATS = 80  # half of them come this soon after the listening began
_RIDGE = 1.0


def _beats(text, random):
    """The true triad of each beat, and the beats of a bar. Some are tracked at the wrong speed."""
    bar_beats = 3 if "metre: 3/4" in text else 4
    each = round(bar_beats * (1 if bar_beats == 3 else random.choice([1] * 8 + [0.5, 2])))
    bars = (bar.chords for bar in read_chart(text))
    return np.array([code_of(b[i * len(b) // each]) for b in bars for i in range(each)]), bar_beats


def _misheard(codes, random):
    """With some chords taken for their neighbours, some changes moved, and some stray chords."""
    heard, rate = codes.copy(), random.uniform(0, 0.25)
    starts = np.flatnonzero(np.diff(codes, prepend=NO_TRIAD))
    for start, end in zip(starts, [*starts[1:], len(codes)], strict=True):
        near = random.choice(np.flatnonzero(np.isin(SHARED_TONES[codes[start]], (1, 2))))
        wrong = random.choice([near, near, random.choice(codes)])
        chance = random.random() / rate
        if chance < 0.5:
            heard[start:end] = random.choice([wrong, heard[start - 1]])
        elif chance < 1:
            heard[start] = heard[start - 1]
        elif chance < 1.4:
            heard[max(0, start - 1)] = codes[start]
        elif chance < 2:
            stray = random.integers(start, end)
            heard[stray : min(end, stray + random.integers(1, 3))] = wrong
    return heard


def _cases(text, random):
    """(clues, true triad, whether it is a change) for some beats of one chart."""
    codes, bar_beats = _beats(text, random)
    if len(codes) < 2 * _EARLY_BEATS:
        return
    heard = _misheard(codes, random)
    slip = random.choice([0] * 6 + [1, 2, 2, 3])  # of the clock's bar line
    for case in range(_CASES):
        first = random.integers(len(codes) - _EARLY_BEATS) if case % 2 else 0
        beat = first + random.integers(2, _EARLY_BEATS if case % 2 else len(codes))
        beat -= beat % 2 * (case % 4 < 2)  # more of the strong beats, which matter most
        clues = find_clues(heard[first:beat], (beat + slip) % bar_beats + 1, bar_beats, NO_TRIAD)
        yield clues, codes[beat], codes[beat] != codes[beat - 1]


def _fit(clues, truth):
    """Maximum likelihood by Newton's method. `clues` is (cases, triads, clues)."""
    weights = np.zeros(clues.shape[2])
    for step in range(14):
        shares = softmax(clues @ weights.astype(np.float32), axis=1)
        mean = np.einsum("ct,ctk->ck", shares, clues)
        slope = (clues[np.arange(len(truth)), truth] - mean).sum(axis=0) - _RIDGE * weights
        spread = ((clues - mean[:, None]) * np.sqrt(shares)[..., None]).reshape(-1, len(weights))
        curve = spread.T @ spread + _RIDGE * np.eye(len(weights))
        weights += min(1, 0.3 + 0.1 * step) * np.linalg.solve(curve, slope)
    return weights


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("archive")
    with tarfile.open(parser.parse_args().archive) as archive:
        texts = {m.name: archive.extractfile(m).read() for m in archive if m.name.endswith(".txt")}
    random, rows = np.random.default_rng(0), []
    for index, name in enumerate(sorted(texts)):
        for clues, truth, is_change in _cases(texts[name].decode(), random):
            rows.append((np.float32(list(clues.values())).T, truth, is_change, index % 8 == 0))
    values, truth, is_change, is_held_out = map(np.array, zip(*rows, strict=True))
    weights = _fit(values[~is_held_out], truth[~is_held_out])
    print({name: round(float(weight), 2) for name, weight in zip(clues, weights, strict=True)})
    is_right = (values @ weights).argmax(axis=1) == truth
    for name, chosen in (("beats", is_held_out), ("changes", is_held_out & is_change)):
        print(f"The likeliest triad is right on {is_right[chosen].mean():.1%} of held-out {name}.")


if __name__ == "__main__":
    main()
