"""Finds single strokes by their level alone, since they may be of sounds that no model knows."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sideman.arrays import Floats
from sideman.frames import RATE_HZ
from sideman_host.learn.spans import QUIET, Span

_STEP = 110  # samples: 5 ms
_AFTER, _BEFORE = 5, 10  # steps; each holds a whole cycle of a bass drum
_RISE = 2.5  # 8 dB; a drum's own ringing wavers by less
_OVER_NOISE = 4.0
_RANGE = 40.0  # 32 dB; under that it is a creak or a breath
_GAP_S = 0.15  # nearer than this, it is the same stroke: a flam, or a mouth's second sound
_LONGEST_S = 1.0
_SHORTEST_S = 0.03  # less, at the end of a recording, is only a stroke's first click
_CLEAR_S = 0.01  # left out before the next stroke
_START = 0.2  # of the attack's height
_EARLY = 20  # samples: the attack began a millisecond before it reached that height


def find_strokes(audio: Floats) -> list[Span]:
    """In mono audio at the chain's rate."""
    if len(audio) < _STEP * _AFTER:
        return []
    padded = np.pad(audio, (_BEFORE * _STEP, -len(audio) % _STEP))
    # The treble shows a stroke on a drum that is still ringing.
    views = padded, np.diff(padded, prepend=0)
    rises = np.array([_rises(view) for view in views])
    onsets_s: list[float] = []
    for step in np.flatnonzero(rises.any(axis=0)).tolist():
        if not onsets_s or step * _STEP / RATE_HZ > onsets_s[-1] + _GAP_S:
            start = _start(views[rises[:, step].argmax()][step * _STEP :])
            onsets_s.append(max(0.0, (step * _STEP + start) / RATE_HZ))
    ends_s = [*(onset_s - _CLEAR_S for onset_s in onsets_s[1:]), len(audio) / RATE_HZ]
    spans = [Span(s, min(end, s + _LONGEST_S)) for s, end in zip(onsets_s, ends_s, strict=False)]
    return [span for span in spans if span.end_s - span.onset_s > _SHORTEST_S]


def _rises(audio: Floats) -> Floats:
    """For each step after the first `_BEFORE`, whether a stroke comes within `_AFTER` steps."""
    levels = np.sqrt((audio.reshape(-1, _STEP) ** 2).mean(axis=1))
    windows = sliding_window_view(levels, _BEFORE + _AFTER)
    before, after = windows[:, :_BEFORE].max(axis=1), windows[:, _BEFORE:].max(axis=1)
    floor = max(QUIET, _OVER_NOISE * np.percentile(after, 5), after.max() / _RANGE)
    return after > np.maximum(_RISE * before, floor)


def _start(audio: Floats) -> int:
    """Samples from the end of the first `_BEFORE` steps to the attack."""
    heights = np.abs(audio[: (_BEFORE + _AFTER + 2) * _STEP])
    ringing, attack = heights[: _BEFORE * _STEP].max(), heights[_BEFORE * _STEP :]
    return max(0, int((attack > ringing + _START * (attack.max() - ringing)).argmax()) - _EARLY)
