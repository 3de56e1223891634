"""`Bands` on the kernels. On one window, numpy's FFT spends most of its time in planning."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from sideman import native
from sideman.arrays import Floats
from sideman.features.bands import Bands, Filters
from sideman.networks import streams
from sideman.networks.layers import Network
from sideman.networks.runner import Runner
from sideman.networks.tape import Slot, Tape

_COLUMNS = 32  # divides every window, and is near the root of its size, where the cost is least


def measurer(bands: Bands, then: Network = lambda net, x: x) -> Callable[[Floats], Floats]:
    """Does what `bands.of` does, and then a step with no weights. It is for one thread."""
    if not native.kernels():
        return lambda windows: then(Runner({}), bands.of(windows))
    weights = {"rows": _along_rows(), "rows.bias": np.zeros(2 * _COLUMNS, np.float32)}
    player = streams.Player(lambda tape, x: then(tape, _both_windows(bands, tape, x)), weights)
    return lambda windows: player(windows[:, None])


def _both_windows(bands: Bands, tape: Tape, samples: Slot) -> Slot:
    return tape.join(*(_one_window(filters, tape, samples) for filters in bands.filters))


def _one_window(filters: Filters, tape: Tape, samples: Slot) -> Slot:
    """A four-step FFT: fold the samples into rows, transform the columns, turn, then the rows.

    Both transforms are plain products. Bin `k` is left in row `k % rows`, at column `k // rows`.
    """
    size = len(filters.window)
    rows, plan = size // _COLUMNS, _plan(size)
    x = replace(samples, start=samples.start + samples.size - size, places=rows, channels=_COLUMNS)
    x = tape.mix(plan.down_columns, tape.scale(x, filters.window))
    swapped = tape.pick(np.arange(x.places) ^ 1, x)
    x = tape.scale(x, plan.cosines) + tape.scale(swapped, plan.sines)
    x = tape.conv("rows", x.reshape(x.places // 2, -1), 2 * _COLUMNS)
    # Only half of the rows were made. The others mirror them, since the samples are real.
    bins = np.where(filters.bins % rows > rows // 2, size - filters.bins, filters.bins)
    places = bins % rows * x.channels + bins // rows
    return tape.bands(x, filters.starts, places, filters.weights, apart=_COLUMNS)


class _Plan(NamedTuple):
    """A row for the real part, then one for the imaginary, of each frequency down the columns."""

    down_columns: Floats
    cosines: Floats
    sines: Floats


@cache
def _plan(size: int) -> _Plan:
    rows = size // _COLUMNS
    down, turns = _roots(rows // 2 + 1, rows, rows), _roots(rows // 2 + 1, _COLUMNS, size)
    pairs = (down.real, down.imag), (turns.real, turns.real), (-turns.imag, turns.imag)
    return _Plan(*(np.hstack(p, dtype=np.float32).reshape(2 * len(down), -1) for p in pairs))


@cache
def _along_rows() -> Floats:
    """Takes a row's real parts, then its imaginary ones, and gives the same of its transform."""
    roots = _roots(_COLUMNS, _COLUMNS, _COLUMNS)
    return np.block([[roots.real, roots.imag], [-roots.imag, roots.real]]).astype(np.float32)


def _roots(rows: int, columns: int, period: int) -> Floats:
    return np.exp(-2j * np.pi * np.outer(range(rows), range(columns)) / period)
