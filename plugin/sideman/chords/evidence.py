"""From audio to the probability of each chord, frame by frame.

The chord network scores every root and quality, the bass note, and no chord. Its scores are summed
into triads and weighed with the triad templates. Sevenths and inversions are scored only within a
triad that has been chosen.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from sideman.arrays import Floats
from sideman.chords.templates import Templates, chroma
from sideman.decoding import softmax
from sideman.features import Features
from sideman.frames import Frames
from sideman.harmony import QUALITIES, ChordSymbol
from sideman.networks import chords as network
from sideman.networks.evidence import Evidence, Model, last_of_each
from sideman.networks.inputs import PitchBands
from sideman.networks.layers import Layers, Tensor
from sideman.networks.semitones import with_semitones


def _trunk(net: Layers, bands: Tensor) -> Tensor:
    return net.join(network.trunk(net, with_semitones(net, bands)), chroma(net, bands))


_MODEL = Model(
    "chords",
    _trunk,
    network.live,
    network.hindsight,
    margin=96,
    aside=1,
    live_share=0.4,
    live_lag=2,
)
_CHROMA = -1  # the channel after the network's own

# A triad is decided first, then its seventh, then its bass, so that doubt about the details never
# unsettles the harmony.
_SEVENTHS = {"maj": ("7", "maj7"), "min": ("min7",), "dim": ("hdim7",), "sus2": (), "sus4": ()}
_FAMILIES = [
    *(
        [ChordSymbol(root, quality) for quality in (triad, *sevenths)]
        for root in range(12)
        for triad, sevenths in _SEVENTHS.items()
    ),
    # One augmented triad has three names, of which its bass decides.
    *([ChordSymbol(root, "aug") for root in range(first, 12, 4)] for first in range(4)),
]
TRIADS = (*(family[0] for family in _FAMILIES), None)
TRIAD_OF = {chord: index for index, family in enumerate(_FAMILIES) for chord in family}
_CHORDS = [ChordSymbol(root, quality) for root in range(12) for quality in QUALITIES]
_IN_TRIAD = np.eye(len(_FAMILIES), dtype=np.float32)[[TRIAD_OF[chord] for chord in _CHORDS]]
_QUALITIES = [family[0].quality for family in _FAMILIES]
# Log odds that undo training's generous helping of the rarer triads.
_PRIOR = _IN_TRIAD @ np.array([{"maj": 0, "min": -0.4}.get(q, -1) for q in _QUALITIES], np.float32)
# Log odds for no chord. The network gives up on a faded chord, yet holds one through a silence.
_SILENT_PRIOR, _EMPTY_PRIOR = np.float32(-1), np.float32(2)
_QUIET = 0.1  # the length of a chroma in which no tone stands out
_MOST_LOGIT = 60  # from no chord; a sum of such odds still fits a float
_TEMPLATES = Templates([family[0] for family in _FAMILIES])
# Log odds for a perfect fit.
_TEMPLATE_WEIGHTS = np.array([9 if q in {"maj", "min"} else 5 for q in _QUALITIES], np.float32)
_MEAN = np.full((12, 1), 1 / 12, np.float32)
_FLOOR = 1e-3  # no one frame may count for more than this rules out


class ChordEvidence(Evidence):
    """The network's outputs for each root, then the chroma, at every fourth hop."""

    def __init__(self, features: Features, a_hz: float) -> None:
        super().__init__(_MODEL, features.hindsight)
        self._bands = features.share(PitchBands, a_hz)

    def input(self, frames: Frames) -> Floats | None:
        bands = self._bands(frames)[last_of_each(2, frames.first // 2)]
        return bands if len(bands) else None


class Options(NamedTuple):
    """Chords to choose among, and where in a frame of outputs each has its logit."""

    chords: list[ChordSymbol]
    roots: list[int]
    channels: list[int]
    is_plain: list[bool]

    def scores(self, y: Floats, bias: float) -> Floats:
        """Log probabilities, (frames, chords), with `bias` added for the plain ones."""
        shares = softmax(y[:, self.roots, self.channels])
        return np.log(shares + _FLOOR) + np.multiply(bias, self.is_plain)

    def frame_scores(self, frame: Floats, bias: float) -> list[float]:
        """The same for one frame, where numpy would take several times as long."""
        logits = list(map(frame.item, self.roots, self.channels))
        top = max(logits)
        odds = [math.exp(logit - top) for logit in logits]
        total = sum(odds)
        return [math.log(o / total + _FLOOR) + bias * self.is_plain[i] for i, o in enumerate(odds)]


def triad_scores(y: Floats) -> Floats:
    """Log probabilities of `TRIADS` for each frame."""
    classes = y[..., _CHROMA]
    length = np.sqrt(np.vecdot(classes, classes))[:, None]
    silent = y[..., network.SILENT] @ _MEAN + np.where(length < _QUIET, _EMPTY_PRIOR, _SILENT_PRIOR)
    logits = y[..., network.QUALITY].reshape(len(y), -1) + _PRIOR
    triads = np.exp((logits - silent).clip(-_MOST_LOGIT, _MOST_LOGIT)) @ _IN_TRIAD
    shares = np.ones((len(y), len(TRIADS)), np.float32)
    shares[:, :-1] = triads * np.exp(
        _TEMPLATE_WEIGHTS * _TEMPLATES.fit(classes / (length + _QUIET))
    )
    return np.log(shares / np.add.reduce(shares, 1, keepdims=True) + _FLOOR)


@cache
def sevenths(triad: ChordSymbol) -> Options:
    """The triad itself is the plain one."""
    chords = [chord for chord in _FAMILIES[TRIAD_OF[triad]] if chord.root == triad.root]
    channels = [list(QUALITIES).index(chord.quality) for chord in chords]
    return Options(chords, [triad.root] * len(chords), channels, [c == triad for c in chords])


@cache
def inversions(chord: ChordSymbol) -> Options:
    """Root positions are the plain ones."""
    chords = [_over(chord, tone) for tone in QUALITIES[chord.quality]]
    channels = [network.BASS] * len(chords)
    return Options(chords, list(chord.pitch_classes), channels, [not c.bass for c in chords])


def _over(chord: ChordSymbol, tone: int) -> ChordSymbol:
    """An inversion; but those of augmented and suspended chords can be others in root position."""
    plain = (ChordSymbol((chord.root + tone) % 12, quality) for quality in QUALITIES)
    same = (each for each in plain if set(each.pitch_classes) == set(chord.pitch_classes))
    return next(same, ChordSymbol(chord.root, chord.quality, tone))
