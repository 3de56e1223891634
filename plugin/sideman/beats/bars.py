"""The places that a beat can have in a bar, and what is heard of them."""

import numpy as np

from sideman.arrays import Floats, Ints
from sideman.beats.reading import HEARD_PLACES

_FLOOR = 0.03  # no one beat may count for more than this rules out
_METRE_ODDS = {4: 1.0, 3: 0.85, 2: 0.6}  # a beat; most music is in four, and four passes for two
_FIRST = np.array([position == 1 for _, position in HEARD_PLACES], float)
_CHANGE_WEIGHT = 0.3
_CHANGE_WEIGHT_ALONE = 1.5  # in a metre that the network does not know


class Bars:
    """Of one given metre, or of all that can be told by ear."""

    def __init__(self, beats_per_bar: int | None) -> None:
        metres = (beats_per_bar,) if beats_per_bar else tuple(_METRE_ODDS)
        self.places = [(beats, position) for beats in metres for position in range(1, beats + 1)]
        self.beats, self.positions = np.array(self.places).T
        self.first = self.positions == 1
        self._starts = np.arange(len(self.places)) + 1 - self.positions
        self.is_known = metres[0] in _METRE_ODDS
        """Whether the network has been trained on this metre."""
        self._odds = np.array([_METRE_ODDS.get(beats, 1.0) for beats in self.beats.tolist()])
        # All that carries over to another level or metre is whether the beat is a first.
        self._by_first = np.where(self.first, _FIRST[:, None], (1 - _FIRST[:, None]) / 3) / 4
        self._by_place = np.array(
            [[h == place for place in self.places] for h in HEARD_PLACES], "f"
        )
        if beats_per_bar:  # a bar of four is two bars of two
            for row, (beats, position) in enumerate(HEARD_PLACES):
                if {beats, beats_per_bar} == {2, 4}:
                    self._by_place[row] = (self.positions % 2 == position % 2) * 2 / beats_per_bar
                elif beats != beats_per_bar:
                    self._by_place[row] = self._by_first[row]

    def after(self, beats: int) -> Ints:
        """For each place, the index of the one so many beats later."""
        indices: Ints = self._starts + (self.positions - 1 + beats) % self.beats
        return indices

    def odds(self, shares: Floats, same_level: bool, change: float = 1.0) -> Floats:
        """Of each place, for one beat.

        It takes the network's shares of `HEARD_PLACES`, whether the network taps at the band's
        tempo, and how much the harmony changed on the beat, as a multiple of the usual.
        """
        matrix = self._by_place if same_level and self.is_known else self._by_first
        weight = _CHANGE_WEIGHT if self.is_known else _CHANGE_WEIGHT_ALONE
        odds: Floats = (shares @ matrix + _FLOOR) * self._odds
        return odds * min(max(change, 0.4), 3.0) ** (weight * (self.first - 1 / self.beats))
