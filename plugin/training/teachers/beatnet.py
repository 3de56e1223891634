"""Heydari, Cwitkowitz and Duan's beat network, BeatNet (2021), which learned from real records.

Audio goes in, and the chances of a beat and of a bar line come out, fifty times a second. Only its
first model is used: the other two were trained on GTZAN, on which Sideman is scored.
"""

from pathlib import Path

import numpy as np
import torch
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from torch.nn import functional

from sideman.arrays import Floats
from training.clip import RATE_HZ
from training.teachers.wheels import unpacked

_HOP, _WINDOW = 441, 1411
FRAME_S = _HOP / RATE_HZ
_WIDTH = 150


def _filters() -> Floats:
    """Triangles of unit area, a quarter tone apart where the spectrum's bins allow."""
    bins = _WINDOW // 2
    centres_hz = 440 * 2 ** (np.arange(-92, 127) / 24)  # from 30 Hz to 17 kHz
    corners = np.unique(np.rint(centres_hz * 2 * bins / RATE_HZ).clip(0, bins - 1))
    triangles = np.array(
        [np.interp(range(bins), three, (0, 1, 0)) for three in sliding_window_view(corners, 3)]
    )
    return (triangles / triangles.sum(axis=1, keepdims=True)).T.astype(np.float32)


class BeatNet:
    def __init__(self, data: Path) -> None:
        path = unpacked(data, "beatnet", "1.1.3") / "BeatNet/models/model_1_weights.pt"
        self._weights = torch.load(path, "cpu", weights_only=True)  # tensors, and never code
        self._lstm = torch.nn.LSTM(_WIDTH, _WIDTH, 2)
        self._lstm.load_state_dict({n: self._weights[f"lstm.{n}"] for n in self._lstm.state_dict()})
        self._filters = _filters()

    def chances(self, audio: Floats) -> Floats:
        """(frames, 2): of a beat that is no bar line, and of a bar line."""
        windows = sliding_window_view(np.pad(audio, _WINDOW // 2), _WINDOW)[::_HOP]
        spectra = np.abs(fft.rfft(windows * np.hanning(_WINDOW).astype(np.float32)))
        bands = np.log10(1 + spectra[:, :-1] @ self._filters)
        rises = np.diff(bands, axis=0, prepend=bands[:1]).clip(0)
        with torch.no_grad():
            x = torch.from_numpy(np.hstack((bands, rises)))[:, None]
            x = functional.max_pool1d(functional.conv1d(x, *self._layer("conv1")).relu(), 2)
            x = self._lstm(functional.linear(x.flatten(1), *self._layer("linear0")))[0]
            return functional.linear(x, *self._layer("linear")).softmax(-1)[:, :2].numpy()

    def _layer(self, name: str) -> tuple[torch.Tensor, torch.Tensor]:
        return self._weights[f"{name}.weight"], self._weights[f"{name}.bias"]
