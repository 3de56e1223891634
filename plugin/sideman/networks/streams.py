"""A causal network that is fed frames: on the compiled kernels if they were built, or on numpy."""

import ctypes
from collections.abc import Callable
from functools import partial

import numpy as np

from sideman import native
from sideman.arrays import Floats
from sideman.networks.layers import HERE, Network, Taps
from sideman.networks.runner import Runner, Weights
from sideman.networks.tape import Slot, Tape

Stream = Callable[[Floats], Floats]
"""Takes (frames, places, channels). Successive calls continue from each other."""


def stream(network: Network, weights: Weights) -> Stream:
    """The quickest way to run a causal network."""
    return Player(network, weights) if native.kernels() else partial(network, Runner(weights))


def afresh(network: Network, weights: Weights) -> Stream:
    """The same, for a network of convolutions alone, where each call begins from silence."""
    if native.kernels():
        return Player(network, weights).from_start
    return lambda x: network(Runner(weights), x)


def batch_runner(weights: Weights) -> Runner:
    """The quickest way to run any network, once, on many frames."""
    return _BatchOnKernels(weights) if native.kernels() else Runner(weights)


class _BatchOnKernels(Runner):
    """numpy is quicker where a frame has one place. With many, a batch outgrows the cache."""

    def conv(
        self,
        name: str,
        x: Floats,
        width: int,
        time: Taps = HERE,
        across: Taps = HERE,
        ahead: int = 0,
    ) -> Floats:
        if x.shape[1] == 1 or time == HERE:
            return super().conv(name, x, width, time, across, ahead)
        player = Player(lambda tape, x: tape.conv(name, x, width, time, across), self._weights)
        return player(np.concatenate((x, np.zeros((ahead, *x.shape[1:]), "f"))))[ahead:]

    def recur(self, name: str, drive: Floats) -> Floats:
        return Player(lambda tape, x: tape.recur(name, x), self._weights)(drive)


class Player:
    """A stream on the kernels. It records the network when it first sees a frame's shape."""

    def __init__(self, network: Callable[[Tape, Slot], Slot], weights: Weights) -> None:
        self._network, self._weights = network, weights
        self._frame, self._is_recorded = 0, False

    def from_start(self, x: Floats) -> Floats:
        """As if these were the first frames. It does not clear the memory of an LSTM."""
        self._frame = 0
        return self(x)

    def __call__(self, x: Floats) -> Floats:
        if not self._is_recorded:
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
        self._play_frames(first, count, x.ctypes.data, x.strides[0] // x.itemsize, y.ctypes.data)
        return y

    def _record(self, places: int, channels: int) -> None:
        tape, library = Tape(self._weights), native.kernels()
        assert library
        slots = (source := tape.slot(places, channels)), self._network(tape, source)
        steps, memory = tape.steps(), tape.memory()
        views = (memory[slot.start :][: slot.size].reshape(1, *slot.shape) for slot in slots)
        self._input, self._output = views
        # These pointers keep their arrays alive.
        at = (
            steps.ctypes.data_as(ctypes.c_void_p),
            len(steps),
            memory.ctypes.data_as(ctypes.c_void_p),
        )
        ends = (ctypes.c_int64 * 4)(*(n for slot in slots for n in (slot.start, slot.size)))
        self._play = partial(library.play, *at)
        self._play_frames = partial(library.play_frames, *at, ends)
        self._is_recorded = True
