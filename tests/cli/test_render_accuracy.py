"""From audio to a MIDI file with the default preset, judged by what pretty_midi reads."""

from dataclasses import replace

import mir_eval
import numpy as np
import pretty_midi
import pytest
import soundfile

from sideman_host.music.notes import Note
from sideman_host.synth import band_take
from sideman_host.synth.band import drift
from sideman_host.synth.player import Player
from tests.offline.support import (
    KICK,
    distances,
    drum_times,
    ffmpeg,
    off_grid_beats,
    save,
    sideman,
    true_times,
)
from tests.support import require

SNARE, HIHAT, OPEN_HIHAT = 38, 42, 46
GROOVE = {"bars": 2, "human_s": 0.005}


def render(path, *flags):
    sideman("render", path, "-o", f"{path}.mid", *flags)
    return pretty_midi.PrettyMIDI(f"{path}.mid")


def assert_same_hits(midi, reference):
    for pitch in (KICK, SNARE, HIHAT):
        assert drum_times(midi, pitch) == pytest.approx(drum_times(reference, pitch), abs=0.01)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    path = save(tmp_path_factory.mktemp("forms") / "take.wav", band_take(rate=48000, **GROOVE))
    midi = render(path)
    assert all(len(drum_times(midi, pitch)) >= 4 for pitch in (KICK, SNARE, HIHAT))
    return path, midi


def test_the_kicks_of_a_drifting_take_are_on_the_grid_and_on_time(tmp_path):
    take = band_take(bars=12, bpm=drift(75, 80), human_s=0.005, start_s=1.1)
    midi = render(save(tmp_path / "drift.wav", take))
    kicks_s = drum_times(midi)
    on_time = distances(kicks_s, true_times(take)) <= 0.02
    assert np.mean(on_time & (off_grid_beats(midi, kicks_s) <= 1 / 24)) >= 0.95
    assert np.mean(distances(true_times(take), kicks_s) <= 0.02) >= 0.95
    downbeats_s = [beat.time for beat in take.beats if beat.position == 1]
    assert distances(downbeats_s, midi.get_downbeats()).max() < 0.03


@pytest.mark.parametrize("suffix", ["aiff", "flac", "ogg", "opus", "mp3", "m4a"])
def test_every_form_gives_the_same_hits(original, suffix):
    require("ffmpeg", "ffprobe")
    path, reference = original
    ffmpeg("-i", path, path.with_suffix(f".{suffix}"))
    assert_same_hits(render(path.with_suffix(f".{suffix}")), reference)


@pytest.mark.parametrize(
    ("rate", "gains"),
    [(48000, [0, 1]), (48000, [1, -1]), (48000, [0.001]), (192000, [1, 0, 1, 0, 0, 0.5])],
    ids=["dead channel", "opposite phase", "60 dB down", "six channels at 192 kHz"],
)
def test_any_wiring_gives_the_same_hits(original, tmp_path, rate, gains):
    audio = np.outer(band_take(rate=rate, **GROOVE).audio, gains)
    soundfile.write(tmp_path / "take.wav", audio, rate, "PCM_24")
    assert_same_hits(render(tmp_path / "take.wav"), original[1])


def test_a_telephones_rate_still_gives_the_kicks(original, tmp_path):
    midi = render(save(tmp_path / "take.wav", band_take(rate=8000, **GROOVE)))
    assert drum_times(midi) == pytest.approx(drum_times(original[1]), abs=0.01)


def test_music_with_no_steady_beat_renders_and_says_so(tmp_path, capsys):
    chance = np.random.default_rng(0)
    starts_s = np.cumsum(chance.uniform(0.25, 1.6, 14))
    notes = [Note(time_s, time_s + 0.24, int(chance.integers(60, 76)), 100) for time_s in starts_s]
    take = band_take(bars=1, rate=22050)
    audio = Player(notes, take.rate).read(round((starts_s[-1] + 1) * take.rate))
    midi = render(save(tmp_path / "free.wav", replace(take, audio=audio)))
    assert "no steady beat" in capsys.readouterr().out
    assert midi.get_tempo_changes()[1] == pytest.approx([120])
    assert np.mean(distances(starts_s, midi.get_onsets()) < 0.05) >= 0.9


def test_a_real_band_becomes_midi_that_lines_up(corpus, tmp_path):
    source = corpus / "mdb-mix" / "rock.opus"
    sideman("render", source, "-o", tmp_path)
    midi = pretty_midi.PrettyMIDI(str(tmp_path / "rock.mid"))
    assert {"Drums", "Chords"} < {instrument.name for instrument in midi.instruments}
    beats_s = np.loadtxt(source.with_suffix(".beats"))[:, 0]
    assert mir_eval.beat.f_measure(beats_s, midi.get_beats()) >= 0.7
    times_s, drums = mir_eval.io.load_labeled_events(source.with_suffix(".drums"))
    matched = counted = 0
    for drum, pitches in (("kick", [KICK]), ("snare", [SNARE]), ("hihat", [HIHAT, OPEN_HIHAT])):
        played_s = times_s[np.array(drums) == drum]
        written_s = np.concatenate([drum_times(midi, pitch) for pitch in pitches])
        matched += 2 * len(mir_eval.util.match_events(played_s, written_s, 0.05))
        counted += len(played_s) + len(written_s)
    assert matched / counted >= 0.7
