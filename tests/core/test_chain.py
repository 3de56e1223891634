import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sideman import Chain, DrumHit, Processor, SidemanError
from sideman.cues import Metre, Pulse, Sensitivity, TempoHint, TempoRange
from sideman.features import Feature
from sideman.features.level import SILENCE
from sideman.frames import HOP, RATE_HZ
from tests.support import live


class Recorder(Processor):
    """Keeps what the chain gives it."""

    def prepare(self, features):
        self.samples, self.cues = [], []

    def process(self, frames, events):
        self.samples.append(frames.samples.copy())
        self.cues += frames.cues
        return events


def through(audio, rate, block=1000):
    recorder = Recorder()
    live([recorder], audio, rate, block)
    return np.concatenate(recorder.samples)


def tone(rate, seconds=1):
    return np.sin(2 * np.pi * 440 * np.arange(int(rate * seconds)) / rate) / 2


@pytest.mark.parametrize("rate", [1234.5678, 8000, 22050, 44100, 48000, 192000, 768000])
def test_an_impulse_keeps_its_time_at_any_rate(rate):
    audio = np.zeros(int(rate * 0.6))
    audio[-2] = 1
    assert through(audio, rate).argmax() == pytest.approx((len(audio) - 2) / rate * RATE_HZ, abs=1)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(30, 5000), st.sampled_from([8000, 22050, 44100.5, 96000]), st.integers(1, 3))
def test_the_hops_are_the_same_for_any_block_size(block, rate, channels):
    audio = np.random.default_rng(0).uniform(-1, 1, (channels, 6000))
    assert np.array_equal(through(audio, rate, block), through(audio, rate, 6000))


@pytest.mark.parametrize(("second", "level"), [(1, 0.5), (-1, 0.5), (0, 0.25)])
def test_channels_in_phase_opposed_or_dead_are_all_heard(second, level):
    audio = tone(48000)
    assert np.abs(through(np.stack((audio, second * audio)), 48000)[5000:]).max() == pytest.approx(
        level, rel=0.05
    )


def test_the_channel_count_may_change_between_blocks():
    recorder, audio = Recorder(), tone(RATE_HZ)
    chain = Chain([recorder])
    chain.prepare(RATE_HZ)
    chain.process(audio[:1000])
    chain.process(np.stack((audio[1000:],) * 2))
    chain.flush()
    assert np.allclose(np.concatenate(recorder.samples), through(audio, RATE_HZ), atol=1e-6)


def test_dc_is_removed():
    assert np.abs(through(np.full(48000, 0.5), 48000)[10000:20000]).max() < SILENCE


def test_a_later_processor_can_amend_events():
    class Clicks(Processor):
        def process(self, frames, events):
            return [*events, DrumHit(time=frames.end_s(), drum="kick", velocity=1)]

    class Louder(Processor):
        def process(self, frames, events):
            return [replace(event, velocity=127) for event in events]

    events = live([Clicks(), Louder()], np.zeros(2 * HOP), RATE_HZ)
    assert [(round(e.time * RATE_HZ), e.velocity) for e in events] == [(HOP, 127), (2 * HOP, 127)]


def test_a_shared_feature_is_measured_once_a_hop():
    measured = []

    class Counted(Feature):
        def __init__(self, features):
            pass

        def measure(self, frames):
            measured.append(frames.first)

    class Reader(Processor):
        def prepare(self, features):
            self.feature = features.share(Counted)

        def process(self, frames, events):
            self.feature(frames)
            return events

    live([Reader(), Reader()], np.zeros(3 * HOP), RATE_HZ)
    assert measured == [0, 1, 2]


def test_a_cue_arrives_once():
    recorder = Recorder()
    chain = Chain([recorder])
    chain.prepare(RATE_HZ)
    chain.cue(TempoHint(90))
    chain.process(np.zeros(5 * HOP))
    assert recorder.cues == [TempoHint(90)]


@pytest.mark.parametrize(
    ("block", "remedy"),
    [(np.zeros((4096, 2)), "audio.T"), (np.zeros(9, np.int16), "floats"), (0.5, "shape")],
)
def test_bad_audio_is_named(block, remedy):
    chain = Chain([])
    chain.prepare(48000)
    with pytest.raises(SidemanError, match=remedy):
        chain.process(block)


def test_misuse_is_named():
    with pytest.raises(SidemanError, match="prepare"):
        Chain([]).process(np.zeros(9))
    with pytest.raises(SidemanError, match="sample rate"):
        Chain([]).prepare(0)
    with pytest.raises(SidemanError, match="instances"):
        Chain([Recorder])


def test_the_core_runs_without_hosts_or_pytorch():
    script = (
        "import sys, sideman\n"
        "for name in ('band', 'classic'): sideman.Chain.from_preset(name).analyze([0.0], 8000)\n"
        "print({'sideman_host', 'training', 'pyo', 'rtmidi', 'jack', 'torch'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


@pytest.mark.parametrize("rate", [8000, 22050, 48000])
def test_nothing_is_heard_until_the_awaited_frames_have_come(rate):
    recorder = Recorder()
    chain = Chain([recorder])
    chain.prepare(rate)
    for hops in range(20):
        chain.process(np.ones(chain.awaited_frames - 1))
        assert len(recorder.samples) == hops
        chain.process(np.ones(1))


@pytest.mark.parametrize(
    ("kind", "values"),
    [
        (Sensitivity, [9]),
        (Metre, [-1]),
        (TempoHint, [0]),
        (TempoRange, [160, 80]),
        (Pulse, [float("nan"), 120]),
    ],
)
def test_a_senseless_cue_is_refused(kind, values):
    with pytest.raises(SidemanError, match=r"out of range|Swap"):
        kind(*values)


def test_events_and_cues_load_no_numpy():
    program = (
        "import sys, sideman.cues, sideman.files, sideman.harmony; from sideman import Beat\n"
        "assert 'numpy' not in sys.modules\n"
        "import sideman; assert 'Chain' in dir(sideman) and sideman.Chain.__name__ == 'Chain'"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
