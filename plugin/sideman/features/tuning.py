"""The pitch that the band tunes to.

The peaks of a long spectrum go in, five times a second, and an offset in cents comes out. A peak's
place between two semitones is treated as an angle, so that places average properly around the
quarter tone. Only held peaks count, and several pitch classes must agree, so that neither a
singer's vibrato nor one flat string retunes the band.
"""

import cmath
import math
from typing import Annotated

import numpy as np

from sideman.arrays import Floats
from sideman.features.level import Level
from sideman.features.sharing import Feature, Features
from sideman.features.spectrum import Spectrum, peak_bins
from sideman.frames import HOP, HOP_S, RATE_HZ, Frames
from sideman.settings import Between

ConcertPitch = Annotated[float, Between(415, 466)]  # a semitone either side of A440

_WINDOW = 4096
_EVERY = _WINDOW // HOP  # hops; tuning changes slowly, so windows need not overlap
# Even looks would come at a vibrato's own rate, and find it at the same pitch every time.
_LOOKS = (_EVERY - 6, 2 * _EVERY - 1)  # the hops, in each round of two looks
_BINS = slice(28, 400)  # 150 to 2150 Hz; lower peaks are too coarse, higher ones are overtones
_PEAK_FLOOR = 0.03  # of the highest peak, which leaves out the window's side lobes
_HELD_CENTS = 9.0  # a partial that moves further between two looks is a bend or a wobble
_SWING_CENTS, _TWIN = 160.0, 0.5  # peaks this near and alike may be the two crests of a vibrato
_KEEP = math.exp(-_EVERY * HOP_S / 15.0)  # evidence fades in 15 s of sound
_VOTE_LIMIT = 0.3  # for one pitch class, so that no single long note can retune the band
_LEAST_VOTES = 1.4  # more than a note and its overtones can muster
_AGREEMENT = 0.65  # the share of the votes that must point one way
_STEP_CENTS = 4.0  # smaller changes are inaudible, and ignored
_OVERSHOOT_CENTS = 12.0  # how far past a quarter tone the band must be to count from the other side


class Tuner(Feature[list[float]]):
    """For each hop, the band's offset in cents from A440, found within 50 cents of `a_hz`.

    Each held partial votes with its place between two semitones, as an angle. The reading moves
    only when several pitch classes agree.
    """

    def __init__(self, features: Features, a_hz: float = 440.0) -> None:
        self._spectrum = features.share(Spectrum, _WINDOW)
        self._level = features.share(Level)
        self._nominal_cents = 1200 * math.log2(a_hz / 440)
        self.reset()

    def reset(self) -> None:
        self._votes = [0j] * 12
        self._earlier_cents: Floats = np.zeros(0)
        self._offset_cents = 0.0

    def measure(self, frames: Frames) -> list[float]:
        readings = []
        for row, is_silent in enumerate(self._level(frames).silent):
            if (frames.first + row) % (2 * _EVERY) in _LOOKS and not is_silent:
                window = frames.windows(_WINDOW)[row]
                self._vote(*_partials(self._spectrum.of(window)[_BINS]))
            readings.append(self._nominal_cents + self._offset_cents)
        return readings

    def _vote(self, cents: Floats, heights: Floats) -> None:
        earlier, self._earlier_cents = self._earlier_cents, cents
        under, over = (earlier.searchsorted(cents + away) for away in (-_HELD_CENTS, _HELD_CENTS))
        is_held = under < over
        held_cents, held_heights = cents[is_held], heights[is_held]
        is_near = np.abs(held_cents[:, None] - cents) < _SWING_CENTS
        # Each peak is alike to itself, and any other is its twin.
        is_alone = (is_near & (heights > _TWIN * held_heights[:, None])).sum(axis=1) == 1
        if not (voters := held_cents[is_alone].tolist()):
            return
        # Classes are counted from the likeliest tuning, lest one note straddle two of them.
        centre_cents = _angle_cents(sum(self._votes))
        self._votes = [vote * _KEEP for vote in self._votes]
        weights = (held_heights[is_alone] / heights.sum()).tolist()
        for voter_cents, weight in zip(voters, weights, strict=True):
            offset_cents = voter_cents - self._nominal_cents
            vote = cmath.rect(weight, math.tau * offset_cents / 100)
            self._votes[round((offset_cents - centre_cents) / 100) % 12] += vote
        self._count()

    def _count(self) -> None:
        votes = [vote / max(1, abs(vote) / _VOTE_LIMIT) for vote in self._votes]
        if abs(sum(votes)) < max(_LEAST_VOTES, _AGREEMENT * sum(map(abs, votes))):
            return
        heard = _angle_cents(sum(self._votes))
        nearest = self._offset_cents + math.remainder(heard - self._offset_cents, 100)
        if abs(nearest) < 50 + _OVERSHOOT_CENTS and self._offset_cents:
            heard = min(max(nearest, -50), 50)
        if abs(heard - self._offset_cents) > _STEP_CENTS:
            self._offset_cents = float(round(heard))


def _angle_cents(vote: complex) -> float:
    return 100 * cmath.phase(vote) / math.tau


def _partials(magnitudes: Floats) -> tuple[Floats, Floats]:
    """The spectrum's peaks from low to high, in cents from A440, and their heights."""
    floor = np.full_like(magnitudes, _PEAK_FLOOR * magnitudes[1:-1].max())
    bins, heights = peak_bins(magnitudes, floor)
    return 1200 * np.log2((_BINS.start + bins) * (RATE_HZ / _WINDOW / 440)), heights
