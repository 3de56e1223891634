"""The beats of a whole take: the best path from one beat to the next."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sideman.arrays import Floats
from sideman.beats.bars import Bars
from sideman.beats.evidence import Opinions, opinions
from sideman.beats.guidance import Guidance
from sideman.beats.harmonic_change import change_between
from sideman.beats.likelihood import Likelihood
from sideman.decoding import best_path
from sideman.events import Beat
from sideman.frames import HOP_S
from sideman.networks import rhythm
from sideman.networks.evidence import FRAME_S

_PERIODS = np.arange(18, 140)  # hops: 37 to 287 BPM
_TEMPI_BPM = 60 / (_PERIODS * HOP_S)
_PHASES = (np.arange(16) + 0.5) / 16  # where each beat is held against the evidence
_WEIGHT = 0.08  # of a frame's evidence: neighbouring frames mostly repeat each other
_STIFFNESS = 60.0  # the cost of a change of tempo, for each unit of its logarithm
_PLACES = _STIFFNESS * np.log(_PERIODS)
_SLACK = _STIFFNESS * 0.7 / _PERIODS  # of that cost is let off: a steady tempo is seldom whole hops
_NEW_TEMPO = 30.0  # the most that any change costs
_RULED_OUT = -3.0  # log odds a frame: more than any evidence gives
_ODD_BAR = 2e-3  # the chance at a beat that the bar line or the metre changes
_BATCH = 1024  # hops scored at a time, to bound memory; an even number
_HEARD = 0.2  # the least confidence in a beat that begins or ends a run
_LONGEST_BREAK_S = 12.0  # four slow bars, across which the beat carries on
_SHORTEST_RUN = 4  # beats
_CREDIBLE = 0.12  # a run's mean confidence; a path through noise has half of this
_BY_CHANCE = 1.0  # summed confidence above that, which a few beats in noise can reach
_EDGE_S = 0.03  # a take cut on its first beat may put it this far before the start
_LIKELIHOOD = Likelihood(_TEMPI_BPM, _PHASES)


def best_beats(
    y: Floats, tones: Floats, guidance: Guidance, beat_ones_s: list[float], is_drumless: bool
) -> Iterator[Beat]:
    """From the network's outputs and the pitch classes, for every frame of the take."""
    allowed = guidance.allows(_TEMPI_BPM, is_drumless=is_drumless)
    hops = _best_hops(y, np.where(allowed, 0, _RULED_OUT).astype(np.float32))
    times_s = np.array([_refine(y, hop, period) for hop, period in hops])
    times_s = times_s[(times_s > -_EDGE_S) & (times_s < len(y) * FRAME_S)].clip(0)
    heard = np.array([_confidence(_after(y, time_s)) > _HEARD for time_s in times_s], bool)
    anchors = np.flatnonzero(heard)
    breaks = np.flatnonzero(np.diff(times_s[anchors]) > _LONGEST_BREAK_S) + 1
    for run in np.split(anchors, breaks):
        if len(run) >= _SHORTEST_RUN:
            beats = list(_describe(y, tones, times_s[run[0] : run[-1] + 1], guidance, beat_ones_s))
            if sum(beat.confidence - _CREDIBLE for beat in beats) > _BY_CHANCE:
                yield from beats


def _best_hops(y: Floats, tempo_scores: Floats) -> list[tuple[int, int]]:
    """Viterbi over (hop of a beat, period that led to it); those pairs, running past both ends."""
    shortest, longest = int(_PERIODS[0]), int(_PERIODS[-1])
    length, columns = 2 * len(y) + longest, np.arange(len(_PERIODS))
    onward = np.zeros((longest, len(_PERIODS)))  # a ring: the best total leaving a hop by a period
    tops = np.zeros((length, 1))  # the best total of a path to each hop
    behind = np.zeros((length, len(_PERIODS)), np.float16)  # and each period's, less that
    for start in range(0, length, _BATCH):
        scores = _beat_scores(y, start, min(start + _BATCH, length), tempo_scores)
        # No beat is shorter than this, so these hops do not depend on each other.
        for at in range(0, len(scores), shortest):
            hops = start + np.arange(at, min(at + shortest, len(scores)))
            totals = onward[(hops[:, None] - _PERIODS) % longest, columns] + scores[hops - start]
            tops[hops] = top = totals.max(axis=1, keepdims=True)
            behind[hops] = totals = np.maximum(totals - top, -2 * _NEW_TEMPO)
            onward[hops % longest] = top + _after_any_change(totals)
    hop = 2 * len(y) + int(tops[2 * len(y) :].argmax())
    path, column = [], behind[hop].argmax()
    changes = _after_any_change(np.where(np.eye(len(_PERIODS)), 0, -np.inf))
    while True:
        period = int(_PERIODS[column])
        path.append((hop, period))
        hop -= period
        if hop < 0:
            return [(hop, period), *path[::-1]]
        column = (behind[hop] + changes[:, column]).argmax()


def _after_any_change(totals: Floats) -> Floats:
    """For rows whose best is 0: the best that each period can get, less the cost of changing to it.

    That cost is a distance along `_PLACES`, so a running maximum each way finds the best.
    """
    from_shorter = np.maximum.accumulate(totals + (_PLACES + _SLACK), axis=1)
    from_longer = np.maximum.accumulate((totals - _PLACES)[:, ::-1], axis=1)[:, ::-1]
    best = np.maximum(totals, -_NEW_TEMPO)
    best[:, 1:] = np.maximum(best[:, 1:], from_shorter[:, :-1] - _PLACES[1:])
    best[:, :-1] = np.maximum(best[:, :-1], from_longer[:, 1:] + (_PLACES + _SLACK)[:-1])
    return best


