import subprocess
import sys

import numpy as np
import pytest

from sideman.harmony import pitch_hz

RATE = 48000
NOTES = [("bass", 40), ("keys", 69), ("pad", 64), ("kick", 36), ("hihat", 42)]
# pyo allows one server in a process, so this has its own.
_RENDER = f"""
import itertools, sys
import numpy as np
from sideman_host.devices.pyo_blocks import BlockReader, pyo
from sideman_host.script.voices.messages import StopPart, Sound
from sideman_host.script.voices.pyo_voices import Voices

server = pyo.Server(sr={RATE}, buffersize=1024, audio="manual", verbosity=1).boot()
voices, blocks = Voices(server, itertools.count(0, 1024 / {RATE}).__next__), []
reader = BlockReader([voices.output], 1024, lambda block: blocks.append(block[0].copy()))
server.start()
for index, (voice, pitch) in enumerate({NOTES}):
    voices.inbox.append(Sound(2 * index + 0.1, 1.0, "part", voice, pitch, 100))
voices.inbox.append(Sound(10.1, 100.0, "long", "pad", 60, 100))
while len(blocks) * 1024 < 12 * {RATE}:
    if len(blocks) == 11 * {RATE} // 1024:
        voices.inbox.append(StopPart("long"))
    server.process()
np.save(sys.argv[1], np.concatenate(blocks))
"""


@pytest.fixture(scope="module")
def audio(tmp_path_factory):
    path = tmp_path_factory.mktemp("voices") / "audio.npy"
    subprocess.run([sys.executable, "-c", _RENDER, path], check=True)
    return np.load(path)


@pytest.mark.parametrize("index", range(len(NOTES)))
def test_a_voice_starts_on_its_sample_in_tune_and_ends(audio, index):
    sound, (voice, pitch) = audio[2 * index * RATE : 2 * (index + 1) * RATE], NOTES[index]
    assert np.flatnonzero(sound)[0] / RATE == pytest.approx(0.1, abs=0.0005)
    assert 0.03 < np.abs(sound).max() < 0.8
    assert not sound[-RATE // 4 :].any()
    if voice in ("bass", "keys", "pad"):
        assert np.abs(np.fft.rfft(sound)).argmax() / 2 == pytest.approx(pitch_hz(pitch), rel=0.015)


def test_a_hushed_part_falls_silent(audio):
    before, after = audio[int(10.8 * RATE) : int(10.9 * RATE)], audio[int(11.1 * RATE) :]
    assert np.abs(before).max() > 0.03
    assert np.abs(after).max() < 1e-4
