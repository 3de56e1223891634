"""Velocities that keep the shape of the playing.

The networks hear the input divided by its recent peak, so to them every note of a crescendo is as
loud as the last. Multiplying that peak back in gives each note its true level. One common factor
then keeps the mean velocity where the network had it, so that the gain knob still does not matter.
In hindsight the mean is that of the whole take. Live it is that of the last half minute.
"""

import math
from array import array
from dataclasses import replace

import numpy as np

from sideman.events import DrumHit, Event, NoteOn
from sideman.frames import HOP_S

_MEMORY_S = 30.0
_MOST_RAISED = 1.5  # live; with more, a loud entry would be all 127 until the mean had caught up
_LOUDEST = 98  # the percentile of a take's notes that must fit under 127


class Dynamics:
    """Rescales the velocities of one processor's notes or hits. Other events pass unchanged."""

    def __init__(self, attack_s: float, *, hindsight: bool) -> None:
        """In hindsight, a velocity is measured `attack_s` after its event's time."""
        self._attack_s, self._hindsight = attack_s, hindsight
        self._references = array("f")
        self._waiting: set[tuple[float, int | str]] = set()
        self._velocities = self._levels = self._time_s = 0.0  # live: two fading sums, and when

    def hear(self, references: list[float]) -> None:
        """Give the `Level` reference of every hop, in order."""
        if not self._hindsight:
            del self._references[:]
        self._references.fromlist(references)

    def rescale(self, events: list[Event]) -> list[Event]:
        """Give the processor's new events. In hindsight they are only noted, for `revise`."""
        if self._hindsight:
            self._waiting.update(_key(e) for e in events if isinstance(e, DrumHit | NoteOn))
            return events
        return [self._live(e) if isinstance(e, DrumHit | NoteOn) else e for e in events]

    def revise(self, events: list[Event]) -> list[Event]:
        """A whole take's events, with those that `rescale` has noted at their true levels."""
        own = {
            place: event
            for place, event in enumerate(events)
            if isinstance(event, DrumHit | NoteOn) and _key(event) in self._waiting
        }
        if not own:
            return events
        hops = [int((event.time + self._attack_s) / HOP_S) for event in own.values()]
        velocities = np.array([event.velocity for event in own.values()])
        levels = velocities * np.sqrt(np.take(self._references, hops, mode="clip"))
        factor = min(velocities.sum() / levels.sum(), 127 / np.percentile(levels, _LOUDEST))
        revised = list(events)
        for (place, event), level in zip(own.items(), levels.tolist(), strict=True):
            revised[place] = _with_velocity(event, factor * level)
        return revised

    def _live(self, event: DrumHit | NoteOn) -> Event:
        # MIDI's amplitude goes with the square of velocity.
        level = event.velocity * math.sqrt(self._references[-1])
        kept = math.exp(-abs(event.time - self._time_s) / _MEMORY_S)
        self._velocities = kept * self._velocities + event.velocity
        self._levels = kept * self._levels + level
        self._time_s = event.time
        velocity = level * self._velocities / self._levels
        return _with_velocity(event, min(velocity, _MOST_RAISED * event.velocity))


def _key(event: DrumHit | NoteOn) -> tuple[float, int | str]:
    return event.time, event.drum if isinstance(event, DrumHit) else event.pitch


def _with_velocity(event: DrumHit | NoteOn, velocity: float) -> Event:
    return replace(event, velocity=min(max(round(velocity), 1), 127))
