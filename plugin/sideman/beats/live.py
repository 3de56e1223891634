"""Announces beats as the band plays, from the position model."""

import math

from sideman.beats.guidance import Guidance
from sideman.beats.position import SongPosition
from sideman.events import Beat

_LEAD_S = 0.06  # a beat is announced at the first hop that is this near
_SOONEST_S = 0.02  # nearer than this it could not sound on time
_COAST_S = 3.0  # of doubt or silence, before the beats stop
_LONGEST_BREAK_S = 12.0  # four slow bars, after which it is another song


class Announcer:
    def __init__(self, guidance: Guidance) -> None:
        self.position = SongPosition(guidance)
        self._announced_s = -math.inf

    def due(self, now_s: float) -> Beat | None:
        """The beat that is about to fall, if it has not been announced. Call it at every hop."""
        position = self.position
        if not (estimate := position.estimate):
            return None
        if now_s - position.heard_s > _LONGEST_BREAK_S:
            position.forget()
        beat = math.ceil(estimate.beat_at(now_s))
        time_s = estimate.time_at(beat)
        fresh = time_s - self._announced_s > 30 / estimate.bpm
        if not fresh or time_s - now_s > _LEAD_S or now_s - position.heard_s > _COAST_S:
            return None
        self._announced_s = max(time_s, now_s + _SOONEST_S)
        return Beat(
            time=self._announced_s,
            confidence=position.confidence,
            bpm=estimate.bpm,
            position=position.count.position(beat),
            beats_per_bar=position.count.beats_per_bar,
            subdivision=position.subdivision,
        )
