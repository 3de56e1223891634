"""Records one frame of a causal network as a list of steps, which `native/tape.c` plays."""

from dataclasses import dataclass, replace
from types import EllipsisType
from typing import Self

import numpy as np

from sideman.arrays import Floats, Ints
from sideman.networks.layers import HERE, Curve, Taps
from sideman.networks.runner import Weights

# These four are as in native/tape.c.
_PRODUCT, _SUM, _RELU, _GATHER, _REMEMBER, _CELL, _SCALE, _BANDS = range(8)
_CURVES = {"log1p": 8, "expm1": 9, "sqrt": 10}
_MOST_TAPS = 32
_FIELDS = (
    *("operation", "out", "a", "b", "bias", "rows", "width", "depth", "stride"),
    *("time_taps", "time_spacing", "across_taps", "across_spacing", "ring_frames", "frame_size"),
)
_STEP = np.dtype([*((name, np.int32) for name in _FIELDS), ("gain", np.float32)])
_LINE = 16  # floats in a cache line
_ZEROS = 512  # the widest product with no bias


@dataclass(frozen=True)
class Slot:
    """Stands for a tensor while a network is recorded: where in memory its one frame will be."""

    tape: "Tape"
    start: int
    places: int
    channels: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.places, self.channels

    @property
    def size(self) -> int:
        return self.places * self.channels

    def reshape(self, places: int, _: int) -> Self:
        return replace(self, places=places, channels=self.size // places)

    def __add__(self, other: "Slot") -> "Slot":
        return self.tape.sum(self, other, 1)

    def __sub__(self, other: "Slot") -> "Slot":
        return self.tape.sum(self, other, -1)

    def __mul__(self, gain: "float | Slot") -> "Slot":
        return self.tape.scale(self, gain)

    def __getitem__(self, index: tuple[EllipsisType, slice]) -> "Slot":
        """Some neighbouring channels."""
        kept = range(self.channels)[index[1]]
        return self.tape.gather(self, np.arange(self.places) * self.channels + kept[0], len(kept))


class Tape:
    """`Layers` on slots. Memory starts at zero, but for the constants."""

    def __init__(self, weights: Weights) -> None:
        self._weights = weights
        self._steps: list[tuple[float, ...]] = []
        self._constants: dict[int, Floats] = {}
        self._size = _ZEROS

    def steps(self) -> Ints:
        return np.array(self._steps, _STEP)

    def memory(self) -> Floats:
        """Aligned to a cache line, and with room after it for reads that pass the end of a row."""
        spare = np.zeros(self._size + 2 * _LINE, np.float32)
        memory = spare[-spare.ctypes.data // spare.itemsize % _LINE :]
        for start, values in self._constants.items():
            memory[start : start + values.size] = values.ravel()
        self._constants.clear()  # slots keep their tape alive
        return memory

    def slot(self, places: int, channels: int) -> Slot:
        start = self._size
        self._size += -(-places * channels // _LINE) * _LINE
        return Slot(self, start, places, channels)

    def conv(
        self, name: str, x: Slot, width: int, time: Taps = HERE, across: Taps = HERE, ahead: int = 0
    ) -> Slot:
        assert not ahead, "a tape cannot see the future"
        assert time.size * across.size <= _MOST_TAPS
        (weight, unit), bias = self._matrix(name, x), self._constant(self._weights[name + ".bias"])
        if time == across == HERE:
            return self._product(x, weight, width, bias=bias, gain=unit)
        frames, frame_size = time.span + 1, (x.places + across.span) * x.channels
        ring = self.slot(frames, frame_size)
        sizes = {"ring_frames": frames, "frame_size": frame_size}
        inside = ring.start + across.span // 2 * x.channels
        self._record(_REMEMBER, out=inside, a=x.start, width=x.size, **sizes)
        return self._product(
            replace(x, start=ring.start),
            weight,
            width,
            bias=bias,
            gain=unit,
            time_taps=time.size,
            time_spacing=time.spacing,
            across_taps=across.size,
            across_spacing=across.spacing,
            **sizes,
        )

    def lstm(self, name: str, x: Slot, width: int, backward: bool = False) -> Slot:
        assert not backward, "a tape cannot see the future"
        return self.recur(name, self.conv(name, x, 4 * width))

    def recur(self, name: str, drive: Slot) -> Slot:
        """The part of an LSTM that depends on its last output."""
        places, width = drive.places, drive.channels // 4
        out, cell = self.slot(places, width), self.slot(places, width)
        weight, unit = self._matrix(name + ".feedback", out)
        gates = drive + self._product(out, weight, 4 * width, gain=unit)
        self._record(_CELL, out=out.start, a=gates.start, b=cell.start, rows=places, width=width)
        return out

    def curve(self, name: Curve, x: Slot) -> Slot:
        out = self.slot(*x.shape)
        self._record(_CURVES[name], out=out.start, a=x.start, width=x.size)
        return out

    def bias(self, name: str, x: Slot) -> Slot:
        return x + replace(x, start=self._constant(self._weights[name + ".bias"]))

    def previous(self, name: str, x: Slot) -> Slot:
        held, earlier = self.slot(*x.shape), self.slot(*x.shape)
        self._record(_REMEMBER, out=earlier.start, a=held.start, width=x.size)
        self._record(_REMEMBER, out=held.start, a=x.start, width=x.size)
        return earlier

    def relu(self, x: Slot) -> Slot:
        out = self.slot(*x.shape)
        self._record(_RELU, out=out.start, a=x.start, width=x.size)
        return out

    def join(self, *parts: Slot) -> Slot:
        out, filled = self.slot(parts[0].places, sum(part.channels for part in parts)), 0
        for part in parts:
            starts = np.arange(part.places) * part.channels
            self._copy_rows(part, starts, part.channels, out.start + filled, out.channels)
            filled += part.channels
        return out

    def pick(self, places: Ints, x: Slot) -> Slot:
        return self.gather(x, places * x.channels, x.channels)

    def mix(self, matrix: Floats, x: Slot) -> Slot:
        if x.channels == 1:  # transposed, so that the vectors run along the places
            row = self._product(x.reshape(1, -1), self._constant(matrix.T), len(matrix))
            return row.reshape(len(matrix), -1)
        return self._product(Slot(self, self._constant(matrix), *matrix.shape), x.start, x.channels)

    def dropout(self, x: Slot) -> Slot:
        return x

    def sum(self, x: Slot, other: Slot, gain: float) -> Slot:
        """`x` plus `gain` times another, which may have just one place."""
        out, rows = self.slot(*x.shape), x.size // other.size
        self._record(
            _SUM, out=out.start, a=x.start, b=other.start, rows=rows, width=other.size, gain=gain
        )
        return out

    def scale(self, x: Slot, gains: float | Floats | Slot) -> Slot:
        """Each value times one gain, or its own."""
        out = self.slot(*x.shape)
        b = gains.start if isinstance(gains, Slot) else self._constant(np.resize(gains, x.size))
        self._record(_SCALE, out=out.start, a=x.start, b=b, width=x.size)
        return out

    def bands(self, x: Slot, starts: Ints, places: Ints, weights: Floats, apart: int) -> Slot:
        """The root of the weighted power in each run of terms, which name places in a spectrum.

        An imaginary part lies `apart` values after its real part.
        """
        counts = np.diff(starts, append=len(places))
        terms = self._constant(np.column_stack((_as_floats(places), weights.astype(np.float32))))
        out, tables = (
            self.slot(len(counts), 1),
            {"b": terms, "bias": self._constant(_as_floats(counts))},
        )
        self._record(_BANDS, out=out.start, a=x.start, rows=len(counts), stride=apart, **tables)
        return out

    def gather(self, x: Slot, starts: Ints, channels: int) -> Slot:
        """A place for each run of values in `x`."""
        out = self.slot(len(starts), channels)
        self._copy_rows(x, starts, channels, out.start, channels)
        return out

    def _copy_rows(self, x: Slot, starts: Ints, width: int, out: int, stride: int) -> None:
        table = self._constant(_as_floats(starts))
        self._record(
            _GATHER, out=out, a=x.start, b=table, rows=len(starts), width=width, stride=stride
        )

    def _product(self, x: Slot, weight: int, width: int, **fields: float) -> Slot:
        assert "bias" in fields or width <= _ZEROS
        out = self.slot(x.places, width)
        shape = {"rows": x.places, "depth": x.channels, "width": width}
        self._record(_PRODUCT, out=out.start, a=x.start, b=weight, **shape, **fields)
        return out

    def _matrix(self, name: str, x: Slot) -> tuple[int, float]:
        """Where some weights are, and their unit if they are packed.

        With one place, each weight is used once, and the time goes in fetching it from memory.
        Sixteen bits halve that, and are more exact than the file that the weights came from.
        """
        weights = self._weights[name]
        if x.places > 1 or not (unit := float(np.abs(weights).max()) / 32767):
            return self._constant(weights), 0.0
        packed = np.rint(np.resize(weights, weights.size + weights.size % 2) / unit)
        return self._constant(packed.astype(np.int16).view(np.float32)), unit

    def _constant(self, values: Floats) -> int:
        start = self.slot(1, values.size).start
        self._constants[start] = values
        return start

    def _record(self, operation: int, **fields: float) -> None:
        fields = {"time_taps": 1, "across_taps": 1, "ring_frames": 1} | fields
        self._steps.append((operation, *(fields.get(name, 0) for name in (*_FIELDS[1:], "gain"))))


def _as_floats(indices: Ints) -> Floats:
    """The same bits, since a tape's memory is all of one type."""
    return indices.astype(np.int32).view(np.float32)
