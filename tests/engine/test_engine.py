"""The engine behind a ring."""

import subprocess
import sys

import numpy as np
import pytest
from pedalboard import Delay, Gain

from sideman import Beat, Chain, DrumHit, NoteOff, NoteOn
from sideman.cues import BeatOne, TempoHint
from sideman_host.engine.engine import Engine
from sideman_host.synth import band_take
from sideman_host.system.ring import Ring
from tests.live.probe import Probe
from tests.support import live, only


def feed(engine, audio, block=300):
    ring, events = engine.reader.ring, []
    for start in range(0, len(audio), block):
        ring.write(audio[None, start : start + block], 50 + ring.written / ring.rate_hz)
        events += engine.poll()
    return events


def begun(rate=8000, capacity=4096):
    ring = Ring.unshared(1, capacity)
    ring.begin(rate)
    return ring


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


def test_another_chain_goes_on_from_the_same_frame_with_the_cues():
    engine = Engine(begun(), Chain([Probe()]))
    engine.cue(TempoHint(77))
    feed(engine, np.zeros(8000, np.float32))
    ended = engine.change(Chain([Probe()]))
    engine.cue(BeatOne(1.25))
    events = ended + feed(engine, np.zeros(4000, np.float32))
    assert {(type(e), e.time) for e in events} == {
        (NoteOff, 1), (NoteOn, 1), (DrumHit, 1.25), (Beat, 1.5)
    }  # fmt: skip
    assert only(Beat, events)[0].bpm == 77


def test_an_engine_that_falls_behind_skips_ahead_and_ends_its_notes():
    engine = Engine(begun(), Chain([Probe()]))
    feed(engine, np.zeros(900, np.float32))
    for _ in range(9):
        engine.reader.ring.write(np.zeros((1, 1000), np.float32), 0)
    assert only(NoteOff, engine.poll())
    assert (engine.reader.skips, engine.reader.frame) == (1, engine.reader.ring.written)


def test_the_engine_and_the_clock_do_not_load_pyo():
    code = "import sys, sideman_host.live.workers.reporter, sideman_host.clock_process.server\n"
    subprocess.run([sys.executable, "-c", code + "assert 'pyo' not in sys.modules"], check=True)
