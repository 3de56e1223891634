"""The instrument network, refitted to a profile's notes."""

from functools import lru_cache

import numpy as np

from sideman.events import INSTRUMENTS
from sideman.features import Features
from sideman.instruments.evidence import frames_of_note
from sideman.learning.examples import ExampleTake
from sideman.learning.melodies import play_lines
from sideman.learning.refit import ONE_OF, LastLayer
from sideman.networks import instruments
from sideman.networks.inputs import PitchBands
from sideman.networks.runner import Weights, load_weights
from sideman.profiles import Profile

_EACH_S, _MOST_S = 12.0, 60.0  # of examples, for an instrument and for all
_EVERY = 3  # frames; those between say much the same
_RIDGE = 10.0


@lru_cache(maxsize=2)
def instrument_weights(profile: Profile) -> Weights:
    """The network's weights, with its last layer fitted to the profile's notes."""
    length_s = min(_EACH_S * len(profile.notes), _MOST_S)
    take = ExampleTake(length_s)
    notes = play_lines(take, profile, length_s)
    pitch_bands = PitchBands(Features(), 440.0)
    bands = np.concatenate([pitch_bands(frames) for frames in take.frames()])
    weights = load_weights("instruments")
    inputs, labels = [], []
    for note in notes:
        layer = LastLayer(weights, "name.out")
        rows = frames_of_note(note.onset_s, note.offset_s, len(bands))
        instruments.name(layer, instruments.describe(bands[rows], note.pitch))
        inputs.append(layer.inputs[::-_EVERY, 0])
        labels += [INSTRUMENTS.index(note.instrument)] * len(inputs[-1])
    if not labels:
        return weights
    targets = np.eye(len(INSTRUMENTS))[labels]
    layer.refit(slice(None), np.concatenate(inputs), targets, ONE_OF, _RIDGE)
    return layer.weights
