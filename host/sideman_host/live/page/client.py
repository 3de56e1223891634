"""The session's side of the page: it starts the server, and tells it what to show."""

import secrets
from dataclasses import dataclass, replace
from typing import Annotated

from sideman.errors import SidemanError
from sideman.settings import Between, check
from sideman_host.live.links import LOOPBACK, Links, lan_addresses
from sideman_host.live.page.messages import PageJob, PageState
from sideman_host.live.set_list.songs import Song
from sideman_host.live.view import View
from sideman_host.system.child import Child
from sideman_host.system.timing import monotonic_s

_USUAL_PORT = 8440  # so that a firewall's rule, and a phone's transposition, last from run to run
_SECRET_BYTES = 16
_STATE_S = 0.06  # between states; more of them would hold up the pings that set a phone's clock


@dataclass(frozen=True, slots=True)
class PageOptions:
    is_lan: bool = False
    port: int | None = None
    """By default the usual one or, if that is taken, any."""

    def __post_init__(self) -> None:
        check("--page-port", self.port, Annotated[int, Between(0, 65535)] | None)


class PageProcess:
    """Raises `SidemanError` if the page cannot be served."""

    def __init__(self, options: PageOptions, songs: tuple[Song, ...]) -> None:
        addresses = lan_addresses() if options.is_lan else [LOOPBACK]
        if not addresses:
            raise SidemanError(
                "This computer is on no network, so no phone could reach the page. "
                "Join the same Wi-Fi as the phones, or use --page."
            )
        self._job = job = PageJob(
            host="0.0.0.0" if options.is_lan else LOOPBACK,
            ports=(_USUAL_PORT, 0) if options.port is None else (options.port,),
            control_secret=secrets.token_urlsafe(_SECRET_BYTES),
            watch_secret=secrets.token_urlsafe(_SECRET_BYTES),
            songs=songs,
        )
        self._shown_s = 0.0
        port = int(self.start().wait_ready().detail)
        self._job = replace(job, ports=(port,))
        # The secret is the fragment, which a browser keeps out of its requests for the files.
        page = f"http://{addresses[0]}:{port}/#"
        self.links = Links(
            page + job.control_secret, page + job.watch_secret, (*addresses[1:],), options.is_lan
        )

    def start(self) -> Child:
        """Start the server. After a crash it has the same links, so open pages find it again."""
        self.child = Child("sideman_host.live.page.server", self._job)
        return self.child

    def show(self, view: View) -> None:
        """Send the state, unless it is too soon or the server is behind. It does not wait."""
        if self.child.channel.has_backlog or monotonic_s() < self._shown_s + _STATE_S:
            return self.child.channel.send()
        self._shown_s = monotonic_s()
        state = PageState(
            status=view.status,
            transport=view.transport,
            song=view.song_index,
            bar=view.chart_bar,
            chord=view.chord_label,
            next_chord=view.next_chord_label,
            key=view.song.key if view.song and view.song.sections else view.key_label,
            level_db=view.level_db,
            signal=view.signal,
            faults=tuple(view.faults.values()),
            notice=view.notice,
        )
        return self.child.channel.send(state)
