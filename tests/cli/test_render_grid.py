"""`render` when the musician knows the grid, or wants a clip."""

import re

import mido
import numpy as np
import pretty_midi
import pytest
import soundfile

from sideman import SidemanError
from sideman_host.synth import band_take
from sideman_host.synth.band import drift
from tests.offline.support import chart_rows, distances, drum_times, save, sideman, true_times

RATE = 22050


def read(path):
    return pretty_midi.PrettyMIDI(str(path))


def rendered(folder, take, *options):
    sideman("render", save(folder / "take.wav", take), "--force", "--chart", *options)
    return read(folder / "take.mid"), (folder / "take.chart.txt").read_text()


def test_a_take_played_to_a_click_is_on_exactly_that_click(tmp_path):
    take = band_take(rate=RATE, bars=4, bpm=129, start_s=0, human_s=0.02, parts=("keys",))
    midi, chart = rendered(tmp_path, take, "--steady", 129, "--bar-one", 0, "--score")
    assert midi.get_tempo_changes()[1] == pytest.approx([129], abs=1e-3)
    assert [(s.numerator, s.denominator) for s in midi.time_signature_changes] == [(4, 4)]
    # With no bass player, the keys' lowest notes are C, C, C and B.
    assert re.match(r"1 \| C \| Am(/C)? \| F(/C)? \| G(/B)? \|", chart_rows(chart)[0])
    assert "<per-minute>129" in (tmp_path / "take.musicxml").read_text()


@pytest.mark.xfail(strict=True, reason="With no bass player, the keys' inversions are named")
def test_a_chart_of_keys_alone_has_the_plain_chords(tmp_path):
    take = band_take(rate=RATE, bars=4, bpm=129, start_s=0, human_s=0.02, parts=("keys",))
    _, chart = rendered(tmp_path, take, "--steady", 129, "--bar-one", 0, "--score")
    assert chart_rows(chart)[0].startswith("1 | C | Am | F | G")


def test_a_click_tempo_alone_finds_the_bar_line(tmp_path):
    take = band_take(rate=RATE, bars=6, bpm=97, start_s=0.8)
    midi, _ = rendered(tmp_path, take, "--steady", 97)
    assert midi.get_tempo_changes()[1][-1] == pytest.approx(97, abs=1e-3)
    assert distances([beat.time for beat in take.beats[::4]], midi.get_downbeats()).max() < 0.01


def test_bar_one_moves_the_bar_lines_of_a_free_take(tmp_path):
    take = band_take(rate=RATE, bars=6, bpm=drift(108, 114))
    midi, _ = rendered(tmp_path, take, "--bar-one", f"{take.beats[2].time:.2f}")
    assert distances([beat.time for beat in take.beats[2::4]], midi.get_downbeats()).max() < 0.03


def test_beats_corrected_in_audacity_are_obeyed(tmp_path):
    take = band_take(rate=RATE, bars=4)
    before, _ = rendered(tmp_path, take, "--labels")
    labels = tmp_path / "edited.txt"
    rows = [row.split("\t") for row in (tmp_path / "take.labels.txt").read_text().splitlines()]
    moved_s = before.get_downbeats()[2]
    for row in rows:
        if abs(float(row[0]) - moved_s) < 0.003 and row[0] == row[1]:
            row[:2] = [f"{moved_s + 0.1:.6f}"] * 2
    labels.write_text("".join("\t".join(row) + "\r\n" for row in rows))
    after, _ = rendered(tmp_path, take, "--beats", labels)
    assert after.get_downbeats()[1:4] - before.get_downbeats()[1:4] == pytest.approx(
        [0, 0.1, 0], abs=0.02
    )
    assert distances(true_times(take), drum_times(after)).max() < 0.01


@pytest.mark.parametrize(("metre", "pickup", "start_s"), [(4, 0, 0.13), (4, 1, 0.4), (3, 2, 0.02)])
def test_a_clip_opens_in_the_songs_tempo_and_metre_with_audio_to_match(
    tmp_path, metre, pickup, start_s
):
    take = band_take(rate=RATE, bars=8, beats_per_bar=metre, pickup_beats=pickup, start_s=start_s)
    midi, chart = rendered(tmp_path, take, "--clip")
    first = {m.type: m for m in reversed(mido.MidiFile(tmp_path / "take.mid").tracks[0])}
    assert mido.tempo2bpm(first["set_tempo"].tempo) == pytest.approx(112, rel=0.02)
    assert [(s.numerator, s.denominator) for s in midi.time_signature_changes] == [(metre, 4)]
    audio, _ = soundfile.read(tmp_path / "take.clip.wav")
    added = len(audio) - len(take.audio)
    assert np.abs(audio[max(added, 0) :] - take.audio[max(-added, 0) :]).max() < 1e-4
    assert distances(true_times(take) + added / RATE, drum_times(midi)).max() < 0.01
    lines_s = [beat.time + added / RATE for beat in take.beats if beat.position == 1]
    assert distances(lines_s, midi.get_downbeats()).max() < 0.02
    assert "(" not in "".join(chart_rows(chart))
    assert any(row.startswith("1 |") for row in chart_rows(chart))


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ("--steady 9", "20 to 500"),
        ("--steady nan", "20 to 500"),
        ("--bar-one 5:00", "Give a time within it"),
        ("--bar-one soon", "Write it like"),
        ("--beats missing.txt", "missing.txt"),
        ("--steady 100 --tempo 90", "Leave out --tempo"),
        ("--sensitivity 2", "0 to 1"),
        ("--shortest long", "80ms"),
        ("--range C5-C2", "low"),
        ("--snap H#", "key"),
        ("--capo 40", "capo"),
        ("--transpose tuba", "Bb"),
        ("--songs --stems", "Mix the stems first"),
        ("--setlist gig.txt", "gig.toml"),
    ],
)
def test_a_bad_value_names_the_remedy_and_writes_nothing(tmp_path, options, remedy, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = save(tmp_path / "take.wav", band_take(rate=RATE, bars=1))
    with pytest.raises(SidemanError, match=remedy):
        sideman("render", path, "--preset", "drums", *options.split())
    assert list(tmp_path.iterdir()) == [path]
