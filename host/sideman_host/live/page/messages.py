"""What the session and the page's server say to each other. The server also sends `Command`s."""

from dataclasses import dataclass

from sideman_host.clock.messages import Status
from sideman_host.live.set_list.songs import Song
from sideman_host.system.messages import Message


@dataclass(frozen=True, slots=True, kw_only=True)
class PageJob(Message):
    """The server is `Ready` with the number of the port that it opened."""

    host: str
    ports: tuple[int, ...]
    """To try in turn; 0 is any that is free."""
    control_secret: str
    watch_secret: str
    songs: tuple[Song, ...]


@dataclass(frozen=True, slots=True, kw_only=True)
class PageState(Message):
    """All that the page shows. Chords are labels, since each player has their own spelling."""

    status: Status
    transport: str
    song: int | None
    """An index into the job's songs."""
    bar: int | None
    """An index into that song's chart."""
    chord: str
    next_chord: str
    key: str
    level_db: float
    signal: str
    faults: tuple[str, ...]
    notice: str
