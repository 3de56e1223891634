"""Channels, and the server that admits only our own processes, on every system's sockets."""

import json
import os
import socket
import stat
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np
import pytest

from sideman import Beat
from sideman_host.clock.messages import Heard, Notice
from sideman_host.system.connections import LocalServer, connect, private_folder, wait
from sideman_host.system.messages import Channel, encode
from sideman_host.system.platforms import PLATFORM


@pytest.fixture(params=sorted({PLATFORM.local_family, socket.AF_INET}), ids=lambda each: each.name)
def server(request, monkeypatch):
    monkeypatch.setattr(PLATFORM, "local_family", request.param)
    with closing(LocalServer.create()) as server:
        yield server


def accepted(server):
    channels = []
    while wait([server], 0.05):
        channels += server.accept()
    return channels


def without_the_secret(server):
    raw = socket.socket(server.socket.family)
    raw.settimeout(10)
    raw.connect(server.socket.getsockname())
    return raw


def test_a_client_may_speak_before_it_is_accepted(server):
    with closing(connect(server.address)) as client:
        client.send(Notice("early"))
        (theirs,) = accepted(server)
        assert wait([None, client, theirs], 10) == [theirs]
        assert theirs.receive() == [Notice("early")]
        theirs.close()
        assert (wait([client], 10), client.receive(), client.closed) == ([client], [], True)
        assert wait([client, theirs], 0) == []


def test_a_client_without_the_secret_is_turned_away(server):
    with without_the_secret(server) as raw:
        raw.sendall(encode(Notice("x" * 6)))
        assert accepted(server) == []
        assert server.sockets == [server.socket]


def test_silent_strangers_neither_pile_up_nor_keep_a_client_out(server):
    with ExitStack() as stack:
        for _ in range(50):
            stack.enter_context(without_the_secret(server))
        stack.enter_context(closing(connect(server.address)))
        (theirs,) = accepted(server)
        theirs.close()
        assert len(server.sockets) < 40


def test_the_secret_is_in_a_private_folder_that_goes_with_the_server(server):
    folder = private_folder(server.address)
    place = json.loads(Path(server.address).read_text())[1]
    assert place[0] == "127.0.0.1" or Path(place).parent == folder
    assert os.name == "nt" or stat.S_IMODE(folder.stat().st_mode) == 0o700
    server.close()
    assert not folder.exists()
    with pytest.raises(FileNotFoundError):
        connect(server.address)


def test_a_message_longer_than_the_socket_holds_arrives_with_no_further_send():
    near, far = map(Channel, socket.socketpair())
    long = Notice("x" * 900_000)
    near.send(long)
    received = []
    while not received:
        assert wait([near, far], 10) or near.has_backlog or wait([far], 10)
        received = far.receive()
    assert received == [long]


def test_a_peer_that_does_not_read_delays_nobody_and_gets_whole_messages():
    near, far = map(Channel, socket.socketpair())
    beat = Heard(Beat(time=1, bpm=np.float32(90), position=np.int64(2)), 3.0)
    near.send(beat)
    for _ in range(300):
        near.send(Notice("x" * 10000))
    received = []
    for _ in range(400):
        near.send()
        received += far.receive()
    assert received[0] == beat
    assert set(received[1:]) == {Notice("x" * 10000)}
    assert len(received) < 300
    near.close()
    assert (far.receive(), far.closed) == ([], True)
