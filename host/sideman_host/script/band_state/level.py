"""How hard the band plays, and whether it is the band or only our own sound coming back.

The chain hears alike at any gain, so its events cannot tell the two apart. The input's level can.
"""

import math
from collections import deque
from statistics import fmean

from sideman import DrumHit, NoteOn

_ECHO_S = (-0.04, 0.1)  # after our own note: the onset's error, and a large room
_LOUD_DB, _AUDIBLE_DB = -12.0, -35.0  # against the band's peaks; an echo lies between
_COMPANY_S = 1.0  # for which the band is still there after it was last surely heard
# How fast each peak is forgotten, in dB a second.
_FALL_NOW, _FALL_BAND, _FALL_LOUDEST = 100.0, 2.0, 0.05
_FLOOR_DB = -100.0
_DYNAMICS_DB = 40.0  # from the loudest that the band has played down to no energy
_ENERGY_S = 2.0  # about a bar
_USUAL_FORCE = 0.7  # where no strokes or notes are listened for
_RECENT = 64  # strokes or notes


class BandLevel:
    """The band is there if the input is loud, or if something is struck where we struck nothing."""

    def __init__(self) -> None:
        self._own_s: deque[float] = deque([-math.inf], maxlen=_RECENT)
        self._strokes: deque[tuple[float, int]] = deque(maxlen=_RECENT)
        self._now_db = self._band_db = self._loudest_db = _FLOOR_DB
        self._level_s = self._band_s = self._echo_s = -math.inf

    def played(self, at_s: float) -> None:
        self._own_s.append(at_s)

    def hear_level(self, peak: float, now_s: float) -> None:
        """The input's peak since the last call."""
        peak_db = 20 * math.log10(peak) if 0 < peak < math.inf else _FLOOR_DB
        passed_s, self._level_s = min(now_s - self._level_s, _COMPANY_S), now_s
        self._now_db = max(peak_db, self._now_db - _FALL_NOW * passed_s)
        self._loudest_db = max(peak_db, self._loudest_db - _FALL_LOUDEST * passed_s)
        if peak_db > self._band_db + _LOUD_DB:
            self._band_s = now_s
        if now_s - self._band_s < _COMPANY_S:
            self._band_db = max(peak_db, self._band_db - _FALL_BAND * passed_s)
        elif self._is_audible and now_s - self._own_s[-1] < _COMPANY_S:
            self._echo_s = now_s

    def hear(self, event: DrumHit | NoteOn, at_s: float) -> bool:
        """Whether it was the band."""
        if not any(_ECHO_S[0] < at_s - own_s < _ECHO_S[1] for own_s in self._own_s):
            if self._is_audible:
                self._band_s = max(self._band_s, at_s)
        elif self.alone_s:
            return False
        self._strokes.append((at_s, event.velocity))
        return True

    @property
    def alone_s(self) -> float:
        """For how long we have been hearing ourselves and nobody else."""
        return self._echo_s - self._band_s if self._echo_s > self._band_s else 0.0

    def energy(self, now_s: float) -> float:
        """From 0 to 1: the recent velocities, less for a lower level, and fading in silence."""
        level = max(0.0, 1 - (self._loudest_db - self._band_db) / _DYNAMICS_DB)
        force, last_s = _USUAL_FORCE, self._band_s
        if self._strokes:
            struck_s = max(at_s for at_s, _ in self._strokes)
            weights = [math.exp((at_s - struck_s) / _ENERGY_S) for at_s, _ in self._strokes]
            force = fmean([velocity for _, velocity in self._strokes], weights) / 127
            last_s = max(last_s, struck_s)
        silent_s = now_s - last_s if last_s > -math.inf else 0.0
        return min(level, 1.0) * force * math.exp(min(0.0, 1 - silent_s / _ENERGY_S))

    @property
    def _is_audible(self) -> bool:
        return self._now_db > self._band_db + _AUDIBLE_DB
