"""`sideman play -o`, which needs no device."""

import numpy as np
import pretty_midi
import pytest
import soundfile

from sideman import SidemanError
from tests.offline.support import sideman, track
from tests.script.support import EXAMPLES

BASS = EXAMPLES / "bass.py"


def test_the_audio_and_the_midi_follow_the_chart(tmp_path, capsys):
    sideman(
        "play", BASS, "--bpm", 120, "--chords", "C | F#m7", "--bars", 2, "-o", tmp_path / "idea"
    )
    midi = pretty_midi.PrettyMIDI(str(tmp_path / "idea.mid"))
    notes = track(midi, "Accompaniment bass")
    assert [note.start for note in notes] == pytest.approx(np.arange(8) / 2, abs=0.002)
    assert [note.pitch % 12 for note in notes] == [0, 0, 7, 0, 6, 6, 1, 6]
    assert midi.get_tempo_changes()[1] == pytest.approx([120])
    audio, rate = soundfile.read(tmp_path / "idea.wav")
    for note in notes:
        spectrum = np.abs(np.fft.rfft(audio[round(note.start * rate) :, 0][: rate // 3], rate))
        assert round(pretty_midi.hz_to_note_number(spectrum.argmax())) % 12 == note.pitch % 12
    assert "bass 8" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("options", "remedy"),
    [(("--chords", "C | Hm"), "In --chords"), (("--bpm", 5), "30 to 300"), (("--bars", 0), "1 to")],
)
def test_a_bad_value_writes_nothing(tmp_path, options, remedy):
    with pytest.raises(SidemanError, match=remedy):
        sideman("play", BASS, *options, "-o", tmp_path / "idea")
    assert not list(tmp_path.iterdir())
