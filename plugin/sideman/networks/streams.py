"""A causal network that is fed frames: on the compiled kernels if they were built, or on numpy."""

import ctypes
from collections.abc import Callable
from functools import partial

import numpy as np

from sideman import native
from sideman.arrays import Floats
from sideman.networks.layers import Network
from sideman.networks.runner import Runner, Weights
from sideman.networks.tape import Slot, Tape

Stream = Callable[[Floats], Floats]
"""Takes (frames, places, channels). Successive calls continue from each other."""


def stream(network: Network, weights: Weights) -> Stream:
    """The quickest way to run a causal network."""
    return Player(network, weights) if native.kernels() else partial(network, Runner(weights))


def batch_runner(weights: Weights) -> Runner:
    """The quickest way to run any network, once, on many frames."""
    return _RecurringOnKernels(weights) if native.kernels() else Runner(weights)


class _RecurringOnKernels(Runner):
    def recur(self, name: str, drive: Floats) -> Floats:
        return Player(lambda tape, x: tape.recur(name, x), self._weights)(drive)


class Player:
    """A stream on the kernels. It records the network when it first sees a frame's shape."""

    def __init__(self, network: Callable[[Tape, Slot], Slot], weights: Weights) -> None:
        self._network, self._weights = network, weights
        self._frame = 0

    def __call__(self, x: Floats) -> Floats:
        if not self._frame:
            self._record(*x.shape[1:])
        first, count = self._frame, len(x)
        self._frame += count
        if count == 1:  # live, where it is quicker to copy than to find an address
            self._input[...] = x
            self._play(first)
            return self._output.copy()
        y = np.empty((count, *self._output.shape[1:]), np.float32)
        if x.dtype != np.float32 or not x[:1].flags.c_contiguous:
            x = np.ascontiguousarray(x, np.float32)
        source, result = self._ends
        ends = (source.start, source.size, x.strides[0] // x.itemsize, result.start, result.size)
        self._play_frames(first, count, (ctypes.c_int64 * 5)(*ends), x.ctypes.data, y.ctypes.data)
        return y

    def _record(self, places: int, channels: int) -> None:
        tape, library = Tape(self._weights), native.kernels()
        assert library
        self._ends = (source := tape.slot(places, channels)), self._network(tape, source)
        steps, memory = tape.steps(), tape.memory()
        views = (memory[slot.start :][: slot.size].reshape(1, *slot.shape) for slot in self._ends)
        self._input, self._output = views
        # These pointers keep their arrays alive.
        at = (
            steps.ctypes.data_as(ctypes.c_void_p),
            len(steps),
            memory.ctypes.data_as(ctypes.c_void_p),
        )
        self._play, self._play_frames = (
            partial(library.play, *at),
            partial(library.play_frames, *at),
        )
