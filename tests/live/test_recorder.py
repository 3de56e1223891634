import errno

import mido
import numpy as np
import pytest
import soundfile

from sideman import NoteOn
from sideman_host.clock.messages import Heard
from sideman_host.live.session.recorder import Recorder
from sideman_host.offline.writers import midi_file
from sideman_host.script.played.messages import PartList, PartNote, PartSettings

AUDIO = np.random.default_rng(0).uniform(-1, 1, (2, 4000)).astype(np.float32)


def test_both_files_are_whole_before_they_are_closed(tmp_path):
    recorder = Recorder(tmp_path / "gig.v2")
    recorder.add(AUDIO, 8000)
    recorder.take(Heard(NoteOn(time=0.75, pitch=60, velocity=90), 0))
    recorder.add(AUDIO, 8000)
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
    recorder.add(AUDIO, 8000)
    recorder.add(AUDIO, 16000)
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
    recorder.take(Heard(NoteOn(time=0.5, pitch=60, velocity=90), 0))
    recorder.add(np.zeros((1, 8000)), 8000)
    recorder.close()
    assert "note_on" in {message.type for message in mido.MidiFile(tmp_path / "take.mid")}


def test_a_scripts_notes_are_kept_as_a_track_in_time_with_the_audio(tmp_path):
    recorder = Recorder(tmp_path / "take")
    recorder.take(PartList((PartSettings("bass", "bass", 3),)))
    for time_s, origin_s in ((0.5, 1000.0), (1.5, 1000.2)):  # a dropout lost 0.2 s between them
        recorder.take(Heard(NoteOn(time=time_s, pitch=60, velocity=90), origin_s + time_s))
        recorder.take(PartNote("bass", 36, 100, origin_s + time_s, origin_s + time_s + 0.25))
        recorder.add(np.zeros((1, 8000)), 8000)
    recorder.close()
    file = mido.MidiFile(tmp_path / "take.mid")
    assert "Accompaniment bass" in [track.name for track in file.tracks]
    times_s = np.cumsum([message.time for message in file])
    is_bass = [message.type == "note_on" and message.note == 36 for message in file]
    assert times_s[is_bass] == pytest.approx([0.5, 1.5], abs=0.002)
