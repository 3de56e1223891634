"""What `sideman render` does with files. How well it hears is in test_render_accuracy.py."""

import os
import subprocess
import sys
from dataclasses import replace
from functools import partial

import mido
import numpy as np
import pretty_midi
import pytest
import soundfile

from sideman import Chain, DrumHit, SidemanError
from sideman_host.offline.batch.job import Renderer
from sideman_host.offline.batch.plan import plan
from sideman_host.offline.batch.workers import Task, run_all
from sideman_host.offline.song.options import Options
from sideman_host.synth import band_take
from sideman_host.synth.band import drift
from tests.offline.support import distances, drum_times, save, sideman, track, true_times
from tests.support import live, only

SHORT = band_take(rate=22050, bars=1)
DRUMS = ("--preset", "drums")
EXTRAS = ("--chart", "--score", "--json", "--labels", "--picture", "--audition")


def names(folder):
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file())


def read(path):
    return pretty_midi.PrettyMIDI(str(path))


def test_every_result_goes_beside_the_midi_file(tmp_path, capsys):
    sideman("render", save(tmp_path / "[bold]Été 1.2.WAV", SHORT), *EXTRAS, "-o", tmp_path / "new")
    endings = (
        "audition.wav beats.txt chart.txt chords.lab drums.txt jsonl labels.txt mid musicxml "
        "notes.txt png"
    )
    assert names(tmp_path / "new") == [f"[bold]Été 1.2.{ending}" for ending in endings.split()]
    assert "[bold]Été 1.2.WAV" in capsys.readouterr().out


@pytest.mark.parametrize("frames", [1, 22050])
def test_silence_renders_and_says_why_it_is_empty(tmp_path, capsys, frames):
    sideman("render", save(tmp_path / "a.wav", replace(SHORT, audio=np.zeros(frames))), *EXTRAS)
    assert not read(tmp_path / "a.mid").instruments
    assert capsys.readouterr().out.count("the audio is silent") == 4


@pytest.mark.parametrize("content", [b"", b"Dear diary, " * 500, "header", None])
def test_a_bad_file_is_named_and_leaves_nothing(tmp_path, content):
    path = tmp_path / "bad.wav"
    if content == "header":
        soundfile.write(path, np.zeros(0), 44100)
    elif content is not None:
        path.write_bytes(content)
    with pytest.raises(SidemanError, match=r"bad\.wav"):
        sideman("render", path, *DRUMS, "--json", "-o", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_cut_wav_renders_with_a_warning(tmp_path, capsys):
    path = save(tmp_path / "cut.wav", SHORT)
    os.truncate(path, 80_000)
    sideman("render", path, *DRUMS)
    assert "warning" in capsys.readouterr().err
    assert len(drum_times(read(tmp_path / "cut.mid"))) == 2


def test_a_result_is_replaced_only_when_asked(tmp_path):
    path = save(tmp_path / "a.wav", SHORT)
    (tmp_path / "a.jsonl").write_text("mine")
    with pytest.raises(SidemanError, match=r"a\.jsonl exists.*--force"):
        sideman("render", path, *DRUMS, "--json")
    assert (names(tmp_path), (tmp_path / "a.jsonl").read_text()) == (["a.jsonl", "a.wav"], "mine")
    sideman("render", path, *DRUMS, "--json", "--force")
    assert "DrumHit" in (tmp_path / "a.jsonl").read_text()


def test_an_input_is_never_replaced(tmp_path):
    path = save(tmp_path / "a.audition.wav", SHORT)
    (tmp_path / "link").symlink_to(tmp_path)
    with pytest.raises(SidemanError, match="is an input"):
        sideman("render", path, *DRUMS, "--audition", "--force", "-o", tmp_path / "link" / "a.mid")
    with pytest.raises(SidemanError, match=r"\.mid file or a folder"):
        sideman("render", path, *DRUMS, "--force", "-o", path)
    assert soundfile.info(path).channels == 1


def test_a_failed_write_leaves_no_result(tmp_path, monkeypatch):
    def full_disk(path, song):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("sideman_host.offline.writers.labels.write_events", full_disk)
    with pytest.raises(SidemanError, match="No space left"):
        sideman("render", save(tmp_path / "a.wav", SHORT), *DRUMS, "--json")
    assert names(tmp_path) == ["a.wav"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--parts drum", "Did you mean 'drums'"),
        ("--quantize 1/15", "Did you mean '1/16'"),
        ("--swing 60", "need a grid"),
        ("--quantize 16 --strength 150", "--strength is 150"),
        ("--tempo nan", "--tempo is nan"),
        ("--project-tempo 0", "--project-tempo is 0"),
        ("--metre 4/3", "not a metre"),
        ("--start soon", "not a time"),
        ("--start 1:00 --end 30", "not after"),
        ("--preset bnad", "Did you mean 'band'"),
    ],
)
def test_a_bad_option_is_explained(flags, message):
    with pytest.raises(SidemanError, match=message):
        sideman("render", "never-opened.wav", *flags.split())


