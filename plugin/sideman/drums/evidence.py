"""From audio to the drum network's output.

The rhythm bands go in, a hop at a time. For each drum there comes out whether it was just struck,
how long ago and how hard.
"""

from sideman.arrays import Floats
from sideman.features import Features, Level
from sideman.features.bands import compress
from sideman.frames import Frames
from sideman.networks import rhythm
from sideman.networks.evidence import Evidence, Model
from sideman.networks.inputs import RhythmBands
from sideman.networks.runner import Weights

_MODEL = Model("drums", rhythm.drum_trunk, rhythm.drum_live, rhythm.drum_hindsight, margin=128)


class DrumEvidence(Evidence):
    """A frame a hop, laid out as `networks.rhythm` describes."""

    def __init__(self, features: Features, weights: Weights | None = None) -> None:
        super().__init__(_MODEL, features.hindsight, weights)
        self._bands, self._level = features.share(RhythmBands), features.share(Level)

    def trunk(self, frames: Frames) -> Floats:
        return self._run_trunk(compress(self._bands(frames), self._level(frames).reference))
