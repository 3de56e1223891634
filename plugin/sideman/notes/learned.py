"""The note network, refitted to a profile's notes."""

from functools import lru_cache

import numpy as np

from sideman.features import Features
from sideman.features.bands import LOWEST_PITCH
from sideman.learning.examples import ExampleTake
from sideman.learning.melodies import play_lines
from sideman.learning.refit import YES_OR_NO, LastLayer
from sideman.networks import notes
from sideman.networks.evidence import FRAME_S
from sideman.networks.runner import Weights, load_weights
from sideman.notes.evidence import LOUDNESS, NoteEvidence
from sideman.profiles import Profile

_LENGTH_S = 24.0
_RIDGE = 3000.0  # the network already hears most notes, and refitting can only blunt it
_SETTLED = -6.0  # a logit; most of the piano is this silent, and teaches nothing
_HEADS = {
    "live.out": (notes.live, notes.LIVE_FLAGS),
    "late.out": (notes.hindsight, notes.HINDSIGHT_FLAGS),
}


class LearnedNoteEvidence(NoteEvidence):
    """The same, with the onset output refitted to a profile."""

    def __init__(self, features: Features, a_hz: float, profile: Profile) -> None:
        super().__init__(features, a_hz, _refitted(profile))


@lru_cache(maxsize=2)
def _refitted(profile: Profile) -> Weights:
    take = ExampleTake(_LENGTH_S)
    played = play_lines(take, profile, _LENGTH_S)
    weights = load_weights("notes")
    evidence = NoteEvidence(Features(), 440.0)
    parts = [evidence.trunk(frames) for frames in take.frames()]
    trunk = np.concatenate([part[..., :LOUDNESS] for part in parts if part is not None])
    times_s = np.arange(1, len(trunk) + 1) * FRAME_S
    onsets = np.array([(note.onset_s, note.pitch - LOWEST_PITCH, 1) for note in played])
    onsets = onsets.reshape(-1, 3)
    for name, (head, flagging) in _HEADS.items():
        begun = flagging.targets(onsets, times_s, notes.PITCHES, FRAME_S)[..., 0]
        layer = LastLayer(weights, name)
        telling = (head(layer, trunk)[..., notes.BEGUN] > _SETTLED) | (begun > 0)
        x, y = layer.inputs[telling], begun[telling, None]
        layer.refit(slice(notes.BEGUN, notes.BEGUN + 1), x, y, YES_OR_NO, _RIDGE)
        weights = layer.weights
    return weights
