"""Training the note network."""

from types import MappingProxyType

import numpy as np
from numpy.random import Generator
from torch import Tensor

from sideman.arrays import Floats
from sideman.features.bands import LOWEST_PITCH
from sideman.networks import notes as network
from sideman.networks.evidence import FRAME_S
from sideman.networks.layers import Layers
from sideman.networks.semitones import by_semitone
from training.fit import augment
from training.fit.task import Batch, Sample, Task, binary, onset_loss

_FRAMES = 128  # 3 s
_PITCHES = range(LOWEST_PITCH, LOWEST_PITCH + network.PITCHES)


class NoteTask(Task):
    view = "pitch"
    batch_size = 5
    shares = MappingProxyType(
        {"band": 18, "kit": 1, "piano": 35, "ensemble": 15, "solo": 30, "played": 1}
    )
    first_biases = MappingProxyType(
        {"live.out.bias": (-6, 3, 0.6, -3), "late.out.bias": (-6, 0.6, 0.6, -3)}
    )

    def sample(self, random: Generator) -> Sample:
        example = self.draw(random)
        bands, peaks, times_s, semitones = augment.pitch_crop(example, _FRAMES, 1, 3, random)
        notes = example.labels.notes + np.array((0, 0, semitones, 0, 0))
        notes = notes[np.isin(notes[:, 2], _PITCHES)]
        starts = notes[:, (0, 2, 3)] - (0, LOWEST_PITCH, 0)
        grid = times_s, network.PITCHES, FRAME_S
        return {
            "input": by_semitone(augment.network_input(bands, peaks, random)),
            "live": network.LIVE_FLAGS.targets(starts, *grid),
            "hindsight": network.HINDSIGHT_FLAGS.targets(starts, *grid),
            "sounding": piano_roll(notes, times_s - network.SOUNDING_LAG_S, _PITCHES),
        }

    def losses(self, net: Layers, batch: Batch) -> dict[str, Tensor]:
        trunk = network.trunk(net, batch["input"])
        losses = {}
        for name, head in (("live", network.live), ("hindsight", network.hindsight)):
            begun, age, force, sounding = head(net, trunk).float().unbind(-1)
            losses[name] = onset_loss(begun, age, force, batch[name])
            losses[name + " sounding"] = 0.3 * binary(sounding, batch["sounding"])
        return losses


def piano_roll(notes: Floats, times_s: Floats, pitches: range) -> Floats:
    roll = np.zeros((len(times_s), len(pitches)), np.float32)
    spans = np.searchsorted(times_s, notes[:, :2]).tolist()
    for (start, end), pitch in zip(spans, notes[:, 2].astype(int).tolist(), strict=True):
        if start < end and pitch in pitches:
            roll[start:end, pitch - pitches.start] = 1
    return roll
