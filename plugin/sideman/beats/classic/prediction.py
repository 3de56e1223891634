"""From the agents' chosen grid to `Beat` events, each announced ahead of its time.

Beats begin once the agents have been sure for a moment, and stop when they lose confidence or the
band rests.
"""

import math

from sideman.beats.classic.agents import Readings
from sideman.beats.classic.bars import BarCounter
from sideman.beats.classic.choice import Grid, choose
from sideman.events import Beat

_LEAD_S = 0.07  # less up to a hop, as beats are announced at the ends of hops
_LEAST_LEAD_S = 0.02  # covers the resampler and a host's block
_LEAST_GAP = 0.6  # of an interval: after a change of mind, no beat comes twice
_LOCK, _UNLOCK = 0.16, 0.05  # confidence; steady noise stays under the first
_LOCK_S = 0.8  # chance agreements among random onsets seldom last this long
_HYSTERESIS = 1.2  # enough to stop dithering; more makes early mistakes last
_TAPPED_HYSTERESIS = 20.0  # the musician knows better than the agents
_TAPPED_S = 4.0  # agents need this long to hear a band that was counted in
_REST_BEATS = 2.5  # a longer silence is the end of the song
_BACKFILL_S = 8.0  # about as far back as the agents remember


class BeatPredictor:
    """Follows the agents' choice once it is sure, and predicts its beats."""

    def __init__(self, *, hindsight: bool) -> None:
        self.bars = BarCounter()
        self.tapped_bpm: float | None = None
        """The tempo of the last `tap`, for as long as the lock lasts."""
        self._hindsight = hindsight
        self._grid: Grid | None = None
        self._interval_s = 1.0  # of the last beat said
        self._said_s = -math.inf
        self._sound_s = -math.inf
        self._began_s = 0.0
        self._unsure_s = 0.0
        self._held_until_s = 0.0
        self._fresh = False

    def sound(self, time_s: float) -> None:
        """Something was played."""
        if self._resting(time_s):
            self._began_s = time_s
            self.bars.begin(time_s)
        self._sound_s = max(self._sound_s, time_s)

    def tap(self, time_s: float, bpm: float, now_s: float) -> None:
        """Lock to this beat and tempo at once."""
        if self._resting(now_s):
            self.bars.begin(time_s)
        self._grid, self.tapped_bpm = Grid(time_s, 60 / bpm, 1.0), bpm
        self._interval_s = 60 / bpm
        self._sound_s, self._held_until_s = now_s, now_s + _TAPPED_S

    def consider(self, readings: Readings, now_s: float) -> None:
        """Take the agents' latest readings, and lock, follow or unlock."""
        grid = choose(readings, self._grid, _TAPPED_HYSTERESIS if self.tapped_bpm else _HYSTERESIS)
        resting = self._resting(now_s)
        if now_s < self._held_until_s and grid.confidence < _LOCK and not resting:
            return
        if resting or grid.confidence < (_UNLOCK if self._grid else _LOCK):
            self._grid, self.tapped_bpm, self._unsure_s = None, None, now_s
        elif self._grid or now_s - self._unsure_s > _LOCK_S:
            self._fresh = not self._grid
            self._grid = grid

    def beats(self, now_s: float) -> list[Beat]:
        """The beat now due to be announced; in hindsight, those that led up to a lock too."""
        if not (grid := self._grid):
            return []
        earliest_s = now_s + _LEAST_LEAD_S
        if self._hindsight and self._fresh:
            earliest_s = max(self._began_s - _LEAD_S, now_s - _BACKFILL_S)
        self._fresh = False
        earliest_s = max(earliest_s, self._said_s + _LEAST_GAP * grid.interval_s)
        first = math.ceil((earliest_s - grid.beat_s) / grid.interval_s)
        last = math.floor((now_s + _LEAD_S - grid.beat_s) / grid.interval_s)
        return [self._say(grid, index) for index in range(first, last + 1)]

    def _say(self, grid: Grid, index: int) -> Beat:
        self._said_s, self._interval_s = max(0.0, grid.time_s(index)), grid.interval_s
        return Beat(
            time=self._said_s,
            confidence=min(1.0, grid.confidence),
            bpm=60 / grid.interval_s,
            position=self.bars.position(grid, index),
            beats_per_bar=self.bars.beats_per_bar,
        )

    def _resting(self, now_s: float) -> bool:
        return now_s - self._sound_s > _REST_BEATS * self._interval_s
