"""The analysis process, fed through a ring."""

import os
import signal
from contextlib import closing

import pytest

from sideman import DrumHit, NoteOff, NoteOn
from sideman_host.clock.messages import Heard, Notice
from sideman_host.clock.settings import ClockSettings, OutputSettings
from sideman_host.clock_process.client import ClockProcess, connect
from sideman_host.live.workers.analysis import change_preset, start_analysis
from sideman_host.synth import band_take
from sideman_host.system.child import Worker
from sideman_host.system.ring import Ring
from sideman_host.system.timing import monotonic_s
from tests.jack import until
from tests.support import only

RATE = 22050


@pytest.fixture(scope="module")
def audio():
    return band_take(rate=RATE, bars=1, start_s=0.25).audio[None, : 3 * RATE // 2]


@pytest.fixture
def ring():
    ring = Ring.create(1)
    ring.begin(RATE)
    return ring


def hear(ring, audio, receive):
    """What is received until the audio has been heard."""
    messages = []
    ring.write(audio, monotonic_s())
    until(lambda: messages.extend(receive()) or ring.heard == ring.written, "the analysis", 90)
    while more := receive():
        messages += more
    return messages


def test_it_changes_preset_in_the_same_process_and_survives_a_bad_one(ring, audio):
    with closing(start_analysis(ring, "notes")) as child:
        child.wait_ready()
        first = hear(ring, audio, child.receive)
        change_preset(child, "drums")
        second = hear(ring, audio, child.receive)
        change_preset(child, "drumz")
        third = hear(ring, audio, child.receive)
    assert not only(DrumHit, first)
    assert len(only(NoteOff, first + second)) == len(only(NoteOn, first)) > 0
    assert min(hit.time for hit in only(DrumHit, second)) == pytest.approx(1.75, abs=0.03)
    assert "Did you mean 'drums'" in only(Notice, third)[0].text
    assert only(DrumHit, third)


def test_one_that_hangs_is_replaced_and_the_audio_is_heard_again(ring, audio):
    def start():
        return start_analysis(ring, "drums")

    def receive():
        return worker.poll(monotonic_s())

    with closing(Worker("analysis", start(), start)) as worker:
        hung = worker.child
        hung.wait_ready()
        os.kill(hung.process.pid, signal.SIGSTOP)
        until(lambda: receive() or worker.fault, "the hang to be noticed")
        assert "hung" in worker.fault
        assert only(DrumHit, hear(ring, audio, receive))
        assert hung.process.poll() is not None
        assert not worker.fault


def test_notes_end_when_the_input_stops(ring, audio):
    events = []

    def receive():
        clock.child.receive()
        child.receive()
        events.extend(heard.event for heard in channel.receive())
        return []

    with (
        closing(ClockProcess(ClockSettings(), OutputSettings(midi="none"))) as clock,
        closing(connect(clock.address, Heard)) as channel,
        closing(start_analysis(ring, "notes", clock.address)) as child,
    ):
        clock.child.wait_ready()
        hear(ring, audio, receive)
        until(lambda: receive() or only(NoteOn, events), "a note")
        until(lambda: receive() or any(off.time == 1.5 for off in only(NoteOff, events)), "its end")
        until(lambda: receive() or len(only(NoteOn, events)) == len(only(NoteOff, events)), "all")
