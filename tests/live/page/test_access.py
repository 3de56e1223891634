"""Who may use the page's server, and how much. All of it is on loopback."""

import json
import socket
import subprocess
import sys
from contextlib import ExitStack, closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import psutil
import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from sideman import SidemanError
from sideman_host.live.page import server
from sideman_host.live.page.access import RateLimit
from sideman_host.live.page.client import PageOptions, PageProcess
from sideman_host.system.timing import monotonic_s
from tests.jack import until
from tests.live.page.support import FakeSession
from tests.support import require


def join(link, **changes):
    parts = urlsplit(link)
    given = {"secret": parts.fragment, "origin": f"http://{parts.netloc}"} | changes
    address = f"ws://{parts.netloc}/socket?secret={given['secret']}"
    return connect(address, origin=given["origin"], proxy=None, max_queue=None, open_timeout=60)


def press(page, control, age_s=0.0):
    page.send(json.dumps({"control": control, "atS": monotonic_s() - age_s}))


def next_of(page, kind):
    while (message := json.loads(page.recv(60)))["type"] != kind:
        pass
    return message


def close_code(page):
    with pytest.raises(ConnectionClosed) as closed:
        next_of(page, "nothing")
    return closed.value.rcvd.code


def get(session, path, **headers):
    with closing(HTTPConnection("127.0.0.1", session.port, timeout=60)) as connection:
        connection.request("GET", path, headers=headers)
        response = connection.getresponse()
        return response.status, response.headers, response.read()


def names_after_a_panic(session):
    """The controls that have arrived. They keep their order, so none is still on its way."""
    with join(session.links.control) as page:
        until(lambda: press(page, "panic") or "panic" in names(session))
    return [name for name in names(session) if name != "panic"]


def names(session):
    return [command.name for command in session.commands]


def test_it_listens_on_loopback_alone_in_a_process_of_its_own(session):
    sockets = psutil.Process(session.process.child.process.pid).net_connections("inet")
    assert [each.laddr for each in sockets if each.status == "LISTEN"] == [
        ("127.0.0.1", session.port)
    ]


def test_the_files_hold_no_secret_and_load_nothing_from_elsewhere(session):
    for path in ("/", "/page.js", "/page.css", "/connection.js", "/clock.js"):
        status, headers, body = get(session, path)
        assert status == 200
        assert "default-src 'self'" in headers["Content-Security-Policy"]
        assert urlsplit(session.links.control).fragment.encode() not in body
        assert b"http" not in body.replace(b"http-", b"")


@pytest.mark.parametrize("path", ["/../server.py", "/%2e%2e/server.py", "//", "/page.js/"])
def test_only_its_own_files_are_served(session, path):
    assert get(session, path)[0] == 404


@pytest.mark.parametrize(
    ("host", "status"),
    [("localhost:1", 200), ("example.test", 403), ("127.0.0.1.example.test", 403), ("", 403)],
)
def test_a_request_must_name_the_address_that_it_reached(session, host, status):
    assert get(session, "/", Host=host)[0] == status


@pytest.mark.parametrize("origin", [None, "null", "http://example.test", "http://127.0.0.1:1"])
def test_another_site_cannot_connect_even_with_the_secret(session, origin):
    with pytest.raises(InvalidStatus, match="403"), join(session.links.control, origin=origin):
        pass


@pytest.mark.parametrize("secret", ["", "wrong", "%C3%A9"])
def test_without_the_secret_nothing_is_shown(session, secret):
    with join(session.links.control, secret=secret) as page:
        with pytest.raises(ConnectionClosed) as closed:
            page.recv(60)
        assert closed.value.rcvd.code == 4001


def test_the_second_link_only_watches(session):
    with join(session.links.watch) as page:
        assert next_of(page, "welcome")["role"] == "watch"
        assert next_of(page, "state")["chord"] == "Am7"
        press(page, "start-stop")
        assert close_code(page) == 1008
    assert names_after_a_panic(session) == []


