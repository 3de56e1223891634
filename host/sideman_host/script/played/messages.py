"""What a script's parts are playing, as told to the voices, the screen and the recorder.

Times are when a thing is heard, on the clock that all of Sideman's processes share.
"""

from dataclasses import dataclass

from sideman_host.system.messages import Message


@dataclass(frozen=True, slots=True)
class SampleFile(Message):
    path: str
    pitch: int
    """The note that it sounds, or in a kit the note that plays it."""
    name: str = ""
    """In a kit, what a script calls it. A sample with no name is transposed to any note."""


@dataclass(frozen=True, slots=True)
class OwnVoice(Message):
    """A sound of the user's: some samples, or a function that builds a pyo graph."""

    key: str
    """Differs whenever the sound does."""
    samples: tuple[SampleFile, ...] = ()
    path: str = ""
    """The file that holds the function, or the samples' folder."""
    code: str = ""
    """As much of that file as the function needs, with its lines where they were."""
    function: str = ""


@dataclass(frozen=True, slots=True)
class PartSettings(Message):
    """A part as it stands at one moment."""

    name: str
    voice: str
    """The built-in voice. It stands in if the part's own cannot be played."""
    channel: int
    program: int | None = None
    muted: bool = False
    volume: float = 1.0
    pan: float = 0.0
    own_voice: str = ""
    """The key of an `OwnVoice`, if it has one."""


@dataclass(frozen=True, slots=True)
class PartList(Message):
    """All the parts. It is sent whenever one changes, and before any note that depends on that."""

    parts: tuple[PartSettings, ...] = ()


@dataclass(frozen=True, slots=True)
class ScriptName(Message):
    """The file that is being played, or nothing."""

    name: str


@dataclass(frozen=True, slots=True)
class PartNote(Message):
    """A note, told a moment before it begins."""

    part: str
    pitch: int
    velocity: int
    start_s: float
    end_s: float
    drum: str = ""
    """The name of the drum, or of the kit's sample, on a part that plays those."""


@dataclass(frozen=True, slots=True)
class PartCut(Message):
    """A part's notes end now, and those that have not begun never do."""

    part: str
    at_s: float
    pitch: int | None = None
    """If given, only the notes of this pitch."""


@dataclass(frozen=True, slots=True)
class PartControl(Message):
    """A MIDI controller."""

    part: str
    at_s: float
    number: int
    value: int


PartMessage = OwnVoice | PartList | PartNote | PartCut | PartControl
