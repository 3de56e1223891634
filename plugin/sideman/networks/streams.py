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
from sideman.networks.tape import Tape

Stream = Callable[[Floats], Floats]
"""Takes (frames, places, channels). Successive calls continue from each other."""


def stream(network: Network, weights: Weights) -> Stream:
    play = kernels()
    return _Player(network, weights, play) if play else partial(network, Runner(weights))


@cache
def kernels() -> Callable[..., None] | None:
    """The C function that plays a tape. Its file is named after its source, so is never stale."""
    source = Path(__file__).with_name("kernels.c")
    try:
        library = source.with_name(f"kernels-{zlib.crc32(source.read_bytes()):08x}.so")
        play = ctypes.CDLL(str(library)).play
    except OSError:
        return None
    play.argtypes = ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p, ctypes.c_int64
    play.restype = None
    return play


class _Player:
    """Records the network when it first sees the shape of a frame."""

    def __init__(self, network: Network, weights: Weights, play: Callable[..., None]) -> None:
        self._network, self._weights, self._kernels = network, weights, play
        self._frame = 0

    def __call__(self, x: Floats) -> Floats:
        if not self._frame:
            self._record(*x.shape[1:])
        y = np.empty((len(x), *self._output.shape), np.float32)
        for row in range(len(x)):
            self._input[:] = x[row]
            self._play(self._frame + row)
            y[row] = self._output
        self._frame += len(x)
        return y

    def _record(self, places: int, channels: int) -> None:
        tape = Tape(self._weights)
        slots = (first := tape.slot(places, channels)), self._network(tape, first)
        steps, memory = tape.steps(), tape.memory()
        self._input, self._output = (memory[s.start :][: s.size].reshape(s.shape) for s in slots)
        # These pointers keep their arrays alive.
        pointers = [array.ctypes.data_as(ctypes.c_void_p) for array in (steps, memory)]
        self._play = partial(self._kernels, pointers[0], len(steps), pointers[1])
