"""Decision: from the strengths in each segment to notes and rests.

A note starts when it is strong beside the others and new since the segment before. It ends when it
falls well under its own peak, or is damped.
"""

import numpy as np

from sideman.arrays import Bools, Floats
from sideman.events import Event, NoteOff, NoteOn
from sideman.notes.classic.evidence import Segment
from sideman.notes.classic.gabor import PITCHES

# A note starts if its amplitude passes all of these shares.
_FAINTEST = 0.01  # its new part, of the input's recent peak
_STRUCK = 0.13  # its new part, of the greatest new part
_FRESH = 0.1  # its new part, of its whole
_AGAIN = 0.4  # the same, if it is already on: vibrato must not strike it again
_SOUNDING = 0.13  # its whole, of the strongest note
_SOFT = 0.85  # the same, away from a break point
_OWN = 0.08  # its fundamental, of its whole; a triad's notes are the overtones of a lower one
_OVERTONE = 0.8  # its whole, of a held note of which it could be an overtone
# It ends when it falls under either of these.
_DAMPED = 0.4  # of itself a segment ago
_RELEASE = 0.05  # of its own peak

_OVERTONES = (12, 19, 24)  # semitones
_HAS_FUNDAMENTAL = np.array(PITCHES) >= 45  # lower notes often have next to none
_PURITY = 0.45  # white noise has under 0.2, and nearly all music over 0.6
_VELOCITY_RANGE_DB = 50.0  # under the input's recent peak, so that the gain knob does not matter


class NoteDecider:
    """Starts and ends notes, so that each start has one end."""

    def __init__(self) -> None:
        self.sensitivity = 0.5
        self._peaks = np.zeros(len(PITCHES))  # zero for the notes that are off
        self._last: Floats = np.zeros(len(PITCHES))

    def decide(self, segment: Segment, reference: float) -> list[Event]:
        """The events at the start of a segment, given the input's recent peak."""
        starts = self._starts(segment, reference)
        faded = segment.sounding < np.maximum(_RELEASE * self._peaks, _DAMPED * self._last)
        events = self._end(starts | faded, segment.start_s)
        self._last = segment.sounding
        self._peaks = np.maximum(self._peaks, segment.sounding) * (starts | (self._peaks > 0))
        for index in np.flatnonzero(starts).tolist():
            strength = segment.sounding[index]
            loudness = 1 + 20 * np.log10(strength / reference) / _VELOCITY_RANGE_DB
            events.append(
                NoteOn(
                    time=segment.start_s,
                    pitch=PITCHES[index],
                    velocity=int(np.clip(round(127 * loudness), 1, 127)),
                    confidence=round(float(strength / segment.sounding.max()) ** 0.5, 2),
                )
            )
        return events

    def end_all(self, time_s: float) -> list[Event]:
        """End every note that is on."""
        return self._end(self._peaks > 0, time_s)

    def _starts(self, segment: Segment, reference: float) -> Bools:
        strictness = 4 ** (1 - 2 * self.sensitivity)  # 12 dB either way
        sounding, struck, on = segment.sounding, segment.struck, self._peaks > 0
        least = _SOUNDING if segment.at_break else _SOFT
        held, under = self._last * on, np.zeros(len(PITCHES))
        for up in _OVERTONES:
            under[up:] = np.maximum(under[up:], held[:-up])
        return (
            (segment.fundamentals >= _OWN * _HAS_FUNDAMENTAL * sounding)
            & (sounding > _OVERTONE * under)
            & (sounding > min(least * strictness, 0.9) * sounding.max())
            & (struck > min(_STRUCK * strictness, 0.9) * struck.max())
            & (struck > _FAINTEST * strictness * reference)
            & (struck > np.where(on, _AGAIN, _FRESH) * sounding)
            & (~on | segment.at_break)
            & (segment.purity > _PURITY)
        )

    def _end(self, which: Bools, time_s: float) -> list[Event]:
        ended = np.flatnonzero(which & (self._peaks > 0))
        self._peaks[ended] = 0
        return [NoteOff(time=time_s, pitch=PITCHES[index]) for index in ended.tolist()]
