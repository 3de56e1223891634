"""What the clock process and its clients say to each other. Times are from `monotonic_s`."""

from dataclasses import dataclass, replace
from typing import Annotated, Self

from sideman import Event
from sideman.beats.metre import Signature
from sideman.beats.reading import Reading
from sideman.cues import Chart, Cue
from sideman.errors import SidemanError
from sideman.settings import Between, Bpm, Share, check, check_fields
from sideman_host.clock.timeline import Bars, Timeline
from sideman_host.midi.guard import CONTROL, PROGRAM, WHEEL
from sideman_host.midi.layout import whole
from sideman_host.system.messages import Message

MOST_COUNT = 16  # strokes in a count-in
_DATA_BYTES = {0xA0: 2, CONTROL: 2, PROGRAM: 1, 0xD0: 1, WHEEL: 2}


@dataclass(frozen=True, slots=True, kw_only=True)
class Onset(Event):
    """A sound out of quiet. Only the clock hears of it."""

    is_click: bool


@dataclass(frozen=True, slots=True, kw_only=True)
class AlreadyRead(Event):
    """The `Beat` that follows, at this time, was made from readings that the clock has had."""


CLOCK_ONLY = (Onset, Reading, AlreadyRead)
"""The kinds of event that are for the clock alone, and go to no output."""


@dataclass(frozen=True, slots=True)
class Subscribe(Message):
    """Ask for every message of these classes: Heard, Status, Pulsed, Cued, Command or Notice."""

    kinds: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Heard(Message):
    """An event, which sounded at `at_s`. A client that sends these has its notes released when
    it goes."""

    event: Event
    at_s: float
    jack_frame: float | None = None
    """The same moment in JACK's frame time, which stays exact through xruns."""


@dataclass(frozen=True, slots=True)
class Cued(Message):
    """A cue for the chain. Any time in it is monotonic, not yet a time of the input."""

    cue: Cue


@dataclass(frozen=True, slots=True)
class Play(Message):
    """A note at a beat of `Status.timeline`. It follows the tempo until it is sent.

    Send it at least `Status.lead_s` ahead. Later than that it is played as soon as it can be.
    With no beat it is played at once, song or no song, and its length is as at 120 BPM.
    """

    beat: float | None
    beats: float
    channel: int
    """From 1 to 16."""
    pitch: int
    velocity: int

    def __post_init__(self) -> None:
        check("channel", self.channel, whole(1, 16))
        check("pitch", self.pitch, whole(0, 127))
        check("velocity", self.velocity, whole(1, 127))
        for name, beats in (("beat", self.beat), ("length", self.beats)):
            check(name, beats or 0, Annotated[float, Between(-1e12, 1e12)])


@dataclass(frozen=True, slots=True)
class Send(Message):
    """A controller, program, pressure or wheel message, at a beat or (None) at once."""

    beat: float | None
    data: tuple[int, ...]

    def __post_init__(self) -> None:
        check("beat", self.beat, Annotated[float, Between(-1e12, 1e12)] | None)
        check("message", self.data, tuple[Annotated[int, Between(0, 255)], ...])
        status, *values = self.data or (0,)
        if len(values) != _DATA_BYTES.get(status & 0xF0) or max(values) > 127:
            raise SidemanError(
                f"{self.data} is not a controller, program, pressure or wheel message. "
                "Give its status byte, then values from 0 to 127."
            )


@dataclass(frozen=True, slots=True)
class Cancel(Message):
    """Drop what this client has scheduled, and end its notes."""

    pitch: int | None = None
    """With a pitch, only its notes of that pitch, sounding or waiting."""


@dataclass(frozen=True, slots=True)
class Alone(Message):
    """Whether the input holds only the sender's own sound.

    While it does, the clock keeps its tempo and takes the input for silence. A `Cancel` with no
    pitch also ends that.
    """

    is_alone: bool


@dataclass(frozen=True, slots=True, kw_only=True)
class NextSong(Message):
    """Ends any song under way, and says what to expect until the next of these.

    A field left as None goes back to what it was before the first.
    """

    bpm: Bpm | None = None
    metre: str | None = None
    """As it is written: `3/4` or `6/8`."""
    count_in: Annotated[int, Between(0, MOST_COUNT)] | None = None
    tightness: Share | None = None
    chords: tuple[str, ...] = ()
    """A Harte label for each beat from the top, with `N` where none is known."""
    program: Annotated[int, Between(0, 127)] | None = None
    channel: Annotated[int, Between(1, 16)] = 1
    """For the program change, which goes out on the clock's port, as song select does."""
    song_select: Annotated[int, Between(0, 127)] | None = None
    resumed: bool = False
    """This is the song under way, told again to a restarted clock. Nothing is ended or sent."""

    def __post_init__(self) -> None:
        check_fields(self)
        Chart(self.chords)
        if self.metre is not None:
            Signature.parse(self.metre)
        if self.count_in == 1:
            raise SidemanError(
                f"A count-in takes at least two clicks. Give 2 to {MOST_COUNT}, or 0 for none."
            )


@dataclass(frozen=True, slots=True)
class Pulsed(Message):
    """A beat of the clock, told just before it is sent."""

    beat: int
    at_s: float
    bpm: float
    position: int
    beats_per_bar: int
    quarters: float = 1.0
    """The beat's length in quarter notes."""


@dataclass(frozen=True, slots=True)
class Notice(Message):
    """Something that the musician should be told."""

    text: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Status(Message):
    """The clock as it stands; sent about 30 times a second."""

    state: str = "listening"
    """`listening`, `count-in`, `locked`, `coasting` or `held`."""
    timeline: Timeline | None = None
    """The ticks as they leave, bend and offset included; None when there is no song."""
    song: int = 0
    """Goes up when beats are numbered afresh, which drops whatever was scheduled."""
    bpm: float = 0.0
    """The band's tempo, which the ticks keep on average."""
    bars: Bars = Bars()  # noqa: RUF009
    confidence: float = 0.0
    running: bool = False
    starting: bool = False
    """Whether Start or Continue is waiting for the bar line."""
    song_beat: float = 0.0
    """The DAW's position at `timeline.beat`, in beats since Start."""
    band_beat: float | None = None
    """The band's own at that moment, from the top of the song. None before count-in or Start."""
    offset_s: float = 0.0
    tightness: float = 0.5
    lead_s: float = 0.0
    latency_s: float = 0.0
    """How much earlier than it should sound the clock is sent."""
    panics: int = 0
    """Goes up at each `panic`, for clients that make sound themselves."""
    ports: tuple[str, ...] = ()
    """The outputs, in words."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Snapshot(Message):
    """What a new clock needs to carry on where another left off."""

    status: Status
    band: Timeline | None
    """The band's beats, with no bend or offset."""
    cues: tuple[Cue, ...]
    """The tempo hint, range and metre that the musician has given."""
    counted: bool
    """Whether the song was counted in."""
    start_wanted: bool

    def later(self, by_s: float) -> Self:
        """The same, with this added to its times."""
        ticks, band = (line and line.later(by_s) for line in (self.status.timeline, self.band))
        return replace(self, status=replace(self.status, timeline=ticks), band=band)
