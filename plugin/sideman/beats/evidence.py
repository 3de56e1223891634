"""The beat network, running, and its outputs as probabilities."""

from typing import NamedTuple

import numpy as np

from sideman.arrays import Floats
from sideman.decoding import logistic
from sideman.features import Features, Level
from sideman.features.bands import KNEE_GAIN, RHYTHM_BANDS
from sideman.frames import Frames
from sideman.networks import rhythm
from sideman.networks.evidence import Evidence, Model, last_of_each
from sideman.networks.inputs import RhythmBands, compressed, scaled
from sideman.networks.layers import Layers, Tensor


def _trunk(net: Layers, sums: Tensor) -> Tensor:
    return rhythm.beat_trunk(net, compressed(net, sums))


_MODEL = Model("beats", _trunk, rhythm.beat_live, rhythm.beat_hindsight, margin=256, live_share=0.5)
_CHOICES = (rhythm.PHASE, rhythm.TEMPO, rhythm.PLACE)
_STARTS = np.array([choice.start for choice in _CHOICES])
_CHOICE_OF = np.repeat(range(len(_CHOICES)), [choice.stop - choice.start for choice in _CHOICES])


class BeatEvidence(Evidence):
    def __init__(self, features: Features) -> None:
        super().__init__(_MODEL, features.hindsight)
        self._bands, self._level = features.share(RhythmBands), features.share(Level)

    def reset(self) -> None:
        super().reset()
        self._earlier: Floats = np.zeros((1, RHYTHM_BANDS, 2), np.float32)

    def input(self, frames: Frames) -> Floats | None:
        bands, rows = self._bands(frames), last_of_each(2, frames.first)
        earlier, self._earlier = self._earlier, bands[-1:]
        if not (references := self._level(frames).reference[rows]):
            return None
        earlier = np.concatenate((earlier, bands[:-1])) if len(bands) > 1 else earlier
        return scaled(bands[rows] + earlier[rows], [KNEE_GAIN / 2 / each for each in references])


class Opinions(NamedTuple):
    """Probabilities, with a row a frame."""

    phase: Floats
    tempo: Floats
    place: Floats
    pulse: Floats
    """That the music has a beat at all."""


def opinions(y: Floats) -> Opinions:
    """From rows of the network's outputs. It is three softmaxes for the price of one."""
    y = y.astype(np.float32, copy=False)
    logits = y[:, : rhythm.PULSE]
    shares = np.exp(logits - np.maximum.reduceat(logits, _STARTS, 1).take(_CHOICE_OF, 1))
    shares /= np.add.reduceat(shares, _STARTS, 1).take(_CHOICE_OF, 1)
    phase, tempo, place = (shares[:, choice] for choice in _CHOICES)
    return Opinions(phase, tempo, place, logistic(y[:, rhythm.PULSE]))
