"""Runs a network in numpy, any number of frames at a time."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np

from sideman.arrays import Floats, Ints
from sideman.errors import SidemanError
from sideman.networks.layers import HERE, Curve, Taps

WEIGHTS_FOLDER = Path(__file__).parents[1] / "data"
_ZERO = np.zeros((), np.float32)  # numpy takes this in half the time of a Python number
Weights = Mapping[str, Floats]


@cache
def load_weights(network: str) -> Weights:
    path = WEIGHTS_FOLDER / f"{network}.npz"
    try:
        with np.load(path, allow_pickle=False) as stored:
            return {name: stored[name].astype(np.float32) for name in stored.files}
    except (OSError, ValueError) as error:
        raise SidemanError(f"Cannot read {path}: {error}. Install Sideman again.") from None


class Runner:
    """`Layers` with a memory: successive calls continue one stream.

    Looking ahead and running backward see only the frames of one call, so they want a new runner.
    """

    def __init__(self, weights: Weights) -> None:
        self._weights = weights
        self._convs: dict[str, tuple[Floats, Floats, _History | None]] = {}
        self._delays: dict[str, _History] = {}
        self._cells: dict[str, tuple[Floats, Floats]] = {}

    def conv(
        self,
        name: str,
        x: Floats,
        width: int,
        time: Taps = HERE,
        across: Taps = HERE,
        ahead: int = 0,
    ) -> Floats:
        if name not in self._convs:
            history = None if time == across == HERE else _History(x, time, across)
            self._convs[name] = self._weights[name], self._weights[name + ".bias"], history
        weight, bias, history = self._convs[name]
        count, places, channels = x.shape
        if history and ahead:
            x = history.taps(np.concatenate((x, np.zeros((ahead, places, channels), "f"))))[ahead:]
        elif history:
            x = history.taps(x)
        y = x.reshape(count * places, -1).dot(weight)
        y += bias
        return y.reshape(count, places, width)

    def lstm(self, name: str, x: Floats, width: int, backward: bool = False) -> Floats:
        order = slice(None, None, -1 if backward else 1)
        return self.recur(name, self.conv(name, x, 4 * width)[order])[order]

    def recur(self, name: str, drive: Floats) -> Floats:
        """The part of an LSTM that depends on its last output."""
        feedback, width = self._weights[name + ".feedback"], drive.shape[-1] // 4
        y = np.empty((*drive.shape[:2], width), np.float32)
        out, cell = self._cells.get(name) or (np.zeros_like(y[0]), np.zeros_like(y[0]))
        for row in range(len(drive)):
            raw = drive[row] + out.dot(feedback)
            gates = np.tanh(raw * 0.5) * 0.5 + 0.5  # the logistic function, which cannot overflow
            cell = gates[:, width : 2 * width] * cell
            cell += gates[:, :width] * np.tanh(raw[:, 2 * width : 3 * width])
            y[row] = out = gates[:, 3 * width :] * np.tanh(cell)
        self._cells[name] = out, cell
        return y

    def bias(self, name: str, x: Floats) -> Floats:
        return x + self._weights[name + ".bias"]

    def previous(self, name: str, x: Floats) -> Floats:
        if name not in self._delays:
            self._delays[name] = _History(x, Taps(2), HERE)
        return self._delays[name].taps(x)[:, :, 0, 0]

    def relu(self, x: Floats) -> Floats:
        return np.maximum(x, _ZERO)

    def curve(self, name: Curve, x: Floats) -> Floats:
        return getattr(np, name)(x)

    def join(self, *parts: Floats) -> Floats:
        return np.concatenate(parts, axis=-1)

    def pick(self, places: Ints, x: Floats) -> Floats:
        return x.take(places, axis=1)

    def mix(self, matrix: Floats, x: Floats) -> Floats:
        return matrix @ x

    def dropout(self, x: Floats) -> Floats:
        return x


class _History:
    """A convolution's recent input, in a buffer that is seldom moved and stays in the cache."""

    def __init__(self, like: Floats, time: Taps, across: Taps) -> None:
        _, self._places, self._channels = like.shape
        self._time, self._across = time, across
        self._span = self._end = time.span
        self._allocate(len(like))

    def taps(self, x: Floats) -> Floats:
        """Adds frames; a view, (frames, places, time taps, taps across, channels), oldest first."""
        count = len(x)
        if self._end + count > len(self._frames):
            kept = self._frames[self._end - self._span : self._end]
            if self._span + count > len(self._frames):
                self._allocate(count)
            self._frames[: self._span], self._end = kept, self._span
        start, self._end = self._end, self._end + count
        self._frames[start : self._end] = x
        return self._taps[start - self._span : self._end - self._span]

    def _allocate(self, count: int) -> None:
        room, time, across = count + self._span, self._time, self._across
        padded = np.zeros((self._span + room, self._places + across.span, self._channels), "f")
        frame, place, channel = padded.strides
        self._frames = padded[:, across.span // 2 :][:, : self._places]
        shape = room, self._places, time.size, across.size, self._channels
        strides = frame, place, frame * time.spacing, place * across.spacing, channel
        self._taps: Floats = np.ndarray(shape, padded.dtype, padded, 0, strides)
