"""How the clock behaves, and where it sends."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

from sideman.errors import SidemanError
from sideman.settings import Between, Share, check, check_fields
from sideman_host.clock.commands import MOST_OFFSET_MS
from sideman_host.clock.footswitch import Footswitch
from sideman_host.clock.messages import MOST_COUNT
from sideman_host.midi.layout import Layout
from sideman_host.system.messages import Message

UdpPort = Annotated[int, Between(1, 65535)]


@dataclass(frozen=True, slots=True, kw_only=True)
class ClockSettings(Message):
    layout: Layout = field(default_factory=Layout)
    offset_ms: Annotated[float, Between(-MOST_OFFSET_MS, MOST_OFFSET_MS)] = 0.0
    tightness: Share = 0.5
    count_in: Annotated[int, Between(0, MOST_COUNT)] = 4
    """Clicks that make a count-in; 0 to ignore them."""
    coast_bars: Annotated[float, Between(1, 1000)] = 5.0
    """Bars of silence that end a song: a four-bar break, and one to spare."""
    beats_per_bar: Annotated[int, Between(2, 12)] | None = None
    beat_quarters: Annotated[float, Between(0.5, 2)] = 1.0
    """A beat's length in quarter notes: 1.5 in 6/8."""
    auto_start: bool = True
    relocate: bool = True
    """Whether a DAW that is out may be moved by song position. If not, the tempo is only bent."""

    def __post_init__(self) -> None:
        check_fields(self)
        check("beat_quarters", self.beat_quarters, Literal[0.5, 1, 1.5, 2])
        if self.count_in == 1:
            raise SidemanError(
                f"A count-in takes at least two clicks. Give 2 to {MOST_COUNT}, or 0 for none."
            )


@dataclass(frozen=True, slots=True, kw_only=True)
class OutputSettings(Message):
    midi: Literal["auto", "jack", "rtmidi", "none"] = "auto"
    """`auto` is JACK if its server is running, then rtmidi, then none."""
    name: str = "sideman"
    destinations: dict[str, str] = field(default_factory=dict)
    """For our ports (`out`, or a part with its own), the name or number of one to connect to."""
    midi_in: str | None = None
    bindings: dict[str, str] = field(default_factory=dict)
    osc: tuple[str, ...] = ()
    """Receivers, each `PORT` or `HOST:PORT`."""
    reaper: str | None = None
    osc_in: UdpPort | None = None
    link: bool = False

    def __post_init__(self) -> None:
        check_fields(self)
        Footswitch(self.bindings)
