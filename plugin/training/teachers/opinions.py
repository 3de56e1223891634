"""Turns the teachers' chances into labels, and withholds those on which opinions differ."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage, special

from sideman.arrays import Floats, Ints
from training.teachers import beatnet, crema

_CHANGE_COST = 4.0  # in log chance, summed over frames
_SURE_CHORD = 0.6  # the mean chance of its triad
_SNAP_S = 0.14  # a change this near a beat was played on it; crema's frames are 93 ms apart
_EARLY_S = 0.033  # by which crema's changes lead those of rendered bands
_SURE_BAR_LINE = 0.88
_OWN_ODDS = 2.5  # in log chance, for a count that hindsight is sure of and that never slips
_BEATNET_SAY = (
    0.5  # for each unit of its mean log odds: it often takes the third beat for the first
)
_HARMONY_SAY = 0.7  # for each change of chord
_MOST_SAY = 4.0  # of any one opinion

_TRIADS = {"7": "maj", "maj6": "maj", "maj7": "maj", "dim7": "dim", "hdim7": "dim"}
_TRIADS |= {"min6": "min", "min7": "min", "minmaj7": "min"}


def _triad(label: str) -> str:
    root, _, quality = label.partition(":")
    return root + _TRIADS.get(quality, quality)


_SAME_TRIAD = np.array([[_triad(a) == _triad(b) for a in crema.LABELS] for b in crema.LABELS], "f")


def sure_chords(chances: Floats, beats_s: Floats) -> list[tuple[float, str]]:
    """When each of crema's chords starts, and its label, which is X where crema is unsure."""
    of_triad = chances @ _SAME_TRIAD
    path = _likeliest_path(np.log(of_triad + 1e-6))
    starts = [0, *(np.flatnonzero(np.diff(path)) + 1).tolist()]
    chords = []
    for start, end in zip(starts, [*starts[1:], len(path)], strict=True):
        label = crema.LABELS[np.argmax(chances[start:end].sum(axis=0) * _SAME_TRIAD[path[start]])]
        sure = of_triad[start:end, path[start]].mean() > _SURE_CHORD and label != "N"
        time_s = start * crema.FRAME_S + _EARLY_S
        near_s = beats_s[np.abs(beats_s - time_s) < _SNAP_S]
        chords.append((float(near_s[0]) if len(near_s) else time_s, label if sure else "X"))
    return sorted(chords)


def _likeliest_path(scores: Floats) -> Ints:
    totals, stays = np.zeros(scores.shape[1]), np.empty(scores.shape, bool)
    leaders = np.empty(len(scores), np.intp)
    for frame, score in enumerate(scores):
        leaders[frame] = totals.argmax()
        changing = totals[leaders[frame]] - _CHANGE_COST
        stays[frame] = totals >= changing
        totals = np.maximum(totals, changing) + score
    path = [int(totals.argmax())]
    for frame in range(len(scores) - 1, 0, -1):
        path.append(path[-1] if stays[frame, path[-1]] else int(leaders[frame]))
    return np.array(path[::-1])


def on_the_beat(beats_s: Floats, chances: Floats) -> bool:
    """Whether BeatNet hears these beats more clearly than the moments between them."""
    on, *between = (
        _at(chances, beats_s[:-1] + share * np.diff(beats_s)).sum(axis=1).mean()
        for share in (0, 1 / 3, 1 / 2, 2 / 3)
    )
    return bool(on > max(between))


def bar_line_votes(
    beats_s: Floats, size: int, own: Sequence[float], chances: Floats, changes_s: Floats
) -> Floats:
    """Three opinions of which of the first `size` beats is a bar line, as rows of log chances.

    They are hindsight's, BeatNet's and the harmony's. `own` has, for each beat, how sure hindsight
    is that it begins a bar.
    """
    places = np.arange(len(beats_s)) % size
    other, first = np.log(_at(chances, beats_s) + 0.02).T
    changed = np.abs(changes_s[:, None] - beats_s).min(axis=0, initial=1) < _SNAP_S
    counts = np.bincount(places)
    votes = np.array(
        (
            _OWN_ODDS * np.bincount(places, own) / counts,
            _BEATNET_SAY * np.bincount(places, first - other) / counts,
            _HARMONY_SAY * np.bincount(places, changed),
        )
    )
    return (votes - votes.max(axis=1, keepdims=True)).clip(-_MOST_SAY)


def sure_bar_line(votes: Floats) -> int | None:
    """The beat that `bar_line_votes` settle on, if at least two of them put it first."""
    chances = special.softmax(votes.sum(axis=0))
    best = int(chances.argmax())
    agreed = np.count_nonzero((votes[:, best] == 0) & votes.any(axis=1)) > 1
    return best if agreed and chances[best] > _SURE_BAR_LINE else None


def _at(chances: Floats, times_s: Floats) -> Floats:
    """BeatNet's highest chances within two frames of each time."""
    frames = np.rint(times_s / beatnet.FRAME_S).astype(int).clip(0, len(chances) - 1)
    return ndimage.maximum_filter1d(chances, 5, axis=0)[frames]
