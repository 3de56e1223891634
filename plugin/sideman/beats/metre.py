"""Time signatures, and the beats that are felt in them."""

import re
from typing import NamedTuple, Self

from sideman.cues import BeatLength, Metre
from sideman.errors import SidemanError


class Signature(NamedTuple):
    numerator: int
    denominator: int

    @classmethod
    def parse(cls, text: str) -> Self:
        """From `6/8`, or from `3`, which is 3/4."""
        match = re.fullmatch(r"([2-9]|1[0-2])(?:/([248]))?", text.strip())
        if not match:
            raise SidemanError(
                f"{text!r} is not a metre. Write 2 to 12 over 2, 4 or 8, like 3/4, 6/8 or 7/8."
            )
        return cls(int(match[1]), int(match[2] or 4))

    def __str__(self) -> str:
        return f"{self.numerator}/{self.denominator}"

    @property
    def beats(self) -> int:
        """As they are felt: 6/8 has two, and 7/8 has seven."""
        compound = self.denominator == 8 and self.numerator in (6, 9, 12)
        return self.numerator // 3 if compound else self.numerator

    @property
    def quarters(self) -> float:
        """The length of one of those beats, in quarter notes."""
        return 4 * self.numerator / self.denominator / self.beats

    @property
    def cues(self) -> tuple[Metre, BeatLength]:
        """What tells a chain of it."""
        return Metre(self.beats), BeatLength(self.quarters)
