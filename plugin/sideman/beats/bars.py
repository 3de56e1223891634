"""Which beat of which metre: the network's opinions, weighed against plain counting."""

import numpy as np

from sideman.arrays import Floats
from sideman.decoding import best_path
from sideman.networks import rhythm

_SLIP = 2e-3  # the chance at a beat that the count is lost
_FLOOR = 0.03  # no one beat may count for more than this rules out
_LOYALTY = 3.0  # live, another count must be this many times likelier to take over
_FORESIGHT = 0.5  # the weight of an opinion given before the beat has sounded
_METRE_ODDS = {4: 1.0, 3: 0.85, 2: 0.6}  # a beat; most music is in four, and four passes for two
_FIRST = np.array([position == 1 for _, position in rhythm.BAR_PLACES])


class Bars:
    """The places that a beat can have, as (beats a bar, position), and the odds of each."""

    def __init__(self, beats_per_bar: int | None) -> None:
        metres = (beats_per_bar,) if beats_per_bar else tuple(_METRE_ODDS)
        self.places = [(beats, position) for beats in metres for position in range(1, beats + 1)]
        self.following = [self.places.index((beats, at % beats + 1)) for beats, at in self.places]
        self.transitions = np.eye(len(self.places))[self.following] + _SLIP / len(self.places)
        self.first = np.array([position == 1 for _, position in self.places])
        self._odds = np.array([_METRE_ODDS.get(beats, 1.0) for beats, _ in self.places])
        self._outputs = (
            [rhythm.BAR_PLACES.index(p) for p in self.places] if not beats_per_bar else None
        )

    def odds(self, said: Floats, same_level: bool) -> Floats:
        """Of each place, from the network's opinions of it in the frames near one beat."""
        shares = said.mean(axis=0)
        if same_level and self._outputs:
            return (shares[self._outputs] + _FLOOR) * self._odds
        first = float(shares @ _FIRST)  # all that carries over to another level or metre
        return (np.where(self.first, first, (1 - first) / 3) + 4 * _FLOOR) * self._odds

    def best(self, odds: Floats) -> list[tuple[int, int]]:
        """The places of a run of beats, given a row of `odds` for each."""
        return [self.places[state] for state in best_path(np.log(odds), np.log(self.transitions))]


class BarCounter:
    """Counts live. Once told where the bar line is, it only counts."""

    def __init__(self, beats_per_bar: int | None) -> None:
        self._bars = Bars(beats_per_bar)
        self._belief = np.ones(len(self._bars.places))
        self._state: int | None = None
        self._told = False

    def count(self, said: Floats, same_level: bool) -> tuple[int, int]:
        """The place of the beat about to fall, given the opinions since the one before was due."""
        belief = self._belief
        if len(said) > 2:  # their first half tell of that beat
            belief = belief * self._bars.odds(said[len(said) // 5 : len(said) // 2 + 1], same_level)
        belief = (
            belief @ self._bars.transitions * self._bars.odds(said[-1:], same_level) ** _FORESIGHT
        )
        self._belief = belief / belief.sum()
        best = int(belief.argmax())
        counted = best if self._state is None else self._bars.following[self._state]
        overruled = not self._told and belief[best] > _LOYALTY * belief[counted]
        self._state = best if overruled else counted
        return self._bars.places[self._state]

    def mark(self, beats_ago: int) -> None:
        """A bar line fell this many beats before the last one counted."""
        beats, _ = self._bars.places[self._state or 0]
        self._state = self._bars.places.index((beats, beats_ago % beats + 1))
        self._told = True
