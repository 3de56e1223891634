"""The drum network, refitted to a profile's strokes.

The strokes are played in a random order into an `ExampleTake`, half of it with notes behind them.
The network's last layers are then fitted to that take's known answers.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sideman.arrays import Floats
from sideman.drums.evidence import DrumEvidence
from sideman.events import DRUMS
from sideman.features import Features
from sideman.frames import HOP_S
from sideman.learning.examples import ExampleTake, pluck, transposed
from sideman.learning.refit import AMOUNT, YES_OR_NO, LastLayer
from sideman.networks import rhythm
from sideman.networks.evidence import vote
from sideman.networks.flags import UNKNOWN, Flagging
from sideman.networks.layers import Layers
from sideman.networks.runner import Runner, Weights, load_weights
from sideman.profiles import OPEN_HIHAT, Profile, drum_of

_SECTIONS, _SECTION_S = 16, 2.5  # every second one has a band behind the drums
_GAPS_S = (0.09, 0.12, 0.15, 0.2, 0.25, 0.4)
_TOGETHER = 0.2  # the share of strokes that come with another drum
_SPREAD_SEMITONES = 0.8  # stands in for the ways in which strokes differ
_USUAL_FORCE = 0.75  # of a drum's median stroke at soundcheck
_RIDGE = 10.0
_RUNNER_UP_PENALTY = 2.0  # logits asked of a drum while another is flagged more surely
_COMPARED_HOPS = 3
_LAG = 2  # hops by which the live head's flags follow the other's
_HIHAT = DRUMS.index("hihat")
_NEVER = -100.0  # a logit
# The live head waits a hop longer than it was trained to: strange sounds all begin much alike.
_HEADS = {
    "live.out": (rhythm.drum_live, Flagging(0.018, 0.048, 0.005)),
    "late.out": (rhythm.drum_hindsight, rhythm.HINDSIGHT_FLAGS),
}


class _Stroke(NamedTuple):
    time_s: float
    label: str
    force: float


class LearnedDrumEvidence(DrumEvidence):
    """Hears the profile's drums, and no others."""

    def __init__(self, features: Features, profile: Profile) -> None:
        super().__init__(features, _refitted(profile))

    def reset(self) -> None:
        super().reset()
        self._earlier_flags = Runner({})

    def live(self, x: Floats) -> Floats:
        return _penalise_runners_up(self._earlier_flags, super().live(x))

    def hindsight(self, x: Floats) -> Floats:
        """Both heads vote, since the live one keeps more of a strange sound's timbre."""
        y, net = super().hindsight(x), Runner(self._weights)
        vote(y[..., rhythm.STRUCK], rhythm.drum_live(net, x)[_LAG:, :, rhythm.STRUCK], 0.5)
        return _penalise_runners_up(net, y)


def _penalise_runners_up(net: Layers, y: Floats) -> Floats:
    """The sounds of one box or one mouth are much alike, and often raise two flags at once."""
    recent = [y[..., rhythm.STRUCK]]
    for hop in range(_COMPARED_HOPS):
        recent.append(net.previous(f"struck{hop}", recent[-1]))
    best = np.max(recent, axis=0)
    leader = best.max(axis=-1, keepdims=True)
    y[..., rhythm.STRUCK] -= _RUNNER_UP_PENALTY * ((best < leader) & (leader > 0))
    return y


@lru_cache(maxsize=2)
def _refitted(profile: Profile) -> Weights:
    take = ExampleTake(_SECTIONS * _SECTION_S)
    strokes = _drum(take, profile)
    _accompany(take)
    weights = load_weights("drums")
    evidence = DrumEvidence(Features())
    parts = map(evidence.trunk, take.frames())
    trunk = np.concatenate([part for part in parts if part is not None])
    unknown = ~np.isin(DRUMS, [drum_of(label) for label in profile.strokes])
    for name, (head, flagging) in _HEADS.items():
        layer = LastLayer(weights, name)
        head(layer, trunk)
        x, y = layer.inputs[:, 0], _targets(strokes, len(trunk), flagging)
        for outputs in (rhythm.STRUCK, slice(rhythm.OPEN, None)):
            layer.refit(outputs, x, y[:, outputs], YES_OR_NO, _RIDGE)
        for outputs in (rhythm.AGE, rhythm.FORCE):
            layer.refit(outputs, x, y[:, outputs], AMOUNT, _RIDGE)
        layer.matrix[-1, rhythm.STRUCK][unknown] = _NEVER
        weights = layer.weights
    return weights


def _drum(take: ExampleTake, profile: Profile) -> list[_Stroke]:
    """Play the strokes in any order, so that the network cannot lean on a groove."""
    random, kit = take.random, profile.strokes
    usual = {label: float(np.median([e.gain for e in group])) for label, group in kit.items()}
    loudest = max(usual.values())
    strokes, time_s = [], 0.1
    while time_s < _SECTIONS * _SECTION_S:
        labels = random.choice(list(kit), 1 + (random.random() < _TOGETHER)).tolist()
        for label in {drum_of(label): label for label in labels}.values():
            excerpt, gain = kit[label][random.integers(len(kit[label]))], take.gain(-8, 3)
            sound = transposed(excerpt.sound, random.normal(0, _SPREAD_SEMITONES))
            take.play(sound, time_s, gain / loudest)
            # General MIDI's amplitude goes with the square of velocity.
            force = _USUAL_FORCE * (gain * excerpt.gain / usual[label]) ** 0.5
            strokes.append(_Stroke(time_s, label, min(force, 1)))
        time_s += random.choice(_GAPS_S) * random.uniform(0.9, 1.1)
    return strokes


def _accompany(take: ExampleTake) -> None:
    """Add notes that are no drums, or the refitted layer would take any attack for one."""
    random = take.random
    for section in range(_SECTIONS):
        start_s = section * _SECTION_S
        take.hiss(start_s, start_s + _SECTION_S, take.gain(-90, -50))
        for time_s in random.uniform(start_s, start_s + _SECTION_S, 12 * (section % 2)):
            root, gain = random.uniform(28, 72), take.gain(-24, -6)
            for interval in (0, 7, 16) if root > 45 else (0,):
                take.play(pluck(root + interval, random), time_s, gain / (1 + (root > 45)))


def _targets(strokes: list[_Stroke], count: int, flagging: Flagging) -> Floats:
    """As the network's outputs."""
    rows = np.array([(s.time_s, DRUMS.index(drum_of(s.label)), 127 * s.force) for s in strokes])
    grid = np.arange(1, count + 1) * HOP_S, len(DRUMS), HOP_S
    struck, age, force = flagging.targets(rows, *grid).transpose(2, 0, 1)
    age[struck <= 0] = force[struck <= 0] = UNKNOWN
    opened = flagging.targets(rows[[s.label == OPEN_HIHAT for s in strokes]], *grid)[:, _HIHAT, 0]
    opened[struck[:, _HIHAT] <= 0] = UNKNOWN
    return np.column_stack((struck, age, force, opened))
