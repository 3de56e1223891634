"""What the clock process takes from its clients, and passes on to them."""

from contextlib import closing

from pythonosc.udp_client import SimpleUDPClient

from sideman import Chord, Key
from sideman_host.clock.clicks import Onset
from sideman_host.clock.commands import Command
from sideman_host.clock.messages import Heard, NextSong
from sideman_host.clock_process.client import connect
from sideman_host.system.timing import monotonic_s
from tests.jack import until
from tests.live.support import udp_socket
from tests.outputs.support import clock_process


def collect(channel, is_last):
    messages = []
    until(lambda: messages.extend(channel.receive()) or any(map(is_last, messages)), "a message")
    return messages


def test_a_chord_is_passed_on_once_and_a_click_never():
    with (
        clock_process(midi="none") as (process, _),
        closing(connect(process.address, Heard, Command)) as client,
    ):
        chord, key = Chord(time=0, label="A:min"), Key(time=0, label="A:min")
        events = (Onset(time=0, is_click=True), key, chord)
        client.send(*(Heard(event, monotonic_s()) for event in events), Command("next"))
        messages = collect(client, lambda message: isinstance(message, Command))
    assert [message.event for message in messages[:-1]] == [key, chord]


def test_a_set_lists_controls_are_passed_on_from_osc_and_the_next_song_is_taken():
    udp, port = udp_socket()
    udp.close()
    with (
        clock_process(midi="none", osc_in=port) as (process, clock),
        closing(connect(process.address, Command)) as client,
    ):
        client.send(Command("previous"))
        assert collect(client, bool) == [Command("previous")]
        SimpleUDPClient("127.0.0.1", port).send_message("/sideman/song", 3)
        assert collect(client, bool) == [Command("song", (3,))]
        client.send(NextSong(tightness=0.9))
        collect(clock, lambda status: status.tightness == 0.9)
