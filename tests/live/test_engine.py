"""The ring, the engine behind it, and the wire."""

import os
import socket
import struct
import subprocess
import sys
import time

import numpy as np
import pytest
from pedalboard import Delay, Gain

from sideman import Beat, Chain, DrumHit, NoteOff, NoteOn, SidemanError
from sideman.cues import BeatOne, TempoHint
from sideman_host.clock.messages import Heard, Notice
from sideman_host.engine.engine import Engine
from sideman_host.synth import band_take
from sideman_host.system.clock_offset import ClockOffset
from sideman_host.system.messages import Channel
from sideman_host.system.ring import Ring, RingReader
from tests.live.probe import Probe
from tests.support import live, only


def feed(engine, audio, block=300):
    ring, events = engine.reader.ring, []
    for start in range(0, len(audio), block):
        ring.write(audio[None, start : start + block], 50 + ring.written / ring.rate_hz)
        events += engine.poll()
    return events


def begun(rate=8000, capacity=4096):
    ring = Ring.create(1, capacity)
    ring.begin(rate)
    return ring


def test_the_layout_is_as_documented():
    ring = Ring.create(2, 8)
    ring.begin(48000)
    ring.write(np.array([[1, 2, 3], [4, 5, 6]], np.float32), 7.0)
    ring.heard = 2
    data = os.pread(ring.fileno(), 999, 0)
    assert struct.unpack_from("<4sIIIdQQQq8xQ", data) == (
        *(b"SDMR", 1, 2, 8, 48000, 0, 1, 3, 7_000_000_000, 2),
    )
    assert struct.unpack_from("<6f", data, 128) == (1, 4, 2, 5, 3, 6)
    os.pwrite(ring.fileno(), b"\x02", 4)
    with pytest.raises(SidemanError, match="different version"):
        Ring(os.dup(ring.fileno()))


def test_a_reader_is_told_to_sleep_until_the_block_that_it_needs(monkeypatch):
    monkeypatch.setattr(time, "monotonic_ns", lambda: 5_000_000_000)
    monkeypatch.setattr(time, "monotonic", lambda: 5.002)
    ring = begun()
    ring.write(np.zeros((1, 80), np.float32), 0)
    waits_s = [ring.wait_s(frame) for frame in (80, 81, 160, 161)]
    assert waits_s == pytest.approx([0, 0.008, 0.008, 0.018], abs=0.0005)


def test_blocks_of_any_size_come_out_as_they_went_in():
    ring, random = begun(capacity=256), np.random.default_rng(0)
    reader, blocks, read = RingReader(Ring(os.dup(ring.fileno()))), [], []
    for size in random.integers(1, 190, 200):
        blocks.append(random.random((1, size), np.float32))
        ring.write(blocks[-1], 0)
        read.append(reader.read())
    assert np.array_equal(np.hstack(read), np.hstack(blocks))


def test_the_engine_says_what_the_chain_says_and_when_it_sounded():
    audio = band_take(rate=22050, bars=2).audio
    engine = Engine(begun(22050), Chain.from_preset("drums"))
    events = feed(engine, audio) + engine.flush()
    assert events
    assert events == live(Chain.from_preset("drums"), audio, 22050)
    assert (engine.origin_s, engine.frame_at(2)) == pytest.approx((50, 44100))


def test_effects_come_before_the_analysis():
    quiet = np.full(2000, 0.1, np.float32) * (-1) ** (np.arange(2000) // 8)
    assert not only(DrumHit, feed(Engine(begun(), Chain([Probe()])), quiet))
    assert only(DrumHit, feed(Engine(begun(), Chain([Probe()]), [Gain(20)]), quiet))


def test_effects_keep_their_state_through_a_longer_block_and_outlive_a_nan():
    audio = np.zeros(4000, np.float32)
    audio[:8], audio[50] = 0.9, np.nan
    engine = Engine(begun(), Chain([Probe()]), [Delay(0.25, feedback=0.1, mix=1)])
    events = feed(engine, audio[:100], 100) + feed(engine, audio[100:], 1500)
    assert [hit.time for hit in only(DrumHit, events)] == [pytest.approx(0.25, abs=0.02)]


def test_a_new_take_ends_notes_keeps_hints_and_counts_time_on():
    engine = Engine(begun(), Chain([Probe()]))
    engine.cue(TempoHint(77))
    feed(engine, np.zeros(8000, np.float32))
    engine.reader.ring.begin(16000)
    events = feed(engine, np.zeros(8000, np.float32))
    assert [(type(e), e.time) for e in events] == [(NoteOff, 1), (NoteOn, 1), (Beat, 1.5)]
    assert (events[-1].bpm, engine.frame_at(1.5)) == (77, 16000)
    engine.cue(BeatOne(1.25))
    assert only(DrumHit, feed(engine, np.zeros(900, np.float32)))[0].time == 1.25


def test_an_engine_that_falls_behind_skips_ahead_and_ends_its_notes():
    engine = Engine(begun(), Chain([Probe()]))
    feed(engine, np.zeros(900, np.float32))
    for _ in range(9):
        engine.reader.ring.write(np.zeros((1, 1000), np.float32), 0)
    assert only(NoteOff, engine.poll())
    assert (engine.reader.skips, engine.reader.frame) == (1, engine.reader.ring.written)


def test_late_callbacks_do_not_move_the_clock_but_lost_audio_does():
    offset, random = ClockOffset(), np.random.default_rng(0)
    for block in range(600):
        offset.add(block / 200, 9 + (block >= 300) * 0.02 + (block % 7 > 0) * random.random() / 200)
        assert offset.value == 9 or 300 < block < 360 or offset.value == 9.02
    assert (offset.value, offset.steps) == (9.02, 1)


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


def test_the_engine_and_the_clock_do_not_load_pyo():
    code = "import sys, sideman_host.live.workers.analysis, sideman_host.clock_process.server\n"
    subprocess.run([sys.executable, "-c", code + "assert 'pyo' not in sys.modules"], check=True)
