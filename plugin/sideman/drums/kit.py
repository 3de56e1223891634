"""Learns how surely the network hears this kit's kick, and doubts the kicks that fall far short.

A bass note struck with the snare has a kick's attack and a kick's depth. The network hears only the
last moments, and calls it a doubtful kick. Beside the kicks that the same drummer has played alone,
it is plainly something else.
"""

from collections import deque

_KICKS = 8  # that are remembered
_SUREST = 9.0  # a logit; more says no more
_FLAG_S = 0.05  # live, the network grows surer of a kick for this long
# Of the usual logit, which a kick under a snare must reach. Live, it can do so a frame later.
_SHARE_LIVE, _SHARE_IN_HINDSIGHT = 0.55, 0.35


class UsualKick:
    """For one take. All values are logits."""

    def __init__(self, *, hindsight: bool) -> None:
        self._share = _SHARE_IN_HINDSIGHT if hindsight else _SHARE_LIVE
        self._logits: deque[float] = deque(maxlen=_KICKS)
        self._latest_s = -_FLAG_S

    @property
    def doubt(self) -> float:
        """Against a kick that comes with a snare."""
        return self._share * sum(self._logits) / max(len(self._logits), 1)

    def hear(self, time_s: float, logit: float, *, has_snare: bool) -> None:
        """A kick has been picked. One with a snare counts only while there is no other."""
        if not (has_snare and self._logits):
            self._logits.append(min(logit, _SUREST))
            self._latest_s = time_s

    def follow(self, now_s: float, logit: float) -> None:
        """Live, give each frame that may hold a stroke."""
        if now_s < self._latest_s + _FLAG_S:
            self._logits[-1] = min(max(self._logits[-1], logit), _SUREST)
