"""The page's server, in a process of its own so that no client can delay a tick.

It serves a few files, and a WebSocket to each open page. A page is sent the latest state whenever
it is ready for one, so a slow link skips states and queues none. A page sends three things:
`{"ping": its time}`, `{"transpose": semitones}` and `{"control": text, "atS": our time}`.
"""

import asyncio
import json
import math
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field, replace
from http import HTTPStatus
from importlib.resources import files
from typing import Any

from websockets.asyncio.server import Server, ServerConnection
from websockets.asyncio.server import serve as serve_websockets
from websockets.datastructures import Headers
from websockets.exceptions import ConnectionClosed
from websockets.frames import CloseCode
from websockets.http11 import Request, Response

from sideman.errors import SidemanError
from sideman_host.clock.commands import parse_command
from sideman_host.live.page.access import RateLimit, Role, is_our_host, role_of
from sideman_host.live.page.messages import PageJob, PageState
from sideman_host.live.page.presentation import chart_json, state_json
from sideman_host.system.child import Ready, keep_alive, serve
from sideman_host.system.messages import Channel
from sideman_host.system.timing import monotonic_s

MOST_PAGES = 16  # for each link, so that those who watch cannot shut the players out
MOST_MESSAGE_BYTES = 256  # ours are under 80
MESSAGES_A_SECOND = 40  # a page that has just opened pings 17 times a second
CONTROLS_A_SECOND = 20  # from all pages together; taps at 300 BPM are 5
MOST_CONNECTIONS_A_DEVICE = 48  # a browser opens six, and loopback may hold every page
_MOST_CONNECTIONS = 200  # under macOS's limit of 256 open files
_OLDEST_CONTROL_S = 2.0  # a press that a stalled link held for longer would now be a surprise
_LOOK_S = 0.01  # between looks at the session's channel
_PATIENCE_S = 5  # for a handshake, and for the answer to a keep-alive ping
_SOCKET_PATH = "/socket"
_EXPIRED = 4001  # the close code for a wrong secret, which the page explains
_CONTROLS = {
    "tap", "count-in", "start-stop", "hold", "half", "double", "one", "next", "previous", "song",
    "panic",
}  # fmt: skip
_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}
_HEADERS = {
    "Cache-Control": "no-store",
    "Connection": "close",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


class _CountedConnection(ServerConnection):
    """Drops a connection at once if its device, or everyone together, has too many."""

    _open: Counter[str] = Counter()  # noqa: RUF012

    def connection_made(self, transport: Any) -> None:
        super().connection_made(transport)
        self._device = (self.remote_address or ("",))[0]
        self._open[self._device] += 1
        is_greedy = self._open[self._device] > MOST_CONNECTIONS_A_DEVICE
        if is_greedy or self._open.total() > _MOST_CONNECTIONS:
            transport.abort()

    def connection_lost(self, exc: Exception | None) -> None:
        super().connection_lost(exc)
        self._open.subtract([self._device])
        if not self._open[self._device]:
            del self._open[self._device]


@dataclass(eq=False)
class _OpenPage:
    connection: ServerConnection
    role: Role
    semitones: int = 0
    has_news: asyncio.Event = field(default_factory=asyncio.Event)

    async def send(self, message: dict[str, Any]) -> None:
        await self.connection.send(json.dumps(message))


class _PageServer:
    def __init__(self, job: PageJob, session: Channel) -> None:
        self._job, self._session = job, session
        self._pages: set[_OpenPage] = set()
        self._state: PageState | None = None
        self._control_limit = RateLimit(CONTROLS_A_SECOND)
        folder = files("sideman_host.live.page") / "static"
        self._files = {f"/{each.name}": each.read_bytes() for each in folder.iterdir()}

    async def run(self) -> None:
        server = await self._open()
        self._session.send(Ready(str(next(iter(server.sockets)).getsockname()[1])))
        while not self._session.closed:
            keep_alive()
            await asyncio.sleep(_LOOK_S)
            while states := self._session.receive():
                self._state = states[-1]
                for page in self._pages:
                    page.has_news.set()

    async def _open(self) -> Server:
        for port in self._job.ports:
            try:
                return await serve_websockets(
                    self._admit,
                    self._job.host,
                    port,
                    process_request=self._answer,
                    create_connection=_CountedConnection,
                    compression=None,
                    server_header=None,
                    open_timeout=_PATIENCE_S,
                    ping_interval=_PATIENCE_S,
                    ping_timeout=_PATIENCE_S,
                    close_timeout=1,
                    max_size=MOST_MESSAGE_BYTES,
                )
            except OSError as error:
                reason = error.strerror
        raise SidemanError(
            f"The page cannot use port {port} ({reason}). Choose another with --page-port."
        )

    def _answer(self, connection: ServerConnection, request: Request) -> Response | None:
        """A file or a refusal; or None, to go on to a WebSocket."""
        hosts, path = request.headers.get_all("Host"), request.path.partition("?")[0]
        if len(hosts) != 1 or not is_our_host(hosts[0], connection.local_address[0]):
            return connection.respond(HTTPStatus.FORBIDDEN, "Use the address that Sideman shows.\n")
        if path == _SOCKET_PATH:
            if request.headers.get_all("Origin") == [f"http://{hosts[0]}"]:
                return None
            return connection.respond(HTTPStatus.FORBIDDEN, "Only Sideman's page may connect.\n")
        path = "/index.html" if path == "/" else path
        if path not in self._files:
            return connection.respond(HTTPStatus.NOT_FOUND, "There is no such page.\n")
        body, headers = self._files[path], Headers(_HEADERS)
        headers["Content-Type"] = f"{_TYPES[path.rpartition('.')[2]]}; charset=utf-8"
        headers["Content-Length"] = str(len(body))
        # Older Safari does not count a WebSocket to the same host as 'self'.
        headers["Content-Security-Policy"] = (
            f"default-src 'self'; connect-src ws://{connection.local_address[0]}:* "
            "ws://localhost:*; frame-ancestors 'none'; base-uri 'none'"
        )
        return Response(HTTPStatus.OK, "OK", headers, body)

    async def _admit(self, connection: ServerConnection) -> None:
        assert connection.request
        if not (role := role_of(connection.request.path, self._job)):
            await connection.close(_EXPIRED, "This link is not for this run.")
        elif sum(page.role == role for page in self._pages) >= MOST_PAGES:
            await connection.close(CloseCode.TRY_AGAIN_LATER, "Too many pages are open.")
        else:
            await self._serve_page(_OpenPage(connection, role))

    async def _serve_page(self, page: _OpenPage) -> None:
        self._pages.add(page)
        sending = asyncio.create_task(self._send_states(page))
        try:
            with suppress(ConnectionClosed):
                await self._receive(page)
        finally:
            self._pages.remove(page)
            sending.cancel()

    async def _send_states(self, page: _OpenPage) -> None:
        charted = None
        with suppress(ConnectionClosed):
            names = [song.name for song in self._job.songs]
            await page.send({"type": "welcome", "role": page.role, "songs": names})
            while await page.has_news.wait():
                page.has_news.clear()
                state, semitones = self._state, page.semitones
                assert state
                if state.song is not None and charted != (state.song, semitones):
                    charted = (state.song, semitones)
                    await page.send(chart_json(self._job.songs[state.song], semitones))
                await page.send(state_json(state, semitones))

    async def _receive(self, page: _OpenPage) -> None:
        limit = RateLimit(MESSAGES_A_SECOND)
        async for text in page.connection:
            now_s = monotonic_s()
            if not limit.allows(now_s):
                await page.connection.close(CloseCode.POLICY_VIOLATION, "Too many messages.")
                return
            try:
                await self._take(page, json.loads(text), now_s)
            except (ValueError, SidemanError):
                await page.connection.close(CloseCode.POLICY_VIOLATION, "Not understood.")
                return

    async def _take(self, page: _OpenPage, message: object, now_s: float) -> None:
        match message:
            case {"ping": int(sent_s) | float(sent_s)} if math.isfinite(sent_s):
                await page.send({"type": "pong", "sentS": sent_s, "serverS": now_s})
            case {"transpose": int(semitones)}:
                page.semitones = semitones % 12
            case {"control": str(text), "atS": int(at_s) | float(at_s)} if (
                page.role == Role.CONTROL and (command := parse_command(text)).name in _CONTROLS
            ):
                if at_s > now_s - _OLDEST_CONTROL_S and self._control_limit.allows(now_s):
                    self._session.send(replace(command, at_s=min(at_s, now_s)))
            case _:
                raise ValueError(message)


def _work(job: PageJob, session: Channel) -> None:
    asyncio.run(_PageServer(job, session).run())


if __name__ == "__main__":
    serve(_work)
