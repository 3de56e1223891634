import errno

import mido
import numpy as np
import pytest
import soundfile

from sideman import NoteOn
from sideman_host.live.session.recorder import Recorder
from sideman_host.offline.writers import midi_file

AUDIO = np.random.default_rng(0).uniform(-1, 1, (2, 4000)).astype(np.float32)


def test_both_files_are_whole_before_they_are_closed(tmp_path):
    recorder = Recorder(tmp_path / "gig.v2")
    recorder.add(AUDIO, 8000, [])
    recorder.add(AUDIO, 8000, [NoteOn(time=0.75, pitch=60, velocity=90)])
    assert (
        pytest.approx(np.tile(AUDIO, 2), abs=2**-23) == soundfile.read(tmp_path / "gig.v2.wav")[0].T
    )
    on, off, _ = mido.MidiFile(tmp_path / "gig.v2.mid")
    assert (on.type, on.time, off.type) == ("note_on", 0.75, "note_off")
    recorder.close()
    assert mido.MidiFile(tmp_path / "gig.v2.mid").type == 1


def test_no_take_is_overwritten_and_a_new_rate_gets_a_new_file(tmp_path):
    (tmp_path / "take.wav").write_text("last night")
    recorder = Recorder(tmp_path / "take.wav")
    recorder.add(AUDIO, 8000, [])
    recorder.add(AUDIO, 16000, [])
    recorder.close()
    assert [path.name for path in recorder.paths] == ["take-2.mid", "take-2.wav", "take-3.wav"]
    assert (tmp_path / "take.wav").read_text() == "last night"


def test_a_take_with_no_audio_leaves_no_files(tmp_path):
    Recorder(tmp_path / "take").close()
    assert not list(tmp_path.iterdir())


def test_a_full_disk_at_the_end_leaves_the_plain_midi_file(tmp_path, monkeypatch):
    def fill_the_disk(path, *_):
        path.write_bytes(b"MT")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(midi_file, "write_midi", fill_the_disk)
    recorder = Recorder(tmp_path / "take")
    recorder.add(np.zeros((1, 8000)), 8000, [NoteOn(time=0.5, pitch=60, velocity=90)])
    recorder.close()
    assert "note_on" in {message.type for message in mido.MidiFile(tmp_path / "take.mid")}