@pytest.mark.parametrize(
    "text",
    [
        "",
        "[]",
        b"\xff",
        "[" * 250,
        '{"ping": NaN}',
        '{"transpose": 1.5}',
        '{"control": "tap"}',
        '{"control": "song 0", "atS": 1e30}',
        '{"control": "song nan", "atS": 1e30}',
        '{"control": "nudge 250", "atS": 1e30}',
    ],
)
def test_a_page_that_talks_nonsense_is_closed_and_the_others_carry_on(session, text):
    with join(session.links.control) as page:
        page.send(text)
        assert close_code(page) == 1008
    assert names_after_a_panic(session) == []


def test_a_long_message_is_refused(session):
    with join(session.links.control) as page:
        page.send(json.dumps({"ping": 1, "more": "x" * server.MOST_MESSAGE_BYTES}))
        assert close_code(page) == 1009


def test_a_page_that_sends_too_much_is_closed(session):
    with join(session.links.watch) as page:
        with pytest.raises(ConnectionClosed) as closed:  # noqa: PT012
            for _ in range(100_000):
                page.send('{"transpose": 2}')
        assert closed.value.rcvd.code == 1008


def test_a_rate_limit_allows_a_burst_and_then_its_rate():
    limit = RateLimit(10)
    assert sum(limit.allows(100.0) for _ in range(50)) == 20
    assert sum(limit.allows(100 + step / 128) for step in range(1, 128 * 5 + 1)) == 50


def test_a_press_that_was_long_on_its_way_is_dropped_and_none_is_dated_ahead(session):
    with join(session.links.control) as page:
        press(page, "start-stop", age_s=10)
        press(page, "tap", age_s=-1000)
        until(lambda: session.commands)
    assert names(session) == ["tap"]
    assert session.commands[0].at_s < monotonic_s()


def test_watchers_are_bounded_and_cannot_shut_the_players_out():
    with closing(FakeSession()) as session, ExitStack() as stack:
        for _ in range(server.MOST_PAGES):
            next_of(stack.enter_context(join(session.links.watch)), "welcome")
        assert close_code(stack.enter_context(join(session.links.watch))) == 1013
        assert next_of(stack.enter_context(join(session.links.control)), "state")


def test_a_device_may_hold_only_so_many_connections():
    with closing(FakeSession()) as session, ExitStack() as stack:
        address = ("127.0.0.1", session.port)
        sockets = [
            stack.enter_context(socket.create_connection(address))
            for _ in range(server.MOST_CONNECTIONS_A_DEVICE + 1)
        ]
        assert sockets[-1].recv(1) == b""
        sockets[-2].sendall(b"GET / HTTP/1.1\r\nHost: localhost\r\n\r\n")
        assert sockets[-2].recv(12) == b"HTTP/1.1 200"


def test_a_port_that_is_taken_is_named(session):
    with pytest.raises(SidemanError, match=f"port {session.port}.*--page-port"):
        PageProcess(PageOptions(port=session.port), ())


_ON_A_NETWORK_OF_ITS_OWN = """
import subprocess
from contextlib import closing
from sideman import SidemanError
from sideman_host.live.page.client import PageOptions
from tests.live.page.support import FakeSession
from tests.live.page.test_access import join, next_of

subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
try:
    FakeSession(PageOptions(is_lan=True))
except SidemanError as error:
    print(error)
subprocess.run(["ip", "address", "add", "192.168.7.2/24", "dev", "lo"], check=True)
with closing(FakeSession(PageOptions(is_lan=True))) as session:
    with join(session.links.control) as page:
        print(session.links.control, next_of(page, "state")["chord"])
"""


def test_page_lan_gives_the_address_on_the_network():
    require("unshare")
    require("ip")
    command = ["unshare", "-rn", sys.executable, "-c", _ON_A_NETWORK_OF_ITS_OWN]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    refusal, served = done.stdout.splitlines()
    assert "on no network" in refusal
    assert served.startswith("http://192.168.7.2:8440/#")
    assert served.endswith(" Am7")
