"""Which parts are sent, and on which channels, ports and keys."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

from sideman import DrumHit
from sideman.events import INSTRUMENTS
from sideman.settings import Between, check
from sideman_host.midi import gm
from sideman_host.midi.guard import MAIN_PORT, Route
from sideman_host.system.messages import Message

CHANNELS = {"notes": 1, "chords": 2, "drums": gm.DRUM_CHANNEL + 1, "click": gm.DRUM_CHANNEL + 1}
PARTS = ("clock", "notes", "chords", "drums", "click", "clap", "xf")
DEFAULT_PARTS = ("clock", "notes", "chords", "drums")
PORT_PARTS = ("clock", "notes", "chords", "drums", "click", "script")
CHANNEL_PARTS = (*CHANNELS, *INSTRUMENTS)
DRUM_KEYS = tuple(gm.DRUM_NOTES)


@dataclass(frozen=True, slots=True, kw_only=True)
class Layout(Message):
    parts: tuple[str, ...] = DEFAULT_PARTS
    """What is sent, from `PARTS`."""
    channels: dict[str, int] = field(default_factory=dict)
    """Channels from 1 to 16, for `CHANNEL_PARTS`. An instrument with none goes with `notes`."""
    own_ports: tuple[str, ...] = ()
    """The `PORT_PARTS` that have a port of their own, named after them."""
    drum_map: dict[str, int] = field(default_factory=dict)
    """Note numbers for `DRUM_KEYS`, where they differ from General MIDI's."""

    def __post_init__(self) -> None:
        for names, known in (
            (self.parts, PARTS),
            (self.channels, CHANNEL_PARTS),
            (self.own_ports, PORT_PARTS),
            (self.drum_map, DRUM_KEYS),
        ):
            for name in names:
                check("A part", name, Literal[known])
        for part, channel in self.channels.items():
            check(f"The channel for {part}", channel, whole(1, 16))
        for drum, note in self.drum_map.items():
            check(f"The note for {drum}", note, whole(0, 127))

    def port(self, part: str) -> str:
        return part if part in self.own_ports else MAIN_PORT

    def route(self, part: str, instrument: str | None = None) -> Route:
        channel = self.channels.get(instrument or part) or self.channels.get(part, CHANNELS[part])
        return Route(self.port(part), channel - 1)

    def key(self, name: str) -> int:
        """The note for one of `DRUM_KEYS`."""
        return self.drum_map.get(name, gm.DRUM_NOTES[name])

    def drum_key(self, hit: DrumHit) -> int:
        return self.key(gm.drum_name(hit))


def whole(low: int, high: int) -> object:
    """A hint for `check`: a whole number within bounds."""
    return Annotated[int, Between(low, high)]
