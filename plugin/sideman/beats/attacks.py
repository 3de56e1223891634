"""Dates sharp attacks to the sample. The network places a beat only to within a frame or so."""

from collections import deque

import numpy as np

from sideman.features import Loudness
from sideman.frames import HOP, RATE_HZ, Frames

_STANDS_OUT = 4.0  # 12 dB over the hops before
_BEFORE = 4  # hops: longer than a cycle of the lowest note
_QUIETEST = 0.25  # of the recent peak


class Attacks:
    def __init__(self) -> None:
        self._peaks = deque([0.0], maxlen=_BEFORE)

    def find(self, frames: Frames, level: Loudness) -> float | None:
        """The time of an attack in this one hop, if there is one."""
        peak, floor = level.peak[-1], _STANDS_OUT * max(self._peaks)
        self._peaks.append(peak)
        if peak <= floor or peak < _QUIETEST * level.reference[-1]:
            return None
        start = int((np.abs(frames.audio[-HOP:]) > max(floor, peak / 8)).argmax())
        return frames.end_s() - (HOP - start) / RATE_HZ
