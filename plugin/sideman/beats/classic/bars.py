"""From strong and weak beats to places in the bar."""

import math

from sideman.beats.classic.choice import Grid

_COUNT_IN_S = 4.0  # a bar line named this long before the first sound still holds
_MEMORY = 0.95  # a beat; five bars outlast a fill or a busy chorus
_DOUBT = 0.01  # the evidence against the count at which it is shifted


class BarCounter:
    """Counts beats, and shifts the count when drums show its strong beats to be weak.

    Kick and snare cannot tell beat 1 from beat 3, so the count starts from the first sound.
    """

    def __init__(self) -> None:
        self.beats_per_bar = 4
        self._told_s = -math.inf
        self.begin(0.0)

    def begin(self, time_s: float) -> None:
        """A song begins: on a bar line, unless the musician has just named another."""
        if time_s - self._told_s > _COUNT_IN_S:
            self._restart(time_s, certain=False)

    def tell(self, time_s: float) -> None:
        """The beat nearest this time is a bar line, whatever the drums say."""
        self._told_s = time_s
        self._restart(time_s, certain=True)

    def _restart(self, time_s: float, *, certain: bool) -> None:
        self._last_s, self._count = time_s, 0
        self._certain = certain
        self._agreement = 0.0

    def position(self, grid: Grid, index: int) -> int:
        """Count on to this beat of the grid."""
        self._count += index - grid.nearest(self._last_s)
        self._last_s = grid.time_s(index)
        if not self._certain and self.beats_per_bar % 2 == 0:
            agreement = grid.strength * (-1) ** ((index + self._count) % 2)
            self._agreement += (1 - _MEMORY) * (agreement - self._agreement)
            if self._agreement < -_DOUBT:
                self._count -= 1
                self._agreement *= -1
        return self._count % self.beats_per_bar + 1
