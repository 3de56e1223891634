"""Relates a sample count to the system's clock."""

import math
from collections import deque

_WINDOW_S = 0.25  # dozens of callbacks, of which one will have been prompt
_STEP_S = 0.002  # more than prompt callbacks scatter, less than a lost block


class ClockOffset:
    """The least of recent values. A callback can be late but never early, so the least of
    (system time - sample time) is the true difference between the two clocks."""

    def __init__(self) -> None:
        self.value = 0.0
        self.steps = 0
        """How often the value has jumped up, which is how often samples were lost."""
        self._stepped_s = -math.inf
        self._rising: deque[tuple[float, float]] = deque()

    def restart(self) -> None:
        self._rising.clear()
        self._stepped_s = -math.inf

    def add(self, time_s: float, value: float) -> None:
        rising, was_known = self._rising, bool(self._rising)
        while rising and rising[-1][1] >= value:
            rising.pop()
        rising.append((time_s, value))
        while rising[0][0] < time_s - _WINDOW_S:
            rising.popleft()
        if was_known and rising[0][1] > self.value + _STEP_S:
            # One loss shows as several rises, as the late callbacks before it are forgotten.
            self.steps += time_s > self._stepped_s + _WINDOW_S
            self._stepped_s = time_s
        self.value = rising[0][1]
