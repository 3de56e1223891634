"""Training the note network.

A sample is a clip's notes, often with sounds laid over them that have no notes: drums, hum, talk.
Those teach that a held note is not struck again by whatever else begins.
"""

from types import MappingProxyType

import numpy as np
from numpy.random import Generator
from torch import Tensor

from sideman.arrays import Floats
from sideman.features.bands import LOWEST_PITCH
from sideman.networks import notes as network
from sideman.networks.evidence import FRAME_S
from sideman.networks.flags import UNKNOWN
from sideman.networks.layers import Layers
from sideman.networks.semitones import by_semitone
from training.fit import augment
from training.fit.task import Batch, Sample, Task, binary, onset_loss

_FRAMES = 128  # 3 s
_PITCHES = range(LOWEST_PITCH, LOWEST_PITCH + network.PITCHES)
_UNDER_DRUMS = 0.2  # of the clips that have none
_UNDER_NOISE = 0.1
_IN_A_ROOM = 0.07  # beside the clips that were rendered on stage


class NoteTask(Task):
    view = "pitch"
    batch_size = 5
    shares = MappingProxyType(
        {
            "band": 24,
            "piano": 30,
            "ensemble": 13,
            "solo": 32,
            "played": 3,
            "kit": 2,
            "drumming": 0.5,
            "noise": 2,
        }
    )
    first_biases = MappingProxyType(
        {"live.out.bias": (-6, 3, 0.6, -3), "late.out.bias": (-6, 0.6, 0.6, -3)}
    )

    def sample(self, random: Generator) -> Sample:
        example = self.draw(random)
        reach = 3 if len(example.labels.notes) else 0  # hum is known by its frequency
        bands, peaks, times_s, semitones = augment.pitch_crop(example, _FRAMES, 1, reach, random)
        if not len(example.labels.hits) and random.random() < _UNDER_DRUMS:
            bands, peaks = self._overlay(bands, peaks, random, (-8, 8), "kit", "drumming")
        if random.random() < _UNDER_NOISE:
            bands, peaks = self._overlay(bands, peaks, random, (-45, -22), "noise")
        if random.random() < _IN_A_ROOM:
            bands = augment.reverberate(bands, random, FRAME_S)
        notes = example.labels.notes + np.array((0, 0, semitones, 0, 0))
        notes = notes[np.isin(notes[:, 2], _PITCHES)]
        starts = notes[:, (0, 2, 3)] - (0, LOWEST_PITCH, 0)
        grid = times_s, network.PITCHES, FRAME_S
        heard_s = times_s - network.SOUNDING_LAG_S
        sounding = piano_roll(notes, heard_s, _PITCHES)
        for start_s, end_s, *pitches in example.labels.bends.tolist():
            low, high = (max(int(pitch) + semitones - LOWEST_PITCH, 0) for pitch in pitches)
            sounding[(heard_s > start_s) & (heard_s < end_s), low : high + 1] = UNKNOWN
        return {
            "input": by_semitone(augment.network_input(bands, peaks, random)),
            "live": network.LIVE_FLAGS.targets(starts, *grid),
            "hindsight": network.HINDSIGHT_FLAGS.targets(starts, *grid),
            "sounding": sounding,
        }

    def _overlay(
        self,
        bands: Floats,
        peaks: Floats,
        random: Generator,
        levels_db: tuple[float, float],
        *kinds: str,
    ) -> tuple[Floats, Floats]:
        """Adds part of a clip that has no notes. Every clip was measured at the same peak."""
        if not (other := self.draw_if_any(random, *kinds)):
            return bands, peaks
        more, more_peaks, *_ = augment.pitch_crop(other, _FRAMES, 1, 0, random)
        level = augment.gain(random, *levels_db)
        return augment.add(bands, more * level), augment.add(peaks, more_peaks * level)

    def losses(self, net: Layers, batch: Batch) -> dict[str, Tensor]:
        trunk = network.trunk(net, batch["input"])
        losses = {}
        for name, head in (("live", network.live), ("hindsight", network.hindsight)):
            begun, age, force, sounding = head(net, trunk).unbind(-1)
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
