"""What the built-in voices are told."""

from dataclasses import dataclass

from sideman_host.system.messages import Message


@dataclass(frozen=True, slots=True)
class Sound(Message):
    at_s: float
    """When it should be heard, by the monotonic clock."""
    length_s: float
    part: str
    voice: str
    """`bass`, `keys`, `pad`, or the name of a drum."""
    pitch: int
    velocity: int


@dataclass(frozen=True, slots=True)
class StopPart(Message):
    part: str
