"""The note network: a causal trunk, a live head and a hindsight head."""

import numpy as np

from sideman.features.bands import LOWEST_PITCH
from sideman.networks.flags import Flagging
from sideman.networks.layers import Layers, Taps, Tensor, regroup, residual, with_rises
from sideman.networks.semitones import related

PITCHES = 88

# A frame, one every two hops, has for each pitch: whether a note just began, how long ago (in
# frames) and how hard; and whether one sounds.
BEGUN, AGE, FORCE, SOUNDING = range(_OUTPUTS := 4)
LIVE_FLAGS, HINDSIGHT_FLAGS = Flagging(0.025, 0.115, 0.018), Flagging(-0.015, 0.045, 0.018)
SOUNDING_LAG_S = 0.04  # `SOUNDING` tells of this long before the frame's end

# From a note to its first eight harmonics, to the notes of which it could be a harmonic, and to
# its neighbours.
_RELATED = related(
    range(LOWEST_PITCH, LOWEST_PITCH + PITCHES),
    (-24, -19, -12, -1, 0, 1, 7, 12, 19, 24, 28, 31, 34, 36),
)
_ALL_PITCHES = np.full((1, PITCHES), 1 / PITCHES, np.float32)


def trunk(net: Layers, semitones: Tensor) -> Tensor:
    x = regroup(net.pick(_RELATED, with_rises(net, semitones)), PITCHES)
    x = net.relu(net.bias("register", net.conv("harmonics", x, 48)))
    x = residual(net, "time0", x, Taps(3))
    x = residual(net, "octaves", x, across=Taps(5, 12))
    x = x + net.conv("recall", net.lstm("memory", net.mix(_ALL_PITCHES, x), 48), 48)
    x = net.relu(net.conv("neighbours", x, 32, Taps(2, 3), Taps(3))) + net.conv("narrow", x, 32)
    x = residual(net, "twelfths", x, across=Taps(3, 19))
    return residual(net, "time1", x, Taps(3, 6))


def live(net: Layers, x: Tensor) -> Tensor:
    return net.conv("live.out", residual(net, "live.time", x, Taps(3)), _OUTPUTS)


def hindsight(net: Layers, x: Tensor) -> Tensor:
    x = net.relu(net.conv("late.in", x, 32, Taps(4, 2), ahead=6))
    x = residual(net, "late.time", x, Taps(3, 5), ahead=10)
    x = residual(net, "late.peak", x, Taps(3), ahead=1)
    return net.conv("late.out", x, _OUTPUTS)
