"""What one listener says of one beat, in the form that the position model weighs."""

from dataclasses import dataclass
from typing import Self

from sideman.events import Beat, Event

HEARD_PLACES = tuple((beats, position) for beats in (4, 3, 2) for position in range(1, beats + 1))
"""(beats a bar, position): those that the network knows, in the order of its outputs."""
_BEAT_SPREAD_S = 0.012
_SURE_ENOUGH = 0.6  # a tracker's confidence, from which its beats are taken at their word


@dataclass(frozen=True, slots=True, kw_only=True)
class Reading(Event):
    """`time` is the likeliest time of the beat, and `confidence` is that there is a beat at all."""

    offsets_s: tuple[float, ...]
    """From `time` to each moment at which the beat may have fallen."""
    spreads_s: tuple[float, ...]
    shares: tuple[float, ...]
    tempi_bpm: tuple[float, ...]
    tempo_shares: tuple[float, ...]
    places: tuple[float, ...]
    """A share for each of `HEARD_PLACES`."""
    triplets: float
    """Above 0 where the beat divides in three."""
    change: float = 1.0
    """How much the harmony changed on the beat, as a multiple of the usual."""
    is_drumless: bool = False
    # The tracker's own settings, which a clock that weighs these readings must keep to as well.
    # Each reading has them, so that a clock which has been restarted needs no telling.
    range_bpm: tuple[float, float] = (30.0, 300.0)
    hint_bpm: float | None = None
    beats_per_bar: int | None = None

    @classmethod
    def of(cls, beat: Beat) -> Self:
        """For a tracker that gives nothing but its beats."""
        place = beat.beats_per_bar, beat.position
        place = place if place in HEARD_PLACES else (4, 1 if beat.position == 1 else 2)
        return cls(
            time=beat.time,
            confidence=min(beat.confidence / _SURE_ENOUGH, 1.0),
            offsets_s=(0.0,),
            spreads_s=(_BEAT_SPREAD_S,),
            shares=(1.0,),
            tempi_bpm=(beat.bpm,),
            tempo_shares=(1.0,),
            places=tuple(float(each == place) for each in HEARD_PLACES),
            triplets=1.0 if beat.subdivision == 3 else -1.0,
        )
