"""A causal network that is fed frames: on the compiled kernels if they were built, or on numpy."""

import ctypes
import zlib
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import numpy as np

from sideman.arrays import Floats
from sideman.networks.layers import Network
from sideman.networks.runner import Runner, Weights
from sideman.networks.tape import Slot, Tape

LANES = (4, 8, 16)  # as in hatch_build.py
Stream = Callable[[Floats], Floats]
"""Takes (frames, places, channels). Successive calls continue from each other."""


def stream(network: Network, weights: Weights) -> Stream:
    return Player(network, weights) if kernels() else partial(network, Runner(weights))


@cache
def kernels(lanes: int | None = None) -> ctypes.CDLL | None:
    """The build for vectors of so many floats; by default the widest that this processor suits.

    Its file is named after its source, so is never stale.
    """
    if lanes is None:
        plain = kernels(LANES[0])
        suited = [each for each in LANES if plain and each <= plain.most_lanes()]
        return next(filter(None, map(kernels, reversed(suited))), None)
    source = Path(__file__).with_name("kernels.c")
    try:
        name = f"kernels-{zlib.crc32(source.read_bytes()):08x}-{lanes}.so"
        library = ctypes.CDLL(str(source.with_name(name)))
    except OSError:
        return None
    library.play.argtypes = ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p, ctypes.c_int64
    library.play.restype = None
    return library


class Player:
    """A stream on the kernels. It records the network when it first sees a frame's shape."""

    def __init__(self, network: Callable[[Tape, Slot], Slot], weights: Weights) -> None:
        library = kernels()
        assert library
        self._network, self._weights, self._kernels = network, weights, library.play
        self._frame = 0

    def __call__(self, x: Floats) -> Floats:
        if not self._frame:
            self._record(*x.shape[1:])
        if len(x) == 1:  # live, where the loop's own cost shows
            return self._step(x).copy()
        y = np.empty((len(x), *self._output.shape[1:]), np.float32)
        for row, frame in enumerate(x):
            y[row] = self._step(frame)
        return y

    def _step(self, x: Floats) -> Floats:
        self._input[...] = x
        self._play(self._frame)
        self._frame += 1
        return self._output

    def _record(self, places: int, channels: int) -> None:
        tape = Tape(self._weights)
        slots = (first := tape.slot(places, channels)), self._network(tape, first)
        steps, memory = tape.steps(), tape.memory()
        views = (memory[slot.start :][: slot.size].reshape(1, *slot.shape) for slot in slots)
        self._input, self._output = views
        # These pointers keep their arrays alive.
        pointers = [array.ctypes.data_as(ctypes.c_void_p) for array in (steps, memory)]
        self._play = partial(self._kernels, pointers[0], len(steps), pointers[1])
