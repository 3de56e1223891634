"""Finds the clicks of a count-in. Sticks are not drums, and not every preset listens for drums."""

import numpy as np

from sideman import Event, Frames, Processor
from sideman.features import Features, Level
from sideman.frames import HOP, HOP_S, RATE_HZ
from sideman_host.clock.messages import CLOCK_ONLY, Onset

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
        self._level = features.share(Level)

    def reset(self) -> None:
        self._peaks = [0.0] * (_BEFORE + _AFTER)

    def process(self, frames: Frames, events: list[Event]) -> list[Event]:
        for row, peak in enumerate(self._level(frames).peak.tolist()):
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
