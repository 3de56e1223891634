"""Link: with a real peer, and in virtual time with a session that the test controls."""

from types import SimpleNamespace

import pytest

from sideman_host.clock.commands import Command
from sideman_host.clock.messages import Status
from sideman_host.clock.timeline import Bars, Timeline
from sideman_host.outputs import link
from tests.outputs.link_peer import read_by_a_peer
from tests.support import require

PLAYING = Status(timeline=Timeline(120, 0, 0), running=True)
STOPPED = Status(timeline=Timeline(120, 0, 0))


@pytest.mark.parametrize(("beats", "quarters"), [(4, 1.0), (2, 1.5)])
def test_a_peer_keeps_its_tempo_until_there_is_a_song_and_then_follows_in_phase(beats, quarters):
    require("unshare", "ip")
    read = read_by_a_peer(123, beats, quarters)
    assert read["bpm_on_joining"] == pytest.approx(87, abs=0.01)
    assert read["bpm"] == pytest.approx(123 * quarters, abs=0.1)
    assert read["playing"]
    assert read["error_s"] < 0.003


@pytest.fixture
def session(monkeypatch):
    session = SimpleNamespace(tempo=120.0, beat=0.0, playing=False, num_peers=0, now_s=0.0)
    session.force_beat = lambda beat: setattr(session, "beat", beat)
    monkeypatch.setattr(link, "open_link", lambda _: session)
    monkeypatch.setattr(link, "monotonic_s", lambda: session.now_s)
    session.leader = link.LinkLeader()
    session.now_s = 10.0
    return session


def test_a_bar_of_seven_eighths_is_three_and_a_half_of_links_beats(session):
    bars = Bars(beats=7, quarters=0.5)
    session.leader.lead(Status(timeline=Timeline(240, 3, 10.0), bars=bars))
    assert (session.quantum, session.tempo, session.beat) == (3.5, 120, 1.5)


def test_a_peers_stop_and_play_are_obeyed_once(session):
    assert session.leader.lead(PLAYING) is None
    assert session.playing
    session.playing = False
    answers = [session.leader.lead(status) for status in (PLAYING, PLAYING, STOPPED)]
    assert answers == [Command("stop"), None, None]
    session.playing = True
    assert [session.leader.lead(STOPPED) for _ in range(2)] == [Command("continue"), None]


def test_a_stopped_peer_that_joins_does_not_stop_the_song(session):
    session.leader.lead(PLAYING)
    session.num_peers, session.playing = 1, False
    assert session.leader.lead(PLAYING) is None
    assert session.playing


def test_with_no_song_the_peers_play_as_they_like(session):
    session.playing, session.tempo = True, 87.0
    assert session.leader.lead(Status()) is None
    assert (session.playing, session.tempo) == (True, 87)
