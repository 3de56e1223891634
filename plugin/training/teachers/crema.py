"""McFee and Bello's chord network, crema (2017), which learned from 1,217 labelled pop songs.

Audio goes in, and the chance of each of 170 chords comes out, about eleven times a second. It is
good on bands and poor on a lone instrument.
"""

from pathlib import Path

import h5py
import numpy as np
from scipy import fft, signal, special

from sideman.arrays import Floats
from training.clip import RATE_HZ
from training.teachers.wheels import unpacked

_HOP = 2048
FRAME_S = _HOP / RATE_HZ
_ROOTS = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
_TRIADS = ("maj", "min", "dim", "aug", "sus2", "sus4")
_QUALITIES = (*_TRIADS, "maj6", "min6", "7", "maj7", "min7", "minmaj7", "dim7", "hdim7")
LABELS = sorted(["N", "X", *(f"{root}:{quality}" for root in _ROOTS for quality in _QUALITIES)])
_OCTAVE = 36  # bins
_CENTRES_HZ = 32.7032 * 2 ** (np.arange(7 * _OCTAVE) / _OCTAVE)
_CYCLES = 1 / (2 ** (1 / _OCTAVE) - 1)  # in each bin's window
_LOBES = 4  # how far from its centre a window's response is followed, in its own bins
_RANGE_DB = 80


def constant_q(audio: Floats) -> Floats:
    """Magnitudes, (frames, bins), under Hann windows centred on each hop."""
    count = fft.next_fast_len(len(audio) // _HOP + 16)  # the spare frames keep the ends apart
    spectrum = fft.rfft(audio, count * _HOP)
    folded = np.zeros((len(_CENTRES_HZ), count), np.complex64)
    for row, centre in zip(folded, _CENTRES_HZ * count * FRAME_S, strict=True):
        width = centre / _CYCLES
        first, last = int(centre - _LOBES * width), int(centre + _LOBES * width)
        away = ((np.arange(first, last) - centre) / width).astype(np.float32)
        hann = np.sinc(away) + 0.5 * (np.sinc(away - 1) + np.sinc(away + 1))
        band = np.pad(spectrum[first:last] * hann, (first % count, -last % count))
        row[:] = band.reshape(-1, count).sum(axis=0) / np.sqrt(centre)  # aliasing is sampling
    return np.abs(fft.ifft(folded)).T[: len(audio) // _HOP + 1]


def tuning_cents(magnitudes: Floats) -> float:
    """How far the partials in `constant_q`'s answer lie from the semitones of A440."""
    turns = np.exp(2j * np.pi * np.arange(magnitudes.shape[1]) / 3)
    return float(np.angle(magnitudes.mean(axis=0)[_OCTAVE:] @ turns[_OCTAVE:]) * 50 / np.pi)


class Crema:
    def __init__(self, data: Path) -> None:
        self._weights: dict[str, Floats] = {}
        with h5py.File(unpacked(data, "crema", "0.2.0") / "crema/models/chord/model.h5") as file:
            file["model_weights"].visititems(self._keep)

    def chances(self, magnitudes: Floats) -> Floats:
        """From `constant_q`'s answer to (frames, `LABELS`)."""
        x = np.stack([_decibels(magnitudes[:, :-_OCTAVE]), _decibels(magnitudes[:, _OCTAVE:])], -1)
        x, kernel = self._normalised(1, x), self._weights["conv2d_1/kernel"]
        x = np.add(*(signal.correlate(x[..., i], kernel[..., i, 0], "same") for i in range(2)))
        x = self._normalised(2, (x + self._weights["conv2d_1/bias"]).clip(0))
        x = self._normalised(3, self._dense("conv2d_2", x).clip(0))
        x = self._both_ways(2, self._normalised(4, self._both_ways(1, x)))
        root, bass = (special.softmax(self._dense(f"chord_{n}", x), -1) for n in ("root", "bass"))
        x = np.hstack((x, special.expit(self._dense("chord_pitch", x)), root, bass))
        return special.softmax(self._dense("chord_tag", self._normalised(5, x)), -1)

    def _keep(self, path: str, item: object) -> None:
        if isinstance(item, h5py.Dataset):
            self._weights["/".join(path.removesuffix(":0").split("/")[-2:])] = item[()]

    def _dense(self, name: str, x: Floats) -> Floats:
        bias = self._weights[f"{name}/bias"]
        return x @ self._weights[f"{name}/kernel"].reshape(-1, len(bias)) + bias

    def _normalised(self, layer: int, x: Floats) -> Floats:
        mean, variance, gamma, beta = (
            self._weights[f"batch_normalization_{layer}/{name}"]
            for name in ("moving_mean", "moving_variance", "gamma", "beta")
        )
        return (x - mean) * (gamma / np.sqrt(variance + 1e-3)) + beta

    def _both_ways(self, layer: int, x: Floats) -> Floats:
        backward = self._gru(f"backward_gru_{layer}", x[::-1].copy())[::-1]
        return np.hstack((self._gru(f"forward_gru_{layer}", x), backward))

    def _gru(self, name: str, x: Floats) -> Floats:
        """As Keras 2 had it: straight-line gates, and the reset before the product."""
        feedback = self._weights[f"{name}/recurrent_kernel"]
        width = len(feedback)
        to_gates, to_state = feedback[:, :-width].copy(), feedback[:, -width:].copy()
        y, state = np.empty((len(x), width), np.float32), np.zeros(width, np.float32)
        for row, drive in enumerate(self._dense(name, x).astype(np.float32)):
            gates = (0.2 * (drive[:-width] + state @ to_gates) + 0.5).clip(0, 1)
            fresh = np.tanh(drive[-width:] + (gates[width:] * state) @ to_state)
            y[row] = state = fresh + gates[:width] * (state - fresh)
        return y


def _decibels(magnitudes: Floats) -> Floats:
    return (20 * np.log10(magnitudes / (magnitudes.max() + 1e-9) + 1e-9)).clip(-_RANGE_DB)
