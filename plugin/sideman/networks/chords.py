"""The chord network: a causal trunk, a live head and a hindsight head."""

import numpy as np

from sideman.arrays import Floats
from sideman.frames import HOP_S
from sideman.harmony import QUALITIES
from sideman.networks.layers import Layers, Taps, Tensor, regroup, residual
from sideman.networks.semitones import related

FRAME_S = 4 * HOP_S
LAG_S = 0.05  # a frame tells of this long before its end; no change can be heard sooner
PITCHES = range(28, 100)

# A frame has, for each root: logits for each of `QUALITIES`, for no chord (to be averaged over the
# roots), and for this pitch class being the bass.
QUALITY = slice(0, len(QUALITIES))
SILENT, BASS = QUALITY.stop, QUALITY.stop + 1

_RELATED = related(PITCHES, (-19, -12, -1, 0, 1, 12, 19, 24, 28, 31))
_ABOVE_ROOT = (np.arange(12)[:, None] + np.arange(12)).ravel() % 12


def _registers() -> Floats:
    """Folds pitches into a bass, a middle and a treble chroma: (12 classes x 3, pitches)."""
    pitches = np.array(PITCHES)
    weights = (1 - np.abs(pitches - np.array((38, 57, 76))[:, None]) / 19).clip(0)
    weights[2, pitches > 76] = np.interp(pitches[pitches > 76], (76, 102), (1, 0.2))
    in_class = pitches % 12 == np.arange(12)[:, None]
    return (in_class[:, None] * weights).reshape(-1, len(pitches)).astype(np.float32)


_REGISTERS = _registers()


def pitch_salience(net: Layers, semitones: Tensor) -> Tensor:
    x = regroup(net.pick(_RELATED, semitones), len(PITCHES))
    x = net.relu(net.bias("register", net.conv("harmonics", x, 32)))
    x = net.relu(net.conv("time", x, 16, Taps(3)))
    return net.relu(net.conv("pitches", residual(net, "octaves", x, across=Taps(3, 12)), 8))


def trunk(net: Layers, semitones: Tensor) -> Tensor:
    return from_each_root(net, pitch_salience(net, semitones))


def from_each_root(net: Layers, salience: Tensor) -> Tensor:
    """Looks at the pitch classes from each root in turn, so that all keys learn together."""
    chroma = regroup(net.mix(_REGISTERS, salience), 12)
    x = net.relu(net.conv("intervals", regroup(net.pick(_ABOVE_ROOT, chroma), 12), 64))
    return net.join(x, net.lstm("memory", x, 64))


def live(net: Layers, x: Tensor) -> Tensor:
    return net.conv("live.out", net.relu(net.conv("live.in", x, 48)), BASS + 1)


def hindsight(net: Layers, x: Tensor) -> Tensor:
    x = net.relu(net.conv("late.in", x, 32))
    x = net.join(x, net.lstm("late.memory", x, 32, backward=True))
    return net.conv("late.out", net.relu(net.conv("late.mix", x, 48)), BASS + 1)
