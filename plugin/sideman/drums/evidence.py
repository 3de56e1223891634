"""From audio to the drum network's output.

The rhythm bands go in, a hop at a time. For each drum there comes out whether it was just struck,
how long ago and how hard.
"""

from sideman.arrays import Floats
from sideman.features import Features
from sideman.frames import Frames
from sideman.networks import rhythm
from sideman.networks.evidence import Evidence, Model
from sideman.networks.inputs import RelativeRhythmBands, compressed
from sideman.networks.layers import Layers, Tensor
from sideman.networks.runner import Weights


def _trunk(net: Layers, bands: Tensor) -> Tensor:
    return rhythm.drum_trunk(net, compressed(net, bands))


_MODEL = Model("drums", _trunk, rhythm.drum_live, rhythm.drum_hindsight, margin=128)


class DrumEvidence(Evidence):
    """A frame a hop, laid out as `networks.rhythm` describes."""

    def __init__(self, features: Features, weights: Weights | None = None) -> None:
        super().__init__(_MODEL, features.hindsight, weights)
        self._bands = features.share(RelativeRhythmBands)

    def input(self, frames: Frames) -> Floats:
        return self._bands(frames)
