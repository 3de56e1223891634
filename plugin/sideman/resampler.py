"""From a piece of mono input, at any rate, to one hop at the chain's rate.

The piece is rid of NaN and wild values, passed through a windowed-sinc filter, and freed of DC.
The libraries that do this cost more in calling than in working on so few samples, or add delay.
"""

import ctypes
import math
from functools import cache, partial

import numpy as np

from sideman import native
from sideman.arrays import Floats
from sideman.frames import HOP, RATE_HZ

_CEILING = 2.0  # 6 dB over full scale; one wild sample must not deafen the level follower
_POLE = math.exp(-2 * math.pi * 10 / RATE_HZ)  # 10 Hz: well under the piano's lowest note
_REACH = 32  # input samples on each side of an output: 0.7 ms of delay at 48 kHz
_KAISER = 7.0  # aliases are 70 dB down
_PHASES = 64  # rows of the filter between two input samples, interpolated in turn
_WIDEST = 16  # floats in a vector


class _State(ctypes.Structure):
    """As in resample.c."""

    _fields_ = (
        *((name, ctypes.c_void_p) for name in ("input", "table", "hop")),
        *((name, ctypes.c_double) for name in ("step", "last_in", "last_out", "pole")),
        ("ceiling", ctypes.c_float),
        *((name, ctypes.c_int32) for name in ("taps", "phases", "hop_size")),
    )


class Resampler:
    """Write `wanted` samples at the start of `piece`, then call `hop`."""

    def __init__(self, rate_hz: float) -> None:
        self._step = rate_hz / RATE_HZ
        self.held = 0 if rate_hz == RATE_HZ else _REACH + int(self._step)
        """The delay, in input samples."""
        self.taken = self.hops = 0
        """The samples that have gone in, and the hops that have come out."""
        self.wanted = self._needed(1)
        self._table = _filters(self._step, self.held)
        self._taps = taps = self._table.shape[1]
        self._input = np.zeros(taps + self.wanted + 1, np.float32)  # no later piece is longer
        self.piece = self._input[taps:]
        self._hop = np.zeros(HOP, np.float32)
        pointers = (array.ctypes.data for array in (self._input, self._table, self._hop))
        self._state = _State(*pointers, self._step, 0, 0, _POLE, _CEILING, taps, _PHASES, HOP)
        library = native.kernels()
        self._native = library and partial(library.make_hop, ctypes.addressof(self._state))

    def hop(self) -> Floats:
        """The next `HOP` samples."""
        position = self.hops * HOP * self._step + self.held + 1 - self.taken
        (self._native or self._make_hop)(self.wanted, position)
        self.taken, self.hops = self.taken + self.wanted, self.hops + 1
        self.wanted = self._needed(self.hops + 1) - self.taken
        return self._hop.copy()

    def _needed(self, hops: int) -> int:
        return int((hops * HOP - 1) * self._step) + self.held + 1

    def _make_hop(self, count: int, position: float) -> None:
        state, taps = self._state, self._taps
        x = self.piece[:count] = clean(self.piece[:count])
        if taps:
            whole, phase = np.divmod(position + self._step * np.arange(HOP), 1)
            row, between = np.divmod(phase * _PHASES, 1)
            near = self._input[whole.astype(int)[:, None] + np.arange(taps)]
            early, late = (np.vecdot(near, self._table[row.astype(int) + n]) for n in (0, 1))
            x = early + between * (late - early)
            self._input[:taps] = self._input[count : count + taps]
        decay, steps = _POLE ** np.arange(1, HOP + 1), np.diff(x, prepend=state.last_in)
        y = decay * (state.last_out + (1 + _POLE) / 2 * np.cumsum(steps / decay))
        state.last_in, state.last_out, self._hop[:] = x[-1], y[-1] * (y[-1] ** 2 >= 1e-30), y


def clean(audio: Floats) -> Floats:
    """With no NaN, infinity or wild value."""
    if np.maximum.reduce(np.abs(audio), None) <= _CEILING:  # false for NaN too
        return audio
    return np.nan_to_num(audio, posinf=0, neginf=0).clip(-_CEILING, _CEILING)


@cache
def _filters(step: float, reach: int) -> Floats:
    """A row for each phase. Zeros in front make its length a whole number of vectors."""
    taps = -(-2 * reach // _WIDEST) * _WIDEST
    away = np.arange(taps) + 1 + reach - taps - np.linspace(0, 1, _PHASES + 1)[:, None]
    inside = (1 - (away / max(reach, 1)) ** 2).clip(0)
    table = np.sinc(away / max(step, 1)) * np.i0(_KAISER * np.sqrt(inside)) * (inside > 0)
    return (table / table.sum(axis=1, keepdims=True)).astype(np.float32)
