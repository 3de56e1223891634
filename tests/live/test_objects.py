"""The pyo objects. Real-time servers run in a process of their own, where a crash can be seen."""

import ctypes
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

from sideman import Chain, SidemanError
from sideman.cues import TempoHint
from sideman_host import live
from sideman_host.devices.pyo_blocks import BlockReader, pyo
from sideman_host.synth import band_take
from tests.jack import jackd  # noqa: F401
from tests.live.probe import Probe
from tests.support import hear

RATE, FRAMES = 22050, 256
ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def server():
    server = pyo.Server(RATE, 1, FRAMES, audio="manual", verbosity=1)
    server.deactivateMidi()
    server.boot().start()
    yield server
    server.stop()


def run(server, audio, *streams):
    """Feed the server's input, and return what the streams played."""
    address = int(server.getInputAddr(), 16)
    buffer = np.ctypeslib.as_array((ctypes.c_float * FRAMES).from_address(address))
    blocks = []
    reader = BlockReader(streams, FRAMES, lambda block: blocks.append(block.copy()))
    for block in audio[: len(audio) // FRAMES * FRAMES].reshape(-1, FRAMES):
        buffer[:] = block
        server.process()
    reader.stop()
    return np.hstack(blocks)


def test_audio_passes_unchanged_and_beats_fall_on_their_sample(server):
    audio = np.random.default_rng(0).uniform(-0.1, 0.1, FRAMES * 200).astype(np.float32)
    audio[30000:30100] = 0.9
    band = live.Listener(pyo.Input(0), Probe(drum="snare"))
    band.cue(TempoHint(99))
    names = ("beat", "bar", "bpm", "snare", "kick", "freq", "notes")
    out, *rest = run(server, audio, band, *(band[name] for name in names))
    streams = dict(zip(names, rest, strict=True))
    assert np.array_equal(out[FRAMES * 10 :], audio[FRAMES * 10 :])
    assert out == pytest.approx(audio, abs=1e-6)
    assert list(np.flatnonzero(streams["beat"])) == [11025, 22050, 33075, 44100]
    assert list(np.flatnonzero(streams["bar"])) == [44100]
    assert list(streams["bpm"][[11024, 11025, -1]]) == [0, 99, 99]
    assert np.flatnonzero(streams["snare"]) == pytest.approx([30000], abs=FRAMES)
    assert (streams["kick"].sum(), streams["freq"][-1], streams["notes"][-1]) == (0, 440, 1)


@pytest.mark.parametrize(
    ("name", "preset", "trigger", "signal"),
    [
        ("Beats", "beats", "beat", "bpm"),
        ("Chords", "chords", "chord", "root"),
        ("Drums", "drums", "kick", "kick_velocity"),
        ("Notes", None, "note", "pitch"),
        ("Instruments", "notes", "note", "instrument"),
    ],
)
def test_each_processor_says_in_pyo_what_it_says_alone(server, name, preset, trigger, signal):
    audio = band_take(rate=RATE, bars=3).audio[: FRAMES * 520]
    effect = getattr(live, name)(pyo.Input(0))
    triggers, values = run(server, audio, effect[trigger], effect[signal])
    assert triggers.sum() >= 2
    assert values.max() > 0
    chain = Chain.from_preset(preset) if preset else Chain.from_preset("notes").processors[:1]
    events = effect.events()
    assert events == [event for event, _ in hear(chain, audio, RATE)][: len(events)]


def test_mistakes_are_explained(server):
    with pytest.raises(SidemanError, match="Did you mean 'band'"):
        live.Listener(pyo.Sig(0), "bend")
    with pytest.raises(SidemanError, match="Did you mean 'snare'"):
        live.Listener(pyo.Sig(0), Probe())["snair"]
    with pytest.raises(SidemanError, match="no setting 'loud'"):
        live.Drums(pyo.Sig(0), loud=1)


def test_the_example_plays_along_and_does_so_repeatably(tmp_path):
    take = band_take(rate=RATE, bars=2)
    soundfile.write(tmp_path / "in.wav", take.audio, RATE)
    outs = []
    for name in ("a.wav", "b.wav"):
        command = [sys.executable, ROOT / "examples/pyo_patch.py", "in.wav", name]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
        outs.append(soundfile.read(tmp_path / name)[0][: len(take.audio)])
    assert np.array_equal(*outs)
    assert np.std(outs[0][:, 1]) > 0.02


def test_on_a_real_time_server(jackd):  # noqa: F811
    command = [sys.executable, "-X", "faulthandler", "-m", "tests.live.real_time_patch"]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=300)
    assert result.returncode == 0, result.stderr
    assert "Traceback" not in result.stderr
