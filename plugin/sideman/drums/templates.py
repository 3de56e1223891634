"""Hindsight's second opinion: templates adapted to the song, after Yoshii, Goto and Okuno."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sideman.arrays import Bools, Floats, Ints
from sideman.events import DRUMS
from sideman.frames import HOP_S
from sideman.networks import rhythm
from sideman.networks.evidence import NO_FRAMES, Activations

_STRETCH = round(60 / HOP_S)  # hops judged at a time, by templates from twice as many
_POOL = 4  # bands in a cell: about a third of an octave
_BEFORE, _AFTER = np.array((-3, -2, -1)), np.array((2, 3, 4, 6))  # hops from an onset
_REACH = 3  # hops on each side of a peak that flag the same stroke
_FAINTEST, _SURE = -4.0, 1.5  # logits; the hits between them are the doubtful ones
_FEWEST = 4  # sure hits that make a template
_LEAST_RATIO, _MOST_RATIO = 0.1, 1.0  # other sounds can only add to a cell, so more proves nothing
_NEAREST = 3  # sure hits with which a shape is compared
_SKINS = ("kick", "snare", "tom")  # cymbals ring on, and vary too much for a template to help
# Logits for each measure of likeness, and its mean at the threshold, from validation clips. The
# weights are half the fitted ones, which scores as well there and is safer on drums alone.
_WEIGHTS, _USUAL = np.array((0.6, 1.2)), np.array((-0.55, -0.08))


class SongTemplates:
    """Holds activations back, and gives them up with their doubtful hits judged again."""

    def __init__(self) -> None:
        self._values: list[Floats] = []
        self._power: list[Floats] = []
        self._first = 0  # of the held frames
        self._given = 0  # held frames that are only context

    def hear(self, bands: Floats, activations: Activations) -> Activations:
        """Takes `RhythmBands`, and the network's frames, which lag behind them."""
        self._power.append((bands[..., 0] ** 2).reshape(len(bands), -1, _POOL).sum(axis=2))
        self._hold(activations)
        held = sum(map(len, self._values))
        return self._give(held - _STRETCH // 2 if held >= 2 * _STRETCH else self._given)

    def rest(self, activations: Activations) -> Activations:
        self._hold(activations)
        return self._give(sum(map(len, self._values)))

    def _hold(self, activations: Activations) -> None:
        if len(activations.values):
            self._values.append(activations.values)

    def _give(self, end: int) -> Activations:
        first = self._first + self._given
        if end == self._given:
            return Activations(first, NO_FRAMES)
        values, power = np.concatenate(self._values), np.concatenate(self._power)
        judged = _rejudged(values[:, 0], power)[self._given : end, None]
        dropped = max(0, end - _STRETCH // 2)
        self._values, self._power = [values[dropped:]], [power[dropped:]]
        self._first, self._given = self._first + dropped, end - dropped
        return Activations(first, judged)


def _rejudged(y: Floats, power: Floats) -> Floats:
    """The network's frames, with each doubtful hit raised or lowered by its drum's template."""
    y = y.copy()
    for drum in map(DRUMS.index, _SKINS):
        struck = y[:, rhythm.STRUCK][:, drum]
        rows = _peaks(struck)
        sure = struck[rows] > _SURE
        if sure.sum() >= _FEWEST:
            onsets = np.rint(rows - y[rows, rhythm.AGE][:, drum]).astype(int)
            shifts = (_likeness(_patterns(power, onsets), sure) - _USUAL) @ _WEIGHTS
            for row, shift in zip(rows[~sure].tolist(), shifts[~sure].tolist(), strict=True):
                struck[max(0, row - _REACH) : row + _REACH + 1] += shift
    return y


def _peaks(logits: Floats) -> Ints:
    around = sliding_window_view(np.pad(logits, _REACH, constant_values=-np.inf), 2 * _REACH + 1)
    return np.flatnonzero((around.argmax(axis=1) == _REACH) & (logits > _FAINTEST))


def _patterns(power: Floats, onsets: Ints) -> Floats:
    """A row an onset: the amplitude that it adds in each cell."""
    before, after = (power.take(onsets[:, None] + o, 0, mode="clip") for o in (_BEFORE, _AFTER))
    added = np.maximum(0, after - before.mean(axis=1, keepdims=True))
    return np.sqrt(added).reshape(len(onsets), -1) + 1e-9


def _likeness(patterns: Floats, sure: Bools) -> Floats:
    """Two columns, each 0 for the usual sure hit: room for the template, and nearness of shape."""
    template = np.median(patterns[sure], axis=0)
    room = np.log((patterns / template).clip(_LEAST_RATIO, _MOST_RATIO))
    # The paper's filter: strong cells that every sure hit fills are the ones that tell of a drum.
    telling = np.exp(2 * room[sure].mean(axis=0)) * np.sqrt(template)
    shapes = np.sqrt(patterns / patterns.sum(axis=1, keepdims=True))
    ranked = np.sort(shapes @ shapes[sure].T, axis=1)
    ranked[sure] = np.roll(ranked[sure], 1, axis=1)  # a sure hit is not its own neighbour
    likeness = np.column_stack((room @ telling / telling.sum(), ranked[:, -_NEAREST:].mean(axis=1)))
    return likeness - np.median(likeness[sure], axis=0)
