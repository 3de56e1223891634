"""The clock process on real ports: JACK's own, and python-rtmidi's."""

import subprocess
import sys
import time
from contextlib import closing

import numpy as np
import pytest

from sideman import NoteOff, NoteOn
from sideman_host.clock.messages import Heard, Status
from sideman_host.clock_process.client import connect
from sideman_host.devices.jackd import open_client
from tests.jack import Jackd, Rig, note_ons, stuck_notes, times_of, until
from tests.outputs.support import clock_process, count_in, read_by_mclk_dump, status_where
from tests.support import require

SENDER = """
import sys
from sideman_host.clock_process.client import connect
from sideman_host.clock.messages import Play
clock, beat = connect(sys.argv[1]), int(input("from which beat?\\n"))
clock.send(Play(beat, 999, 4, 40, 90), *(Play(beat + n / 4, 0.2, 3, 60, 90) for n in range(8)))
input()
"""


@pytest.fixture(scope="module", autouse=True)
def _server():
    with Jackd():
        yield


def test_ticks_are_even_to_the_frame_and_another_process_plays_on_them_until_it_dies():
    with Rig() as rig, clock_process(destinations={"out": "-rec:"}) as (process, clock):
        count_in(clock, 150)
        status_where(clock, lambda status: status.running)
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen([sys.executable, "-c", SENDER, process.address], **pipes) as sender:
            sender.stdout.readline()
            with closing(connect(process.address, Status)) as fresh:
                line = status_where(fresh, lambda status: status.timeline).timeline
            print(round(line.beat) + 4, file=sender.stdin, flush=True)
            until(lambda: len(note_ons(rig.messages, 3)) == 8, "the notes")
            assert (4, 40) in stuck_notes(rig.messages)
            sender.kill()
        until(lambda: not stuck_notes(rig.messages), "the notes to end")
    ticks_s = times_of(rig.messages, b"\xf8")
    assert np.percentile(abs(np.diff(ticks_s) - 60 / 150 / 24), 90) < 1.5 / 48000
    assert max(abs(ticks_s - time_s).min() for time_s, _ in note_ons(rig.messages, 3)) < 0.002


def test_jack_mclk_dump_reads_the_tempo():
    require("jack_mclk_dump")
    with clock_process() as (_, clock):
        count_in(clock, 123)
        assert read_by_mclk_dump() == pytest.approx(123, abs=0.1)


@pytest.mark.parametrize("system", ["jack", "rtmidi"])
def test_a_port_that_is_unplugged_is_found_again_by_name(system):
    rig = Rig("synth")
    with clock_process(midi=system, destinations={"out": "synth-rec"}) as (_, clock):
        count_in(clock, 200)
        clock.send(Heard(NoteOn(time=0, pitch=60, velocity=90), 1e12))
        until(lambda: note_ons(rig.messages, 1) and len(times_of(rig.messages, b"\xfa")), "Start")
        rig.__exit__()
        status_where(clock, lambda status: "(missing)" in status.ports[0])
        with Rig("synth") as again:
            until(lambda: len(times_of(again.messages, b"\xfb")), "Continue")
            assert {b"\xf8", b"\x80\x3c\x00"} <= {data for _, data in again.messages}


def test_note_offs_are_sent_again_after_a_dropout_but_not_for_a_held_note():
    def offs():
        return {pitch: len(times_of(rig.messages, bytes((0x80, pitch, 0)))) for pitch in (60, 64)}

    with (
        Jackd(synchronous=False),
        Rig() as rig,
        clock_process(destinations={"out": "-rec:"}) as (_, clock),
        closing(open_client("laggard")) as laggard,
    ):
        delays_s = []
        laggard.set_process_callback(lambda _: time.sleep(delays_s.pop() if delays_s else 0))
        laggard.activate()
        clock.send(*(Heard(NoteOn(time=0, pitch=pitch, velocity=90), 1e12) for pitch in (60, 64)))
        clock.send(Heard(NoteOff(time=0, pitch=60), 1e12))
        delays_s += [0.06] * 3
        until(lambda: offs()[60] > 1, "the second note-off")
        assert offs()[64] == 0
