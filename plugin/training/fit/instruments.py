"""Training the instrument network, a note at a time."""

from pathlib import Path
from types import MappingProxyType

import numpy as np
from numpy.random import Generator
from torch import Tensor

from sideman.arrays import Floats
from sideman.events import INSTRUMENTS
from sideman.features.bands import BINS_PER_SEMITONE, compress
from sideman.networks import instruments
from sideman.networks.evidence import FRAME_S
from sideman.networks.layers import Layers
from training.fit import augment
from training.fit.spectra import Example
from training.fit.task import Batch, Sample, Task, cross_entropy

_ONSET_ERROR_S = 0.012  # the transcriber's
_SMOOTHING = 0.05  # of each label, spread over the other instruments
_COMMONER = {"piano": 2.0, "guitar": 2.0}  # than the others, which are drawn equally often


class InstrumentTask(Task):
    view = "pitch"
    batch_size = 96
    shares = MappingProxyType({"band": 15, "piano": 15, "ensemble": 40, "solo": 45, "played": 2})

    def __init__(self, data: Path, held_out: bool = False) -> None:
        super().__init__(data, held_out)
        self._clips: list[list[Example]] = [[] for _ in INSTRUMENTS]
        shares: list[list[float]] = [[] for _ in INSTRUMENTS]
        for kind, pool in self.pools.items():
            for example in pool:
                for player in set(_whole_notes(example)[:, 4].astype(int)) - {-1}:
                    self._clips[player].append(example)
                    shares[player].append(self.shares[kind] / len(pool))
        self._cumulative = [np.cumsum(share) for share in shares]
        self._players = np.cumsum(
            [
                _COMMONER.get(name, 1) * bool(clips)
                for name, clips in zip(INSTRUMENTS, self._clips, strict=True)
            ]
        )

    def sample(self, random: Generator) -> Sample:
        player = _choose(self._players, random)
        example = self._clips[player][_choose(self._cumulative[player], random)]
        notes = _whole_notes(example)
        onset_s, offset_s, pitch, *_ = random.choice(notes[notes[:, 4] == player])
        before = max(int((onset_s + random.normal(0, _ONSET_ERROR_S)) / FRAME_S) - 1, 0)
        stem = example.stems["mix"]
        bands = stem.bands(slice(before, before + 1 + instruments.FRAMES))
        # Transposing moves the formants, as another make of the instrument would.
        semitones = round(random.normal(0, 1.4))
        bands = augment.shift(bands, semitones * BINS_PER_SEMITONE)
        bands = augment.limit_band(augment.equalise(bands, random, 8), random, 0.82, 0.3)
        level = stem.peaks[max(2 * before - 100, 0) : 2 * (before + instruments.FRAMES)].max()
        reference = np.full(len(bands), (level + 1e-4) * augment.gain(random, -6, 10), np.float32)
        heard = (before + np.arange(instruments.FRAMES)) * FRAME_S < offset_s
        label = np.eye(len(INSTRUMENTS))[player] * (1 - _SMOOTHING) + _SMOOTHING / len(INSTRUMENTS)
        return {
            "input": instruments.describe(compress(bands, reference), int(pitch) + semitones),
            "instrument": np.outer(heard / max(heard.mean(), 0.3), label),
        }

    def losses(self, net: Layers, batch: Batch) -> dict[str, Tensor]:
        logits = instruments.name(net, batch["input"])[:, :, 0]
        return {"instrument": cross_entropy(logits, batch["instrument"])}


def _whole_notes(example: Example) -> Floats:
    notes = example.labels.notes
    last_s = (len(example.stems["mix"].coded) - instruments.FRAMES - 6) * FRAME_S
    return notes[(notes[:, 0] > 0) & (notes[:, 0] < last_s)]


def _choose(cumulative: Floats, random: Generator) -> int:
    return int(np.searchsorted(cumulative, random.random() * cumulative[-1], "right"))
