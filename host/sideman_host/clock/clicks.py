"""What a clock needs from a chain besides its events: count-in clicks, and readings of the beat.

Sticks are not drums, and not every preset listens for drums, so clicks are found here.
"""

import numpy as np

from sideman import Beat, Event, Frames, Processor
from sideman.beats.reader import Posted
from sideman.beats.reading import Reading
from sideman.features import Features, Level
from sideman.frames import HOP, HOP_S, RATE_HZ
from sideman_host.clock.messages import CLOCK_ONLY, AlreadyRead, Onset

__all__ = ["CLOCK_ONLY", "ClickFinder", "Onset"]

_BEFORE, _AFTER = 8, 9  # hops around an onset: about 100 ms each way
_STANDS_OUT = 4.0  # 12 dB over what came before, and over what is left of it afterwards
_QUIETEST = 0.003  # -50 dB
_BRIGHT = 0.05  # the slope's energy over the wave's: that of a tone at 800 Hz, above any kick


class ClickFinder(Processor):
    """Put it last in the chain that feeds a clock."""

    @property
    def latency_s(self) -> float:
        return _AFTER * HOP_S

    def prepare(self, features: Features) -> None:
        self._level, self._posted = features.share(Level), features.share(Posted)

    def reset(self) -> None:
        self._peaks = [0.0] * (_BEFORE + _AFTER)
        self._is_overruled = False

    def process(self, frames: Frames, events: list[Event]) -> list[Event]:
        events = self._readings(frames, events) + events
        for row, peak in enumerate(self._level(frames).peak):
            self._peaks = peaks = [*self._peaks[1:], peak]
            floor = max(_QUIETEST, _STANDS_OUT * max(peaks[:_BEFORE]))
            if peaks[_BEFORE] <= floor:
                continue
            window = frames.windows(len(peaks) * HOP)[row]
            start = _BEFORE * HOP + int((np.abs(window[_BEFORE * HOP :]) > floor).argmax())
            attack = window[start : start + 2 * HOP]
            bright = np.square(np.diff(attack)).sum() > _BRIGHT * np.square(attack).sum()
            short = max(peaks[-2:]) * _STANDS_OUT < max(peaks[_BEFORE:])
            time_s = frames.end_s(row) - (len(window) - start) / RATE_HZ
            events = [*events, Onset(time=time_s, is_click=bool(bright and short))]
        return events

    def _readings(self, frames: Frames, events: list[Event]) -> list[Event]:
        """The tracker's, unless another processor makes or amends beats, which then count."""
        posted = self._posted(frames)
        self._is_overruled |= any(isinstance(each, Beat) and each not in posted for each in events)
        if self._is_overruled:
            return []
        return [
            each if isinstance(each, Reading) else AlreadyRead(time=each.time) for each in posted
        ]
