"""Training the chord network."""

from functools import cache
from pathlib import Path
from types import MappingProxyType

import mir_eval
import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor

from sideman.arrays import Floats
from sideman.harmony import NO_CHORD, QUALITIES
from sideman.networks import chords
from sideman.networks.layers import Layers
from sideman.networks.semitones import by_semitone
from training.clip import DURATION_S, MODEL_LABELLED, Clip
from training.fit import augment
from training.fit.notes import piano_roll
from training.fit.spectra import Example, examples
from training.fit.task import Batch, Sample, Task, binary, cross_entropy

_FRAMES = 200  # 9.3 s
_CHORDS = 12 * len(QUALITIES) + 1
_REACHES = {"single chords": 24, "noise": 0}  # semitones; hum is known by its frequency
_IN_A_ROOM = 0.15  # beside the clips that were rendered on stage
_MOSTLY = 0.5
# With no third to hear, musicians mostly call a chord major.
_POWER_CHORD = {QUALITIES["maj"]: 0.85, QUALITIES["min"]: 0.15}


class ChordTask(Task):
    view = "pitch"
    batch_size = 8
    shares = MappingProxyType(
        {"band": 48, "kit": 1, "piano": 11, "ensemble": 2, "solo": 10, "noise": 3, "rehearsal": 12}
        | {"real": 36, "backing": 12}
    )

    def __init__(self, data: Path, held_out: bool = False) -> None:
        super().__init__(data, held_out)
        lines = {"melody", "singing"}
        self._soloists = [
            e for e in examples(data, "solo", "pitch", held_out) if e.labels.tag in lines
        ]
        for kind in self.pools.keys() & {"real", "backing"}:  # most of the rest is unlabelled
            pool = self.pools[kind]
            self.pools[kind] = [e for e in pool if _labelled_share(e.labels) > _MOSTLY] or pool
        solos = self.pools.get("solo", [])
        # Lone chords are few, and are all that shows it a triad in every register.
        solos += [example for example in solos if example.labels.tag == "single chords"] * 4

    def can_use(self, example: Example) -> bool:
        """Not lone notes: one with its overtones is too like an openly voiced major chord."""
        return set(example.labels.chord_labels) != {"X"} and example.labels.tag != "single notes"

    def sample(self, random: Generator) -> Sample:
        example = self.draw(random)
        reach = _REACHES.get(example.labels.tag, 4 if len(example.labels.hits) else 9)
        bands, peaks, times_s, semitones = augment.pitch_crop(example, _FRAMES, 2, reach, random)
        notes = example.labels.notes + np.array((0, 0, semitones, 0, 0))
        sounding = piano_roll(notes, times_s - chords.LAG_S, chords.PITCHES)
        if (
            self._soloists and random.random() < 0.45
        ):  # a singer or soloist who strays from the chord
            stray = augment.pitch_crop(
                self._soloists[random.integers(len(self._soloists))], _FRAMES, 2, 4, random
            )[0]
            bands = augment.add(bands, stray * augment.gain(random, -26, -9))
        if random.random() < _IN_A_ROOM:
            bands = augment.reverberate(bands, random, chords.FRAME_S)
        return {
            "input": by_semitone(augment.network_input(bands, peaks, random)),
            "sounding": sounding if len(notes) else sounding - 1,
            **_targets(example.labels, times_s - chords.LAG_S, semitones),
        }

    def losses(self, net: Layers, batch: Batch) -> dict[str, Tensor]:
        salience = chords.pitch_salience(net, batch["input"])
        # Asking for the notes too keeps the first layers about pitch, not about these bands.
        sounding = net.conv("sounding.out", salience, 1)[..., 0] - 2
        losses = {"sounding": 0.03 * binary(sounding, batch["sounding"])}
        trunk = chords.from_each_root(net, salience)
        for name, head in (("live", chords.live), ("hindsight", chords.hindsight)):
            y = head(net, trunk)
            silent = y[..., chords.SILENT].mean(-1, keepdim=True)
            logits = torch.cat((y[..., chords.QUALITY].flatten(-2), silent), -1)
            bass = cross_entropy(y[..., chords.BASS], batch["bass"])
            losses[name] = cross_entropy(logits, batch["chord"]) + 0.3 * bass
        return losses


def _labelled_share(clip: Clip) -> float:
    lengths_s = np.diff(np.r_[clip.chord_times, DURATION_S].clip(0, DURATION_S))
    return float(lengths_s[np.array(clip.chord_labels) != "X"].sum() / DURATION_S)


def _targets(clip: Clip, times_s: Floats, semitones: int) -> Sample:
    chord = np.zeros((len(times_s), _CHORDS), np.float32)
    bass = np.zeros((len(times_s), 12), np.float32)
    current = np.searchsorted(clip.chord_times, times_s, "right") - 1
    for index in np.unique(current[current >= 0]):
        label = clip.chord_labels[index]
        if label == NO_CHORD:
            chord[current == index, -1] = 1
            continue
        root, qualities, bass_interval = _read(label)
        root = (root + semitones) % 12
        for quality, share in qualities.items():
            chord[current == index, root * len(QUALITIES) + quality] = share
            bass[current == index, (root + bass_interval) % 12] = 1
    return {"chord": chord, "bass": bass * (clip.tag != MODEL_LABELLED)}  # those have no inversions


@cache
def _read(label: str) -> tuple[int, dict[int, float], int]:
    """The root, the share of each quality by index, and the bass interval."""
    root, tones, _ = mir_eval.chord.encode(label.partition("/")[0])
    intervals = tuple(np.flatnonzero(tones > 0).tolist())
    shares = _POWER_CHORD if intervals == (0, 7) else {intervals: 1.0}
    qualities = {i: shares[tones] for i, tones in enumerate(QUALITIES.values()) if tones in shares}
    return root, qualities, mir_eval.chord.encode(label)[2]
