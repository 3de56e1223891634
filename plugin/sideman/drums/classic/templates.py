"""A drum's template, and how much of it a pattern holds.

In a mix a pattern holds other instruments too, so plain distance would reject real strokes. The
measure is instead the gain at which the template still fits under the pattern.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sideman.arrays import Floats
from sideman.drums.classic.patterns import HEAD, SHIFTS_S, Pattern

_LEAST = 1e-5  # 100 dB down: no cell of a template is empty, so each can be divided by
_FILTER_SLOPE = 0.7  # under 1, so that bands shared with another drum still count
_CAP = 2.0  # a band this far above the others holds another instrument too
_BROAD = 2.5  # a note may fill a drum's strongest bands, but leaves the others empty


@dataclass(frozen=True, eq=False)
class Template:
    """How one drum sounds."""

    drum: str
    cells: Floats
    """Amplitudes, (cells, bands), of a usual stroke."""
    filter: Floats
    """(bands,): from 0 to 1, how much each band tells of this drum."""

    def align(self, pattern: Pattern) -> int:
        """The shift at which the pattern correlates best with the template, both filtered."""
        weighted = self.cells[:HEAD] * self.filter**2
        return int((pattern.shifted[:, :HEAD] * weighted).sum(axis=(1, 2)).argmax())

    def distances(self, patterns: Floats) -> Floats:
        """The paper's smoothed distance to each of a stack of aligned patterns."""
        return np.sqrt(((patterns - self.cells) ** 2).sum(axis=1) @ self.filter**2)

    def gain(self, cells: Floats) -> float:
        """How loud a stroke the first cells of a pattern have room for; 1 is the template.

        Other sounds can only add to a band, so the weak bands count for more than the strong.
        """
        roots = np.sqrt((cells[:HEAD] * self._profile).sum(axis=0))
        root = np.minimum(roots, _CAP**0.5 * (roots @ self._weights)) @ self._weights
        broad_root = roots @ self.filter / self.filter.sum()
        return float(min(root**2, _BROAD * broad_root**2))

    @cached_property
    def _profile(self) -> Floats:
        """Multiplying by it and summing over time gives each band's least-squares gain."""
        head = self.cells[:HEAD]
        return head / (head**2).sum(axis=0)

    @cached_property
    def _weights(self) -> Floats:
        weights = self.filter * self.cells[:HEAD].sum(axis=0)
        return weights / weights.sum()


def average(patterns: Iterable[Pattern]) -> Floats:
    """A template's cells, from isolated strokes of one drum."""
    return np.sqrt(np.mean([pattern.cells**2 for pattern in patterns], axis=0))


def make_kit(cells: Mapping[str, Floats]) -> list[Template]:
    """A template for each drum, whose filter favours the bands where that drum is the loudest."""
    floored = {drum: np.maximum(values, _LEAST) for drum, values in cells.items()}
    power = {drum: (values**2).sum(axis=0) for drum, values in floored.items()}
    total = sum(power.values())
    return [Template(drum, floored[drum], (power[drum] / total) ** _FILTER_SLOPE) for drum in cells]


class Match(NamedTuple):
    """What one template makes of one onset."""

    drum: str
    time_s: float
    cells: Floats
    """The aligned pattern."""
    gain: float
    own_gain: float
    """The gain once the power that the kit's other drums explain is taken away."""


def match(kit: Sequence[Template], pattern: Pattern) -> list[Match]:
    """Align a pattern with each template, and measure it."""
    shifts = [template.align(pattern) for template in kit]
    aligned = [(pattern.time_s + SHIFTS_S[i].item(), pattern.shifted[i].copy()) for i in shifts]
    return measure(kit, aligned)


def measure(kit: Sequence[Template], aligned: Sequence[tuple[float, Floats]]) -> list[Match]:
    """Measure a pattern that is aligned already: a time and cells for each template."""
    gains = [template.gain(cells) for template, (_, cells) in zip(kit, aligned, strict=True)]
    powers = [(gain * each.cells[:HEAD]) ** 2 for each, gain in zip(kit, gains, strict=True)]
    explained = sum(powers)
    matches = []
    for template, (time_s, cells), gain, power in zip(kit, aligned, gains, powers, strict=True):
        own = np.sqrt(np.maximum(0, cells[:HEAD] ** 2 - (explained - power)))
        matches.append(Match(template.drum, time_s, cells, gain, template.gain(own)))
    return matches
