"""Makes a template sound like the drum that is being played.

The patterns of recent onsets go in, and a template comes out. It is the mean of the patterns
nearest to it. The other instruments differ from one pattern to the next and the drum does not, so
the mean keeps the drum.
"""

from collections import deque
from dataclasses import replace

import numpy as np

from sideman.arrays import Floats
from sideman.drums.classic.patterns import HEAD
from sideman.drums.classic.templates import Match, Template

_ROUNDS = 2  # a third changes no score
_FULL_STROKE = 85  # the percentile of gains at which the search starts: above the ghost notes
_SHARE, _HIHAT_SHARE = 0.15, 0.3  # of all onsets: fewer than a drum has in a plain groove
_CLEAR = 2.0  # a band tells of the drum where it stands this far above the usual onset
_ALONE = 0.7  # of a full stroke: if most onsets reach it, there is no band to tell the drum from
_FEWEST = 5  # onsets that it takes to tell what is usual

# The guard against overfitting.
_LEAST_GAIN, _HIHAT_LEAST_GAIN = 0.3, 0.15  # a pattern with less of the seed is another sound
_SEED_WEIGHT = 1.0  # in patterns
_LIMIT = 5.0  # no cell strays more than 14 dB from the seed


class Adapter:
    """Remembers one drum's patterns, and averages those nearest its template.

    Every adaptation starts afresh from the seed, so a wrong turn lasts no longer than the memory.
    """

    def __init__(self, seed: Template, memory: int | None = None) -> None:
        """`memory` is the number of onsets to keep; by default, all."""
        self.seed = seed
        self._matches: deque[Match] = deque(maxlen=memory)
        self._hihat = seed.drum == "hihat"

    def add(self, match: Match) -> None:
        """Remember the seed's match with a whole pattern, whether or not it is this drum."""
        self._matches.append(match)

    def adapted(self) -> Template:
        """The template for the patterns remembered; the seed, if none is like it."""
        gains = np.array([match.own_gain for match in self._matches])
        likely = gains > (_HIHAT_LEAST_GAIN if self._hihat else _LEAST_GAIN)
        if not likely.any():
            return self.seed
        patterns = np.array([match.cells for match in self._matches])
        count = max(2, round(len(patterns) * (_HIHAT_SHARE if self._hihat else _SHARE)))
        level = float(np.percentile(gains[likely], _FULL_STROKE))
        template = replace(self.seed, cells=level * self.seed.cells)
        for _ in range(_ROUNDS):
            template = self._step(template, patterns[likely], count)
        is_usual_onset = self._hihat or np.median(gains) > _ALONE * level
        if is_usual_onset or len(patterns) < _FEWEST:
            return template
        return _refilter(template, patterns)

    def _step(self, template: Template, patterns: Floats, count: int) -> Template:
        """The paper's update: the nearest patterns' mean, weighted by 1 / distance."""
        distances = template.distances(patterns)
        nearest = np.argsort(distances, kind="stable")[:count]
        weights = 1 / (distances[nearest] + 1e-9)
        mean = np.tensordot(weights / weights.sum(), patterns[nearest], 1)
        seed = self.seed.cells
        cells = mean + (seed - mean) * _SEED_WEIGHT / (_SEED_WEIGHT + len(nearest))
        return replace(template, cells=cells.clip(seed / _LIMIT, seed * _LIMIT))


def _refilter(template: Template, patterns: Floats) -> Template:
    """Turn down the bands in which the rest of the band is as loud as the drum."""
    usual = np.median(patterns[:, :HEAD].mean(axis=1), axis=0)
    own = template.cells[:HEAD].mean(axis=0)
    return replace(template, filter=template.filter / (1 + (_CLEAR * usual / own) ** 2) ** 2)
