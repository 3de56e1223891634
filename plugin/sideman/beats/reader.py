"""Boils the beat network's frames down to about one `Reading` a beat.

The network gives an opinion 43 times a second, but learns something new only when the band plays.
So a frame is read just after the network's own beat has sounded, or after a while if it has none.
"""

import math
from collections import deque

import numpy as np

from sideman.arrays import Floats, Ints
from sideman.beats.evidence import opinions
from sideman.beats.harmonic_change import change_between, tones
from sideman.beats.reading import Reading
from sideman.beats.treble import DRUMLESS, treble_share
from sideman.events import Beat
from sideman.features import Feature, Features
from sideman.frames import Frames
from sideman.networks import rhythm

_DUE = range(7, 12)  # of the network's 24 phases: the beat has sounded, and the off-beat has not
_SOONEST_S, _LATEST_S = 0.19, 0.75  # from one reading to the next
# How far a peak is from the band's beat with the whole share, and how much more with none.
_SPREAD_S, _UNSURE_SPREAD_S = 0.011, 0.04
_FAINTEST = 0.1  # a second peak with less than this share is left out
_TREBLE_MEMORY = 0.95  # a reading
_LOG_TEMPI = np.log(rhythm.TEMPI_BPM)
_NEAR = np.arange(-2, 3)
_PHASE_WINDOWS = (np.arange(rhythm.PHASES)[:, None] + _NEAR) % rhythm.PHASES
# Past the ends are the indices of a share of zero.
_TEMPO_WINDOWS = np.clip(np.arange(len(_LOG_TEMPI))[:, None] + _NEAR, -1, len(_LOG_TEMPI))


class Reader:
    """Live. It is told each frame in which the band can have been heard."""

    def __init__(self) -> None:
        self._read_s, self._is_due = -math.inf, False
        self._tones: deque[Floats] = deque(maxlen=2)
        self._usual_change, self._treble = 0.2, 0.0

    def read(self, now_s: float, y: Floats, bands: Floats) -> Reading | None:
        """From the network's outputs for the frame that ends now, and its rhythm bands."""
        since_s, was_due = now_s - self._read_s, self._is_due
        self._is_due = int(y[rhythm.PHASE].argmax()) in _DUE
        if since_s < (_SOONEST_S if self._is_due and not was_due else _LATEST_S):
            return None
        said = opinions(y[None])
        tempi = _peaks(np.append(said.tempo[0], 0.0), _TEMPO_WINDOWS)
        tempi_bpm = [
            math.exp(_LOG_TEMPI[0] + at * (_LOG_TEMPI[1] - _LOG_TEMPI[0])) for at, _ in tempi
        ]
        self._read_s = now_s
        self._treble = max(_TREBLE_MEMORY * self._treble, treble_share(bands))
        phases = _peaks(said.phase[0], _PHASE_WINDOWS)
        step_s = 60 / tempi_bpm[0] / rhythm.PHASES
        ago_s = [((at + 6) % rhythm.PHASES - 6) * step_s for at, _ in phases]
        return Reading(
            time=now_s - ago_s[0],
            confidence=float(said.pulse[0]),
            offsets_s=tuple(ago_s[0] - each for each in ago_s),
            spreads_s=tuple(_SPREAD_S + _UNSURE_SPREAD_S * (1 - share) for _, share in phases),
            shares=tuple(share for _, share in phases),
            tempi_bpm=tuple(tempi_bpm),
            tempo_shares=tuple(share for _, share in tempi),
            places=tuple(said.place[0].tolist()),
            triplets=float(y[rhythm.TRIPLETS]),
            change=self._change(tones(bands)),
            is_drumless=self._treble < DRUMLESS,
        )

    def _change(self, now: Floats) -> float:
        change = (
            change_between(sum(self._tones, 0 * now), now) if self._tones else self._usual_change
        )
        self._tones.append(now)
        self._usual_change += (change - self._usual_change) / 12
        return change / self._usual_change


def _peaks(shares: Floats, windows: Ints) -> list[tuple[float, float]]:
    """The centre and share of the one or two highest, in steps."""
    shares = shares.astype(float)
    peaks: list[tuple[float, float]] = []
    for _ in range(2):
        near = shares[windows]
        at = int((near.sum(axis=1) + near[:, 2]).argmax())
        share = float(near[at].sum())
        if peaks and share < _FAINTEST:
            break
        peaks.append((at + float(near[at] @ _NEAR) / share, share))
        shares[windows[at]] = 0
    return peaks


class Posted(Feature[list[Reading | Beat]]):
    """Where a tracker leaves each hop's readings and beats, for a clock at the end of the chain."""

    def __init__(self, features: Features) -> None:
        pass

    def measure(self, frames: Frames) -> list[Reading | Beat]:
        return []
