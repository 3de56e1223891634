"""The voices, in real pyo with no device."""

import subprocess
import sys

import numpy as np
import pytest
import soundfile

from sideman import SidemanError
from sideman.harmony import pitch_hz
from sideman_host.script.played.messages import PartCut, PartNote
from sideman_host.script.voices.sample_folder import read_samples
from sideman_host.system.messages import encode
from tests.script.support import Gig, play, script

RATE = 48000
SPAN_S = 3  # for each note, which begins 0.1 s in and lasts for one
# pyo allows one server in a process, so this has its own.
_RENDER = f"""
import sys
import numpy as np
from sideman_host.script.voices.offline import render_voices
from sideman_host.system.messages import decode

messages = [decode(line) for line in sys.stdin.buffer]
np.save(sys.argv[1], np.hstack(list(render_voices(messages, float(sys.argv[2]), {RATE}))))
"""
_OWN_VOICES = """
import pyo
LOUDNESS = 0.9
def reed(hz, level):
    return pyo.Sine(hz, mul=level * LOUDNESS)
def careless(hz, level):
    return pyo.Sine(hz, mul=0.2).out()
band.part("reed", voice=reed), band.part("careless", voice=careless)
band.part("cello", samples="{folder}/cello"), band.part("kit", samples="{folder}/kit")
band.part("bass"), band.part("keys"), band.part("pad"), band.part("drums")
band.part("left", voice=reed, pan=-1), band.part("soft", voice=reed, volume=0.5)
"""
PITCHED = [("bass", 40), ("keys", 69), ("pad", 64), ("reed", 57), ("careless", 60), ("cello", 50)]
NOTES = [*PITCHED, ("drums", 36), ("drums", 42), ("kit", 41), ("left", 57), ("soft", 57)]


def write_tone(path, hz, length_s=2.0, rate=22050):
    path.parent.mkdir(exist_ok=True)
    soundfile.write(path, 0.5 * np.cos(2 * np.pi * hz * np.arange(length_s * rate) / rate), rate)


@pytest.fixture(scope="module")
def sounds(tmp_path_factory):
    """The stereo sound of each of `NOTES`, and of a long note that is cut."""
    folder = tmp_path_factory.mktemp("voices")
    write_tone(folder / "cello" / "cello_C3.wav", pitch_hz(48))
    write_tone(folder / "cello" / "cello_c5.flac", 100.0)  # out of tune, so as to be noticed
    write_tone(folder / "kit" / "Bell.wav", 1000.0, 1.5)
    write_tone(folder / "kit" / "kick.wav", 60.0)
    gig = Gig(_OWN_VOICES.format(folder=folder.as_posix())).until(0.1)
    messages = [(0.0, message) for message in gig.runtime.part_sender.description]
    for index, (part, pitch) in enumerate([*NOTES, ("pad", 60)]):
        at_s, drum = SPAN_S * index, {36: "kick", 42: "hihat", 41: "bell"}.get(pitch, "")
        length_s = 1 if index < len(NOTES) else 100
        messages.append((at_s, PartNote(part, pitch, 100, at_s + 0.1, at_s + 0.1 + length_s, drum)))
    messages.append((at_s + 1, PartCut("pad", at_s + 1)))
    command = [sys.executable, "-c", _RENDER, folder / "audio.npy", str(at_s + SPAN_S)]
    subprocess.run(command, input=b"".join(map(encode, messages)), check=True)
    audio = np.load(folder / "audio.npy")[:, : (at_s + SPAN_S) * RATE]
    return dict(zip([*NOTES, "cut"], np.split(audio, len(NOTES) + 1, axis=1), strict=True))


def strongest_hz(sound):
    return np.abs(np.fft.rfft(sound)).argmax() / SPAN_S


@pytest.mark.parametrize("note", NOTES)
def test_a_voice_starts_on_its_sample_in_tune_and_ends(sounds, note):
    sound = sounds[note][0]
    assert np.flatnonzero(sound)[0] / RATE == pytest.approx(0.1, abs=0.0005)
    assert 0.03 < np.abs(sound).max() < 0.8
    assert not sound[-RATE // 4 :].any()
    if note in PITCHED:
        assert strongest_hz(sound) == pytest.approx(pitch_hz(note[1]), rel=0.015)


def test_a_kits_sample_is_played_whole_and_an_instruments_is_damped(sounds):
    bell, cello = sounds["kit", 41][0], sounds["cello", 50][0]
    assert strongest_hz(bell) == pytest.approx(1000, rel=0.002)
    assert np.flatnonzero(bell)[-1] / RATE == pytest.approx(1.6, abs=0.01)
    assert np.flatnonzero(cello)[-1] / RATE == pytest.approx(1.18, abs=0.01)


def test_volume_is_an_amplitude_and_pan_keeps_the_power(sounds):
    usual, left, soft = (sounds[part, 57].std(axis=1) for part in ("reed", "left", "soft"))
    assert usual[0] == pytest.approx(usual[1])
    assert soft == pytest.approx(usual / 2, rel=0.02)
    assert left == pytest.approx([usual[0] * 2**0.5, 0], rel=0.02, abs=1e-6)


def test_a_part_that_is_cut_falls_silent(sounds):
    before, after = sounds["cut"][:, int(0.8 * RATE) : RATE], sounds["cut"][:, int(1.1 * RATE) :]
    assert np.abs(before).max() > 0.03
    assert np.abs(after).max() < 1e-4


def test_a_kit_is_played_by_name_and_keeps_general_midis_notes(tmp_path):
    for name in ("bell", "kick"):
        write_tone(tmp_path / f"{name}.wav", 100.0, 0.01)
    text = f"band.part('kit', samples={str(tmp_path)!r}).play(['kick', 'Bell'])"
    bell = read_samples(tmp_path).samples[0].pitch
    assert [note.pitch for note in play(script(text))["kit"]] == [36, bell]


@pytest.mark.parametrize(
    ("files", "message"),
    [({}, "has no samples"), ({"a.wav": b"RIFF"}, "no sound that can be read"), (None, "the path")],
)
def test_a_bad_folder_is_told_at_its_line(tmp_path, files, message):
    for name, data in (files or {}).items():
        (tmp_path / name).write_bytes(data)
    folder = tmp_path / "none" if files is None else tmp_path
    with pytest.raises(SidemanError, match=rf"^song.py, line 2: .*{message}"):
        Gig(f"\nband.part('a', samples={str(folder)!r})")
