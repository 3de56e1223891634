import select
import socket
from random import Random

import pytest
from pythonosc.udp_client import SimpleUDPClient

from sideman import Beat, Chord, DrumHit, Key, NoteOff, NoteOn, PitchBend, SidemanError, Tuning
from sideman_host.clock.commands import Command
from sideman_host.clock.messages import Notice, Pulsed
from sideman_host.outputs.osc import OscIn, OscOut
from tests.live.support import osc_received, udp_socket


def test_every_event_has_its_address():
    udp, port = udp_socket()
    out = OscOut([str(port)])
    for event in (
        Beat(time=2.0, bpm=120, position=3),
        Chord(time=2.0, label="C:maj/3"),
        Key(time=2.0, label="A:min"),
        Tuning(time=2.0, a_hz=442.0),
        DrumHit(time=2.0, drum="hihat", velocity=9, open=True),
        NoteOn(time=2.0, pitch=60, velocity=9),
        PitchBend(time=2.0, pitch=60, semitones=0.5),
        NoteOff(time=2.0, pitch=60, instrument="flute"),
    ):
        out.event(event)
    with udp:
        assert osc_received(udp) == [
            ("/sideman/beat", 3, 4, 120, 1, 2),
            ("/sideman/chord", "C:maj/3", "", 1, 2),
            ("/sideman/chord/tones", 4, 0, 4, 7),
            ("/sideman/key", "A:min", 1, 2),
            ("/sideman/tuning", 442, 1, 2),
            ("/sideman/drum", "hihat", 9, 1, 1, 2),
            ("/sideman/note/on", 60, 9, "", 1, 2),
            ("/sideman/note/bend", 60, 0.5, 1, 2),
            ("/sideman/note/off", 60, "flute", 1, 2),
        ]


def test_controls_come_in_and_mistakes_are_told():
    taken, port = udp_socket()
    with taken, pytest.raises(SidemanError, match="Choose another"):
        OscIn(port)
    source = OscIn(port)

    def received():
        select.select([source], [], [], 5)
        return source.receive()

    def answer(address, value):
        SimpleUDPClient("127.0.0.1", port).send_message(address, value)
        return received()

    assert answer("/sideman/tempo", 96.0) == [Command("tempo", (96,))]
    assert answer("/sideman/metre", "6/8") == [Command("signature", (6, 8))]
    assert answer("/sideman/tap", 1.0) == [Command("tap")]
    assert answer("/sideman/tap", 0.0) == answer("/other", 1) == []
    assert "must be a number" in answer("/sideman/tempo", "fast")[0].text
    with socket.socket(type=socket.SOCK_DGRAM) as udp:
        udp.sendto(b"/\xff\xfe", ("127.0.0.1", port))
    assert received() == []


@pytest.mark.parametrize("text", ["", "desk", "127.0.0.1:99999"])
def test_a_wrong_receiver_is_explained(text):
    with pytest.raises(SidemanError, match="HOST:PORT"):
        OscOut([text])


def test_in_six_eight_the_tempo_for_a_daw_is_in_quarter_notes():
    udp, port = udp_socket()
    out = OscOut([str(port)], reaper=str(port))
    out.pulse(Pulsed(0, 0.0, 60.0, 1, 2, quarters=1.5), 0.0)
    out.flush()
    with udp:
        assert osc_received(udp) == [
            ("/sideman/clock/beat", 1, 2, 60),
            ("/sideman/clock/tempo", 90),
            ("/sideman/clock/quarters", 1.5),
            ("/tempo/raw", 90),
        ]


def test_a_damaged_packet_is_a_command_a_notice_or_nothing():
    udp, port = udp_socket()
    udp.close()
    source, random = OscIn(port), Random(0)
    message = b"/sideman/range\0\0,fi\0B\xa0\0\0\0\0\0\xa0"
    bundle = b"#bundle\0" + bytes(7) + b"\1" + len(message).to_bytes(4) + message
    kinds = set()
    with socket.socket(type=socket.SOCK_DGRAM) as udp:
        for _ in range(2000):
            packet = bytearray(random.choice((message, bundle)))
            packet[random.randrange(len(packet))] = random.choice(b"\0\x7f\x80\xff[]bsdhtmrTN,")
            udp.sendto(packet[: random.choice((None, random.randrange(40)))], ("127.0.0.1", port))
            select.select([source], [], [], 5)
            kinds |= set(map(type, source.receive()))
    assert kinds == {Command, Notice}
