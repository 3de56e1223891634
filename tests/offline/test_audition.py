import platform
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile

from sideman import SidemanError
from sideman_host.audio.recording import Recording
from sideman_host.music.notes import Note
from sideman_host.offline.song.song import Track
from sideman_host.offline.writers.audition import load_instrument, write_audition
from sideman_host.synth import band_take
from tests.offline.support import exact_song, save
from tests.support import require

RATE = 44100
TAKE = band_take(rate=RATE, bars=2, parts=["bass"], start_s=0.5)
DPF = Path("/usr/share/dpf")


def audition(folder, song, source, instrument=None):
    path = save(folder / "take.wav", replace(TAKE, audio=source))
    write_audition(folder / "audition.wav", song, Recording(path), instrument)
    audio, rate = soundfile.read(folder / "audition.wav")
    assert (rate, audio.shape[1]) == (RATE, 2)
    return audio[:, 0]


def test_the_transcription_is_played_in_time(tmp_path):
    song = exact_song(replace(TAKE, beats=[]), parts=("notes",))
    audio = audition(tmp_path, song, 0 * TAKE.audio)
    assert np.corrcoef(audio, TAKE.audio)[0, 1] > 0.99


def test_clicks_fall_on_the_beats(tmp_path):
    audio = audition(tmp_path, exact_song(TAKE, parts=("drums",)), 0 * TAKE.audio)
    loud_s = np.flatnonzero(np.abs(audio) > 0.02) / RATE
    clicks_s = loud_s[np.diff(loud_s, prepend=-1) > 0.1]
    assert clicks_s == pytest.approx([beat.time for beat in TAKE.beats], abs=0.001)


def test_a_quiet_source_is_brought_up(tmp_path):
    song, quiet = exact_song(replace(TAKE, beats=[]), parts=("drums",)), TAKE.audio / 20
    song = replace(song, transcript=replace(song.transcript, envelope=np.abs(quiet)))
    audio = audition(tmp_path, song, quiet)
    assert np.corrcoef(audio, quiet)[0, 1] > 0.99
    assert 0.4 < np.abs(audio).max() < 0.5


def test_a_real_vst3_instrument_plays_the_notes(tmp_path):
    require("g++", str(DPF / "utils" / "generate-ttl.sh"))
    source, bundle = Path(__file__).with_name("beep"), tmp_path / "beep.vst3"
    binary = bundle / "Contents" / f"{platform.machine()}-linux" / "beep.so"
    binary.parent.mkdir(parents=True)
    # pedalboard takes 15 s to probe the 130 parameters that DPF gives each of 16 MIDI channels.
    dpf = shutil.copytree(DPF / "distrho", tmp_path / "distrho")
    for path in dpf.glob("src/DistrhoPluginVST*"):
        path.write_bytes(re.sub(rb"130 ?\* ?16", b"130", path.read_bytes()))
    flags = ["-shared", "-fPIC", "-w", "-DDISTRHO_PLUGIN_TARGET_VST3", f"-I{dpf}"]
    subprocess.run(["g++", *flags, f"-I{source}", source / "beep.cpp", "-o", binary], check=True)
    song = exact_song(replace(TAKE, beats=[]), parts=("notes",))
    held = audition(tmp_path, song, 0 * TAKE.audio, bundle) > 0.02
    edges_s = [time_s for note in TAKE.notes for time_s in (note.start_s, note.end_s)]
    assert np.flatnonzero(np.diff(held)) / RATE == pytest.approx(edges_s, abs=0.001)


def test_a_missing_instrument_is_named(tmp_path):
    with pytest.raises(SidemanError, match=r"Cannot load .*gone\.vst3"):
        load_instrument(tmp_path / "gone.vst3")


@pytest.mark.parametrize("key", [35, 39, 51, 76, 77])
def test_a_script_has_the_drums_that_it_has_live(tmp_path, key):
    drums = Track("Accompaniment drums", None, [Note(1.0, 1.1, key, 100)])
    song = replace(exact_song(replace(TAKE, beats=[])), tracks=[drums])
    loud_s = np.flatnonzero(np.abs(audition(tmp_path, song, 0 * TAKE.audio)) > 0.005) / RATE
    assert loud_s[:1] == pytest.approx([1.0], abs=0.002)
