"""The musician's controls: one table for keys, MIDI input and OSC."""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

from sideman.beats.metre import Signature
from sideman.errors import SidemanError, suggest
from sideman.settings import Between, check
from sideman_host.clock.count_in import MAX_BPM, MIN_BPM
from sideman_host.clock.messages import MOST_COUNT
from sideman_host.system.messages import Message

MOST_OFFSET_MS = 250  # half a beat at 120 BPM; more is another beat


class _Usage(NamedTuple):
    counts: tuple[int, ...] = (0,)
    """How many numbers it may have."""
    low: float = 0.0
    high: float = 1.0


USAGE = {
    "tap": _Usage(),
    "tempo": _Usage((0, 1), MIN_BPM, MAX_BPM),
    "range": _Usage((2,), MIN_BPM, MAX_BPM),
    "count-in": _Usage((0, 1), 2, MOST_COUNT),
    "metre": _Usage((0, 1), 2, 12),
    "signature": _Usage((2,), 2, 12),
    "hold": _Usage((0, 1)),
    "half": _Usage(),
    "double": _Usage(),
    "one": _Usage(),
    "nudge": _Usage((1,), -MOST_OFFSET_MS, MOST_OFFSET_MS),
    "tightness": _Usage((1,)),
    "sensitivity": _Usage((1,)),
    "start": _Usage(),
    "stop": _Usage(),
    "start-stop": _Usage(),
    "continue": _Usage(),
    "panic": _Usage(),
    "next": _Usage(),
    "previous": _Usage(),
    "song": _Usage((1,), 1, 999),
}
SET_LIST = ("next", "previous", "song")
"""The controls that the clock only passes on, to whoever keeps a set list."""


@dataclass(frozen=True, slots=True)
class Command(Message):
    name: str
    values: tuple[float, ...] = ()
    at_s: float | None = None
    """When it was given, if not just now: it matters for `tap` and `one`."""

    def __post_init__(self) -> None:
        if self.name not in USAGE:
            raise SidemanError(f"There is no control {self.name!r}. {suggest(self.name, USAGE)}")
        counts, low, high = USAGE[self.name]
        if len(self.values) not in counts:
            wanted = " or ".join(map(str, counts))
            raise SidemanError(f"{self.name} takes {wanted} numbers, not {len(self.values)}.")
        for value in self.values:
            check(self.name, value, Annotated[float, Between(low, high)])
        if self.name == "range" and self.values[0] >= self.values[1]:
            raise SidemanError("The tempo range is empty. Give the slower tempo first.")
        if self.name == "signature":
            Signature.parse("{:g}/{:g}".format(*self.values))


def parse_command(text: str) -> Command:
    """A command as it is written: `tap`, `tempo 96` or `metre 6/8`."""
    name, *words = text.split() or [""]
    if name in ("metre", "signature") and "/" in text:
        return Command("signature", tuple(Signature.parse("".join(words))))
    try:
        return Command(name, tuple(map(float, words)))
    except ValueError:
        raise SidemanError(f"In {text!r}, only numbers may follow {name}.") from None
