"""From audio, with the default preset."""

import mido
import numpy as np
import pytest
import soundfile
from typer.testing import CliRunner

from sideman import SidemanError
from sideman_host.cli import app
from sideman_host.music.notes import Note
from sideman_host.synth import band_take
from tests.script.support import EXAMPLES, changes_of, fit


def render(take, folder, *options):
    soundfile.write(folder / "band.wav", take.audio, take.rate)
    arguments = ["render", folder / "band.wav", "--force", *options]
    CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    return mido.MidiFile(folder / "band.mid")


def timed(file, name):
    """A track's messages, each with its time in seconds."""
    (track,) = (track for track in file.tracks if track.name == name)
    alone = mido.MidiFile(ticks_per_beat=file.ticks_per_beat, tracks=[file.tracks[0], track])
    messages = list(alone)
    return list(zip(np.cumsum([message.time for message in messages]), messages, strict=True))


def test_the_bass_fits_a_repeating_chart_causally(tmp_path):
    take = band_take(rate=24000, bars=14, bpm=138, human_s=0.006)
    file = render(take, tmp_path, "--live", "--script", EXAMPLES / "bass.py")
    notes = [
        Note(time_s, time_s, message.note, message.velocity)
        for time_s, message in timed(file, "Accompaniment bass")
        if message.type == "note_on" and time_s < take.beats[-1].time + 0.1
    ]
    right, on_change = fit(notes, changes_of(take), take.chords[8].time)
    assert len(right) >= 12
    assert on_change.sum() == 6
    assert right.mean() >= 0.9


def test_parts_reach_the_midi_file_and_the_audition_repeatably(tmp_path):
    take, path = band_take(rate=24000, bars=4, bpm=138), tmp_path / "song.py"
    path.write_text(
        "from sideman_host.script import band, jam\n"
        "jam('keys', 'drums')\n"
        "horn = band.part('horn', channel=1, program=61)\n"
        "horn.control(7, 90)\n"
        "horn.play('A6', 2, velocity=127)\n"
    )
    options = ("--preset", "beats", "--audition")
    render(take, tmp_path, *options)
    without = soundfile.read(tmp_path / "band.audition.wav")[0][:, 0]
    file = render(take, tmp_path, *options, "--script", path)
    added = soundfile.read(tmp_path / "band.audition.wav")[0][:, 0] - without
    first = (tmp_path / "band.mid").read_bytes()
    render(take, tmp_path, *options, "--script", path)
    assert (tmp_path / "band.mid").read_bytes() == first
    assert "Accompaniment drums" in [track.name for track in file.tracks]
    horn = [m.hex() for _, m in timed(file, "Accompaniment horn") if getattr(m, "channel", 9) == 0]
    assert horn == ["C0 3C", "B0 07 5A", "B0 07 5A", "90 5D 7F", "80 5D 40"]
    spectrum = np.abs(np.fft.rfft(added, take.rate * 8))[8000:]
    assert 1000 + spectrum.argmax() / 8 == pytest.approx(1760, rel=0.01)


def test_a_broken_script_writes_nothing(tmp_path):
    (tmp_path / "song.py").write_text("\nimport no_such_module")
    with pytest.raises(SidemanError, match=r"song\.py, line 2: ModuleNotFoundError"):
        render(band_take(bars=1), tmp_path, "--preset", "beats", "--script", tmp_path / "song.py")
    assert not (tmp_path / "band.mid").exists()