def _beat_scores(y: Floats, start: int, end: int, tempo_scores: Floats) -> Floats:
    """(hops, periods): the log likelihood of a beat of each period that ends at each hop."""
    first = (start - int(_PERIODS[-1])) // 2 - 1
    frames = np.arange(first, end // 2 + 1)
    said = opinions(y[frames.clip(0, len(y) - 1)])
    grid = np.log(_LIKELIHOOD(said))
    grid -= grid.max(axis=(1, 2), keepdims=True)
    grid *= _WEIGHT * said.pulse[:, None, None]
    grid += tempo_scores[:, None]
    grid[(frames < 0) | (frames >= len(y))] = 0
    back = np.outer(_PERIODS, 1 - _PHASES)
    rows = np.rint((np.arange(start, start + 2)[:, None, None] - back) / 2).astype(int) - 1 - first
    # A beat's phases lie at fixed distances behind its end, so each cell is one shifted series.
    count = (end - start + 1) // 2
    series = sliding_window_view(grid.reshape(len(grid), -1).T.copy(), count, axis=1)
    shifted = series[np.arange(back.size).reshape(back.shape), rows]
    total = shifted.mean(axis=2).transpose(2, 0, 1).reshape(2 * count, -1)
    return total[: end - start] * (_PERIODS / 2)


def _refine(y: Floats, hop: int, period: int) -> float:
    """A beat's time, moved a little to where the network's phase passes zero."""
    frames = np.arange((hop - period // 4) // 2, (hop + period // 4) // 2)
    frames = frames[(frames >= 0) & (frames < len(y))]
    turns = np.arange(rhythm.PHASES) / rhythm.PHASES - ((2 * frames + 2 - hop) / period)[:, None]
    lead = (opinions(y[frames]).phase * np.exp(2j * np.pi * turns)).sum()
    early_hops = np.angle(lead) / (2 * np.pi) * period
    clear = abs(lead) > 0.7 * len(frames) and abs(early_hops) < max(2, period / 25)
    return float(hop - early_hops * clear) * HOP_S


def _frame_at(y: Floats, time_s: float) -> int:
    return min(int(time_s / FRAME_S), len(y) - 1)


def _after(y: Floats, time_s: float) -> Opinions:
    """In the frames in which a beat has just fallen."""
    return opinions(y[_frame_at(y, time_s) :][:5])


def _confidence(after: Opinions) -> float:
    """The probability that there is a pulse, and that it has just passed."""
    return float(after.pulse.max() * after.phase[0, [-1, 0, 1, 2, 3]].sum())


def _describe(
    y: Floats, tones: Floats, times_s: Floats, guidance: Guidance, beat_ones_s: list[float]
) -> Iterator[Beat]:
    bars = Bars(guidance.beats_per_bar)
    near = [_after(y, time_s) for time_s in times_s]
    periods_s = [later - earlier for earlier, later in pairwise(times_s)]
    bpms = 60 / _smooth(np.array([*periods_s, periods_s[-1]]), 5)
    tempi = np.abs(_TEMPI_BPM - bpms[:, None]).argmin(axis=1)
    odds = np.array(
        [
            bars.odds(said.place.mean(axis=0), _LIKELIHOOD.same_level(said, tempo), change)
            for said, tempo, change in zip(near, tempi, _changes(tones, times_s), strict=True)
        ]
    )
    for beat_one_s in beat_ones_s:
        if times_s[0] - periods_s[0] < beat_one_s < times_s[-1] + periods_s[-1]:
            odds = _counted_from(bars, odds, int(np.abs(times_s - beat_one_s).argmin()))
    triplets = _smooth(y[[_frame_at(y, time_s) for time_s in times_s], rhythm.TRIPLETS], 31)
    transitions = np.eye(len(bars.places))[bars.after(1)] + _ODD_BAR / len(bars.places)
    for index, place in enumerate(best_path(np.log(odds), np.log(transitions))):
        beats_per_bar, position = bars.places[place]
        yield Beat(
            time=float(times_s[index]),
            confidence=_confidence(near[index]),
            bpm=float(bpms[index]),
            position=position,
            beats_per_bar=beats_per_bar,
            subdivision=3 if triplets[index] > 0 else 2,
        )


def _changes(tones: Floats, times_s: Floats) -> Floats:
    """How much the harmony changes on each beat, as a multiple of the usual around there."""
    starts = np.minimum(times_s / FRAME_S + 1, len(tones) - 1).astype(int)
    beats = np.add.reduceat(tones[: 2 * starts[-1] - starts[-2]], starts)
    changes = np.array(
        [
            change_between(beats[max(at - 2, 0) : at].sum(axis=0), beats[at : at + 2].sum(axis=0))
            for at in range(len(beats))
        ]
    )
    changes[0] = changes.mean()
    return changes / _smooth(changes, 15)


def _counted_from(bars: Bars, odds: Floats, beat_one: int) -> Floats:
    """The odds when the bars are counted on from one beat, whatever the network thinks."""
    counted = (np.arange(len(odds))[:, None] - beat_one) % bars.beats + 1 == bars.positions
    return np.where(counted, odds, 1e-9)


def _smooth(values: Floats, width: int) -> Floats:
    window = np.ones(min(width, (len(values) - 1) | 1, len(values)))
    return np.convolve(values, window, "same") / np.convolve(np.ones(len(values)), window, "same")
