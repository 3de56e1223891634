"""The networks' operations in PyTorch."""

from collections.abc import Mapping

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from sideman.arrays import Floats, Ints
from sideman.networks.layers import HERE, Curve, Taps

_DROPPED = 0.08
_OUTPUT_GAIN = 0.1  # output layers start near zero
_GAIN = 0.7  # of other layers' first weights: residual sums then stay near unit size


class TorchLayers:
    """`Layers` on (batch, time, place, channel). A weight is created when it is first used."""

    def __init__(self, weights: Mapping[str, Floats] | None = None, training: bool = False) -> None:
        self.weights = {
            name: torch.tensor(value, dtype=torch.float32, requires_grad=True)
            for name, value in (weights or {}).items()
        }
        self.training = training
        self._cells: dict[str, tuple[Tensor, Tensor]] = {}

    def conv(
        self,
        name: str,
        x: Tensor,
        width: int,
        time: Taps = HERE,
        across: Taps = HERE,
        ahead: int = 0,
    ) -> Tensor:
        count, inputs = x.shape[1], time.size * across.size * x.shape[-1]
        weight, bias = self._matrix(name, inputs, width), self._zeros(name + ".bias", width)
        if time == across == HERE:
            return functional.linear(x, weight.T, bias)
        if time != HERE:
            x = functional.pad(x, (0, 0, 0, 0, time.span - ahead, ahead))
        if x.shape[3] == 1 and across == HERE:  # conv2d is slow on one channel
            taps = x[..., 0].unfold(1, time.span + 1, 1)[..., :: time.spacing]
            return functional.linear(taps, weight.T, bias)
        if x.shape[2] == 1:  # several times as fast as conv2d on a picture one place wide
            parts = [x.narrow(1, tap * time.spacing, count) for tap in range(time.size)]
            return functional.linear(self.join(*parts), weight.T, bias)
        kernel = weight.view(time.size, across.size, -1, width).permute(3, 2, 0, 1)
        y = functional.conv2d(
            x.permute(0, 3, 1, 2),
            kernel.contiguous(memory_format=torch.channels_last),
            bias,
            padding=(0, across.span // 2),
            dilation=(time.spacing, across.spacing),
        )
        return y.permute(0, 2, 3, 1)

    def lstm(self, name: str, x: Tensor, width: int, backward: bool = False) -> Tensor:
        batch, count, places, channels = x.shape
        bias = self._zeros(name + ".bias", 4 * width)
        parameters = [
            self._matrix(name, channels, 4 * width).T.contiguous(),
            self._matrix(name + ".feedback", width, 4 * width).T.contiguous(),
            bias,
            torch.zeros_like(bias),
        ]
        rows = x.transpose(0, 1).reshape(count, batch * places, channels)
        start = self._start(name, rows, width, batch)
        y, out, cell = torch.lstm(
            rows.flip(0) if backward else rows, start, parameters, True, 1, 0.0, True, False, False
        )
        if self.training and not backward:
            self._cells[name] = out.detach(), cell.detach()
        y = y.flip(0) if backward else y
        return y.view(count, batch, places, width).transpose(0, 1)

    def bias(self, name: str, x: Tensor) -> Tensor:
        return x + self._zeros(name + ".bias", *x.shape[-2:])

    def previous(self, name: str, x: Tensor) -> Tensor:
        return functional.pad(x, (0, 0, 0, 0, 1, -1))

    def relu(self, x: Tensor) -> Tensor:
        return torch.relu(x)

    def curve(self, name: Curve, x: Tensor) -> Tensor:
        return getattr(torch, name)(x)

    def join(self, *parts: Tensor) -> Tensor:
        return torch.cat(parts, dim=-1)

    def pick(self, places: Ints, x: Tensor) -> Tensor:
        if x.requires_grad:
            return self.mix(np.eye(x.shape[2], dtype=np.float32)[places], x)
        # numpy copies short rows four times as fast, but knows bfloat16 only as bytes.
        return torch.from_numpy(x.view(torch.uint8).numpy().take(places, axis=2)).view(x.dtype)

    def mix(self, matrix: Floats, x: Tensor) -> Tensor:
        weights = torch.from_numpy(matrix).to(x.dtype)
        return (x[..., 0] @ weights.T)[..., None] if x.shape[3] == 1 else weights @ x

    def dropout(self, x: Tensor) -> Tensor:
        if not self.training:
            return x
        kept = torch.rand(len(x), 1, 1, x.shape[-1]) > _DROPPED
        return x * (kept / (1 - _DROPPED))

    def _start(self, name: str, rows: Tensor, width: int, batch: int) -> list[Tensor]:
        """Half of a batch starts where the last one ended, as a new song does in a long set."""
        zeros = torch.zeros(1, rows.shape[1], width)
        if name not in self._cells:
            return [zeros, zeros]
        carried = (torch.rand(batch) < 0.5).repeat_interleave(rows.shape[1] // batch)[:, None]
        return [state * carried for state in self._cells[name]]

    def _matrix(self, name: str, inputs: int, outputs: int) -> Tensor:
        if name not in self.weights:
            gain = _OUTPUT_GAIN if name.endswith(".out") else _GAIN
            first = torch.randn(inputs, outputs) * gain / np.sqrt(inputs)
            self.weights[name] = first.requires_grad_()
        return self.weights[name]

    def _zeros(self, name: str, *shape: int) -> Tensor:
        if name not in self.weights:
            self.weights[name] = torch.zeros(shape, requires_grad=True)
        return self.weights[name]
