"""A DAW on real JACK is put back in its place, whatever it has missed, and is never rewound."""

import time
from contextlib import closing

import pytest

from sideman import cues
from sideman_host.clock.commands import Command
from sideman_host.clock.messages import Cued, NextSong, Status
from sideman_host.clock.settings import ClockSettings
from sideman_host.clock.transport import CONTINUE, START, STOP, TICK
from sideman_host.clock_process.client import connect
from sideman_host.midi.layout import Layout
from tests.jack import Jackd, Rig, times_of, until
from tests.outputs.support import (
    clock_process,
    count_in,
    daw_positions,
    status_where,
    ticks_behind,
)

BPM = 240
# Dropouts that come of a busy machine must not move the DAW, where a test is about something else.
UNMOVED = ClockSettings(relocate=False)


def wait_for(rig, data, after_s=0.0):
    """Until a message has come, and then some ticks."""
    at_s = until(lambda: [t for t in times_of(rig.messages, data) if t > after_s], repr(data))[0]
    until(lambda: (times_of(rig.messages, TICK) > at_s).sum() > 12, "some ticks")


def test_a_daw_that_misses_ticks_in_a_dropout_is_back_in_place_within_two_bars():
    with (
        Jackd(synchronous=False),
        Rig() as daw,
        clock_process(destinations={"out": "-rec:"}) as (_, clock),
    ):
        count_in(clock, BPM)
        until(lambda: len(daw_positions(daw.messages)) > 24, "the song")
        stalled_s = daw.stall(0.23)
        until(lambda: daw.messages[-1][0] > stalled_s + 0.23 + 8 * 60 / BPM, "two bars")
        messages = daw.messages
    behind = [
        ticks_behind([each for each in messages if each[0] <= time_s], BPM)
        for time_s, _ in daw_positions(messages)
        if time_s > stalled_s + 0.23
    ]
    assert sum(stalled_s < t < stalled_s + 0.23 for t in times_of(messages, TICK)) < 12  # of 22
    assert min(map(abs, behind)) < 0.1
    assert len(times_of(messages, START)) <= 1


def test_a_restarted_clock_carries_on_the_song_with_its_connections_and_controls():
    with Jackd(synchronous=False), Rig() as daw, clock_process(UNMOVED) as (process, clock):
        daw.record("sideman:out")  # as in a patchbay
        clock.send(NextSong(tightness=0.9), Command("tempo", (BPM,)))
        count_in(clock, BPM)
        wait_for(daw, START)
        until(lambda: len(daw_positions(daw.messages)) > 4 * 24, "a bar")
        process.restart()
        killed_s = daw.messages[-1][0]
        process.child.wait_ready()
        with closing(connect(process.address, Status, Cued)) as again:
            wait_for(daw, CONTINUE, killed_s)
            told = []
            until(lambda: told.extend(again.receive()) or Status in map(type, told), "a status")
        messages = daw.messages
    assert len(times_of(messages, START)) == 1
    told_s = next(time_s for time_s in times_of(messages, CONTINUE) if time_s > killed_s)
    # The new clock goes by the system's time, which JACK's frames fall behind in each dropout.
    assert abs(ticks_behind([m for m in messages if m[0] < told_s + 0.003], BPM)) < 12
    assert Cued(cues.TempoHint(BPM)) in told
    status = next(message for message in told if isinstance(message, Status))
    assert (status.state, status.running, status.tightness) == ("held", True, 0.9)


@pytest.mark.parametrize("own_ports", [(), ("clock",)], ids=["shared port", "its own port"])
def test_a_port_that_comes_back_does_not_stop_the_daw(own_ports):
    settings = ClockSettings(relocate=False, layout=Layout(own_ports=own_ports))
    with Jackd(), Rig("daw") as daw:
        synth = Rig("synth")
        with clock_process(settings, destinations={"out": "synth-rec"}) as (_, clock):
            daw.record(f"sideman:{settings.layout.port('clock')}")
            time.sleep(0.5)  # so that it does not join a song
            count_in(clock, BPM)
            wait_for(daw, START)
            synth.__exit__()
            status_where(clock, lambda status: "(missing)" in status.ports[0])
            with Rig("synth") as synth:
                status_where(clock, lambda status: "(missing)" not in status.ports[0])
                if own_ports:
                    time.sleep(5 * 60 / BPM)
                else:
                    wait_for(synth, CONTINUE)
                    time_s, position = daw_positions(synth.messages)[0]
                    assert (time_s, position) in daw_positions(daw.messages)
                    peers = synth.midi_in.connections
                    until(lambda: len(synth.midi_in.connections) == 1, f"only one of {peers}")
                assert not len(times_of(daw.messages, STOP))
