"""The note network, refitted to a profile's notes."""

from functools import lru_cache

import numpy as np

from sideman.features import Features
from sideman.features.bands import LOWEST_PITCH
from sideman.learning.melodies import play_lines
from sideman.learning.refit import YES_OR_NO, Flagging, LastLayer
from sideman.learning.rehearsal import Rehearsal
from sideman.networks import notes
from sideman.networks.evidence import FRAME_S
from sideman.networks.runner import Weights, load_weights
from sideman.notes.evidence import LOUDNESS, NoteEvidence
from sideman.profiles import Profile

_LENGTH_S = 24.0
_STIFFNESS = 3000.0  # the network already hears most notes, and a rehearsal can only blunt it
_SETTLED = -6.0  # a logit; most of the piano is this silent, and teaches nothing
_HEADS = {
    "live.out": (notes.live, Flagging(0.025, 0.115, 0.018)),
    "late.out": (notes.hindsight, Flagging(-0.015, 0.045, 0.018)),
}


class LearnedNoteEvidence(NoteEvidence):
    def __init__(self, features: Features, a_hz: float, profile: Profile) -> None:
        super().__init__(features, a_hz, _refitted(profile))


@lru_cache(maxsize=2)
def _refitted(profile: Profile) -> Weights:
    rehearsal = Rehearsal(_LENGTH_S)
    played = play_lines(rehearsal, profile, _LENGTH_S)
    weights = load_weights("notes")
    evidence = NoteEvidence(Features(), 440.0)
    parts = [evidence.trunk(frames) for frames in rehearsal.frames()]
    trunk = np.concatenate([part[..., :LOUDNESS] for part in parts if part is not None])
    for name, (head, flagging) in _HEADS.items():
        begun, age = np.zeros((2, len(trunk), notes.PITCHES))
        for note in played:
            column = note.pitch - LOWEST_PITCH
            flagging.mark(begun[:, column], age[:, column], note.onset_s, FRAME_S)
        layer = LastLayer(weights, name)
        telling = (head(layer, trunk)[..., notes.BEGUN] > _SETTLED) | (begun > 0)
        x, y = layer.inputs[telling], begun[telling, None]
        layer.refit(slice(notes.BEGUN, notes.BEGUN + 1), x, y, YES_OR_NO, _STIFFNESS)
        weights = layer.weights
    return weights
