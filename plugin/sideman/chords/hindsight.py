"""Deciding the chords of a whole take.

All of the network's frames and the beats go in, and stretches of one chord come out. The triads are
the best path through the frames, where each change has a cost that is lower on a beat. Sevenths are
then decided within each triad, and the bass within each seventh.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence

import numpy as np

from sideman.arrays import Floats
from sideman.chords.evidence import TRIADS, inversions, sevenths, triad_scores
from sideman.decoding import runs, steady_path
from sideman.harmony import ChordSymbol
from sideman.networks.chords import FRAME_S, LAG_S

# The cost of a change, in log odds summed over frames.
_TRIAD_COST = 12.0
_SEVENTH_COST = 12.0
_ON_THE_BEAT = 0.6  # of the cost
_PLAIN_BIAS = 0.3  # a frame, towards a bare triad in root position
_SNAP_S = 0.07
_BATCH = 4096  # frames scored at a time, to bound memory


Stretch = tuple[float, ChordSymbol | None, float]


def best_chords(y: Floats, beats_s: Sequence[float]) -> list[Stretch]:
    """The start, chord and confidence of each stretch."""
    stretches = list(_stretches(y, beats_s))
    for index, (start_s, chord, confidence) in enumerate(stretches):
        if chord and not (index and stretches[index - 1][1]):
            stretches[index] = _entry_s(start_s, beats_s), chord, confidence
    ends_s = [*(start_s for start_s, _, _ in stretches[1:]), np.inf]
    # Frames at the very start, or moved onto one beat, share a time.
    return [each for each, end_s in zip(stretches, ends_s, strict=True) if each[0] < end_s]


def _entry_s(start_s: float, beats_s: Sequence[float]) -> float:
    """Out of silence the network, which sees ahead, names a chord before the beat that it is on."""
    after = bisect_left(beats_s, start_s)
    return next((s for s in beats_s[after : after + 1] if s - start_s < 2 * _SNAP_S), start_s)


def _stretches(y: Floats, beats_s: Sequence[float]) -> Iterator[Stretch]:
    starts_s = ((np.arange(len(y)) + 0.5) * FRAME_S - LAG_S).clip(0)
    cost_scale = np.ones(len(y))
    for beat_s in beats_s:
        near = slice(*np.searchsorted(starts_s, (beat_s - _SNAP_S, beat_s + _SNAP_S)))
        starts_s[near], cost_scale[near] = beat_s, _ON_THE_BEAT
    parts = np.split(y, range(_BATCH, len(y), _BATCH))
    scores = np.concatenate([triad_scores(part.astype(np.float32)) for part in parts])
    for frames, index in runs(steady_path(scores, _TRIAD_COST * cost_scale)):
        confidence = min(float(np.exp(scores[frames, index]).mean()), 1.0)
        triad, evidence = TRIADS[index], y[frames].astype(np.float32)
        if triad is None:
            yield float(starts_s[frames.start]), None, confidence
            continue
        forms = sevenths(triad)
        form_scores = forms.scores(evidence, _PLAIN_BIAS)
        for part, form in runs(steady_path(form_scores, _SEVENTH_COST * cost_scale[frames])):
            basses = inversions(forms.chords[form])
            chord = basses.chords[basses.scores(evidence[part], _PLAIN_BIAS).sum(axis=0).argmax()]
            yield float(starts_s[frames.start + part.start]), chord, confidence
