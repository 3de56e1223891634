import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile

from sideman.errors import SidemanError
from tests.support import require
from training.clip import INSTRUMENTS, RATE_HZ
from training.gather.bank import Bank
from training.gather.build import MAKERS, build
from training.gather.drums import kind_of
from training.gather.notes import parse_pitch, track_pitch
from training.gather.origins import Folder, Origins
from training.gather.sources import Part, load_sources

PAGE = Path(__file__).parents[2] / "docs/contributing/training-data.md"
NAMED = r"(?P<pitch>[A-G]\d)_(?P<layer>\w+)\.wav"


def tone(pitch, rate_hz=44100, duration_s=1.0):
    """A decaying note whose second harmonic is its strongest."""
    times_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    phase = 2 * np.pi * 440 * 2 ** ((pitch - 69) / 12) * times_s
    return ((0.3 * np.sin(phase) + 0.5 * np.sin(2 * phase)) * np.exp(-times_s)).astype(np.float32)


@pytest.fixture
def library(tmp_path):
    def write(name, audio):
        path = tmp_path / "library" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(path, np.concatenate([np.zeros(4410), audio]), 44100)

    return write


def make(part, tmp_path):
    return build(part, lambda: Folder(tmp_path / "library"), tmp_path / "data")


@pytest.mark.parametrize("pitch", [28.0, 45.3, 60.0, 83.8, 100.0])
def test_the_tracker_finds_the_fundamental_within_five_cents(pitch):
    assert track_pitch(tone(pitch, RATE_HZ)) == pytest.approx(pitch, abs=0.05)


def test_noise_has_no_pitch():
    assert track_pitch(np.random.default_rng(0).normal(size=RATE_HZ).astype(np.float32)) is None


def test_every_spelling_of_a_pitch_is_read():
    assert {parse_pitch(name) for name in ("70", "A#4", "bb4", "As4", "asharp4")} == {70}
    assert parse_pitch("b4") == 71


@pytest.mark.parametrize(("instrument", "sounding"), [("flute", 64.2), ("piano", 64)])
def test_notes_take_their_sounding_octave_and_a_misnamed_one_is_dropped(
    library, tmp_path, instrument, sounding
):
    for name, pitch in {"C3_p": 60, "E3_ff": 64.2, "G3_mf": 69}.items():
        library(f"{name}.wav", tone(pitch))
    make(Part("notes", f"{instrument}--test", NAMED), tmp_path)
    bank = Bank.load(tmp_path / f"data/bank/notes/{instrument}--test.npz")
    assert bank.pitch == pytest.approx([60, sounding], abs=0.05)
    assert bank.strength[0] < bank.strength[1]


def test_hits_start_at_their_onset_and_keep_their_dynamics(library, tmp_path):
    for name, gain in {"Snare-soft": 0.25, "Snare-hard": 1, "Snare-roll": 1}.items():
        library(f"{name}.wav", gain * tone(55, duration_s=4))
    make(Part("drums", "kit", "wav"), tmp_path)
    bank = Bank.load(tmp_path / "data/bank/drums/kit.npz")
    assert list(bank.kind) == ["snare", "snare"]
    assert sorted(bank.strength) == pytest.approx([0.5, 1], abs=0.01)
    for hit in map(bank.sample, range(2)):
        assert np.abs(hit[: RATE_HZ // 500]).max() > 0.5
        assert np.abs(hit).max() == 1
        assert len(hit) == 3 * RATE_HZ


@pytest.mark.parametrize(
    ("path", "kind"),
    [
        ("37-SideStick-1.flac", "sidestick"),
        ("SnareRimshot-Hard.wav", "snare"),
        ("HatSemiOpen.wav", "hihat_open"),
        ("Cowbell.wav", "bell"),
        ("RideBell.flac", "ride"),
        ("CrashChoke.flac", None),
        ("ks_vl1.wav", "kick"),
    ],
)
def test_drums_are_known_by_their_names(path, kind):
    assert kind_of(path, {"kick": "^ks_"}) == kind


def test_stems_are_summed_and_a_click_tempo_becomes_beats(library, tmp_path):
    for stem, pitch in {"band": 57, "lead": 69}.items():
        library(f"My Song/{stem}.wav", np.tile(tone(pitch), 20))
    files = r"(?P<title>.*)/band\.wav"
    make(Part("music", "album", files, mix=["band", "lead"], bpm={"my-song": 120}), tmp_path)
    audio, rate_hz = soundfile.read(tmp_path / "data/music/album/my-song.flac")
    spectrum = np.abs(np.fft.rfft(audio[:rate_hz]))
    assert rate_hz == RATE_HZ
    assert min(spectrum[220], spectrum[880]) > 0.2 * spectrum.max()
    beats_s = np.loadtxt(tmp_path / "data/music/album/my-song.beats")[:, 0]
    assert beats_s == pytest.approx(np.arange(41) / 2)


def test_a_part_is_made_again_only_if_edited_and_is_then_the_same(library, tmp_path):
    for index in range(12):
        library(f"crash{index}.wav", tone(60 + index, duration_s=0.05))
    path = tmp_path / "data/bank/drums/kit.npz"
    assert make(Part("drums", "kit", "wav"), tmp_path)
    first = Bank.load(path)
    assert not make(Part("drums", "kit", "wav"), tmp_path)
    assert make(Part("drums", "kit", "crash"), tmp_path)
    assert len(first) < 12
    assert np.array_equal(Bank.load(path).audio, first.audio)


def test_a_pattern_that_matches_nothing_is_an_error(library, tmp_path):
    library("kick.wav", tone(40))
    with pytest.raises(SidemanError, match="No file matches kit"):
        make(Part("drums", "kit", "flac"), tmp_path)


def test_an_existing_clone_is_read_without_the_files_that_it_lacks(tmp_path):
    require("git")
    home = tmp_path / "owner+name"
    home.mkdir()
    for name in ("kept é.wav", "lost.wav"):
        (home / name).write_text(name)
    git = ["git", "-C", home, "-c", "user.name=Test", "-c", "user.email=test@example.org"]
    for arguments in (["init"], ["add", "."], ["commit", "-m", "Add"]):
        subprocess.run([*git, *arguments], check=True, capture_output=True)
    lost = subprocess.check_output([*git, "rev-parse", "HEAD:lost.wav"], text=True).strip()
    (home / ".git/objects" / lost[:2] / lost[2:]).unlink()
    tree = Origins(tmp_path, tmp_path, tmp_path).open("github:owner/name")
    assert tree.paths() == ["kept é.wav"]
    assert tree.read("kept é.wav").decode() == "kept é.wav"


def test_every_source_is_open_well_formed_and_credited_in_the_docs():
    page = PAGE.read_text(encoding="utf-8")
    sources = load_sources()
    for source in sources:
        assert "NC" not in source.licence
        assert "ND" not in source.licence
        assert f"`{source.origin}` | {source.credit} | {source.licence} |" in page
    parts = [part for source in sources for part in source.parts]
    assert len({(part.use, part.name) for part in parts}) == len(parts)
    for part in parts:
        assert part.use in MAKERS
        assert not part.match("")
        if part.use in ("notes", "reels"):
            assert part.name.split("--")[0] in (*INSTRUMENTS, "other")
