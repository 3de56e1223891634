"""Learns how surely the network hears this kit's kick, and doubts the kicks that fall far short.

A bass note struck with the snare has a kick's attack and a kick's depth. The network hears only the
last moments, and calls it a doubtful kick. Beside the kicks that the same drummer has played alone,
it is plainly something else.
"""

_MEMORY = 0.8  # a kick
_SUREST = 9.0  # a logit; more says no more
# Of the usual logit, which a kick under a snare must reach. Live, it can do so a frame later.
_SHARE_LIVE, _SHARE_IN_HINDSIGHT = 0.7, 0.35


class UsualKick:
    """For one take. All values are logits."""

    def __init__(self, *, hindsight: bool) -> None:
        self._share = _SHARE_IN_HINDSIGHT if hindsight else _SHARE_LIVE
        self._usual = 0.0

    @property
    def doubt(self) -> float:
        """Against a kick that comes with a snare."""
        return self._share * self._usual

    def hear(self, logit: float) -> None:
        """A kick that came with no snare."""
        logit = min(logit, _SUREST)
        self._usual = _MEMORY * self._usual + (1 - _MEMORY) * logit if self._usual else logit