def test_a_folder_renders_in_parallel_past_a_bad_file(tmp_path):
    for name in ("a.wav", "a.flac", "day 2/b.AIFF", "a.audition.wav", "._a.wav"):
        save(tmp_path / "in" / name, SHORT)
    (tmp_path / "in" / "0.mp3").write_text("not audio")
    (tmp_path / "in" / "notes.txt").write_text("not looked at")
    command = [
        sys.executable,
        "-m",
        "sideman_host",
        "render",
        "in",
        "-o",
        "out",
        "--jobs=2",
        *DRUMS,
    ]
    terminal = os.environ | {"FORCE_COLOR": "1", "TERM": "xterm"}
    result = subprocess.run(command, cwd=tmp_path, env=terminal, capture_output=True, text=True)
    assert names(tmp_path / "out") == ["a.mid", "a.wav.mid", "day 2/b.mid"]
    assert result.returncode == 1
    for words in ("0.mp3 is not", "1 of 4 files failed", "━"):
        assert words in result.stderr
    assert "Traceback" not in result.stderr


class Killed:
    """Stands in for the options, and ends the worker that receives it."""

    def __reduce__(self):
        return os._exit, (9,)


def test_a_worker_that_dies_is_only_a_failed_file(tmp_path):
    jobs = plan([save(tmp_path / name, SHORT) for name in ("a.wav", "b.wav")], None)
    jobs[0] = replace(jobs[0], midi=Killed())
    renderer = Renderer(Options(preset="drums"))
    tasks = [Task(each.source.name, partial(renderer.render, each)) for each in jobs]
    (_, dead), (_, report) = run_all(tasks, 1, lambda *_: None)
    assert "a.wav crashed" in str(dead)
    assert report.written == [tmp_path / "b.mid"]


def test_a_file_for_each_part(tmp_path):
    path = save(tmp_path / "a.wav", band_take(rate=22050, bars=2))
    sideman("render", path, "--split", "--parts", "drums,chords")
    assert names(tmp_path) == ["a.chords.mid", "a.drums.mid", "a.wav"]
    drums, chords = (mido.MidiFile(tmp_path / f"a.{part}.mid") for part in ("drums", "chords"))
    assert [t.name for t in drums.tracks + chords.tracks] == ["Tempo", "Drums", "Tempo", "Chords"]


def test_a_range_keeps_its_place_in_the_recording(tmp_path):
    take = band_take(rate=22050, bars=4, bpm=120, parts=["drums"])
    sideman("render", save(tmp_path / "a.wav", take), *DRUMS, "--start", "0:04", "--end", "6")
    assert drum_times(read(tmp_path / "a.mid")) == pytest.approx([4.25, 5.25], abs=0.02)


def test_live_gives_what_the_live_chain_said(tmp_path):
    path = save(tmp_path / "a.wav", SHORT)
    sideman("render", path, *DRUMS, "--live")
    hits = only(DrumHit, live(Chain.from_preset("drums"), *soundfile.read(path)))
    written = [note.start for note in track(read(tmp_path / "a.mid"), "Drums")]
    assert written == pytest.approx(sorted(hit.time for hit in hits), abs=0.001)


def test_a_presets_effects_come_before_the_analysis(tmp_path):
    preset = tmp_path / "mute.toml"
    mute = '[[effects]]\ntype = "Gain"\ngain_db = -120\n'
    preset.write_text(f'version = 1\n{mute}[drums]\nmethod = "classic"')
    sideman("render", save(tmp_path / "a.wav", SHORT), "--preset", preset)
    assert not read(tmp_path / "a.mid").instruments


def test_stems_share_one_tempo_map(tmp_path):
    drums, keys = (
        band_take(rate=rate, bars=6, bpm=drift(100, 106), parts=[part], silent_bars=rests)
        for part, rate, rests in (("drums", 22050, []), ("keys", 32000, [0, 1, 2, 3]))
    )
    paths = save(tmp_path / "drums.wav", drums), save(tmp_path / "keys.flac", keys)
    sideman("render", *paths, "--stems", "--preset", "beats")
    first, second = (read(path.with_suffix(".mid")) for path in paths)
    np.testing.assert_array_equal(first.get_tempo_changes(), second.get_tempo_changes())
    assert distances([beat.time for beat in drums.beats[2:-1]], second.get_beats()).max() < 0.03


def test_hints_set_the_tempo_and_the_metre(tmp_path):
    take = band_take(rate=22050, bars=8, bpm=174, beats_per_bar=3, parts=["drums"])
    path = save(tmp_path / "a.wav", take)
    sideman("render", path, "--preset", "beats", "--tempo", "170", "--metre", "3/4")
    midi = read(tmp_path / "a.mid")
    assert midi.get_tempo_changes()[1][-1] == pytest.approx(174, rel=0.03)
    assert midi.time_signature_changes[-1].numerator == 3


def test_the_demo_hears_its_own_band_and_keeps_an_earlier_demo(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sideman-demo.mid").write_text("earlier")
    sideman("demo")
    assert (tmp_path / "sideman-demo.mid").read_text() == "earlier"
    shown = capsys.readouterr().out
    for words in ("112.0 BPM", "4/4", "C major", "|: C Am F G :|", "sideman-demo-2.png"):
        assert words in shown
    kicks_s = true_times(band_take(fills=True, rate=1000))
    assert (
        np.mean(distances(kicks_s, drum_times(read(tmp_path / "sideman-demo-2.mid"))) < 0.03) > 0.9
    )
