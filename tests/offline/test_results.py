"""The chart, the summary, the labels and the picture of a perfect transcription."""

import json
from dataclasses import replace

import mir_eval
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread

from sideman import Chord
from sideman_host.offline.writers import labels, picture
from sideman_host.offline.writers.chart import write_chart
from sideman_host.offline.writers.summary import summarize
from tests.offline.support import exact_song, score_take

TAKE = score_take(bpm=120, start_s=2, progression=["D:maj", "B:min7", "Gb:min", "A:7/3"])
SONG = exact_song(TAKE, key="D:maj")
EVERYTHING = ("beats", "chords", "drums", "notes")


def test_the_chart_is_in_bars(tmp_path):
    take = replace(TAKE, chords=[*TAKE.chords, Chord(time=16.98, label="E:sus4")])
    write_chart(tmp_path / "chart.txt", exact_song(take, key="D:maj"))
    assert (tmp_path / "chart.txt").read_text().splitlines() == [
        "Take",
        "120.0 BPM, 4/4, D major",
        "",
        "   1  0:02.0  | D . . .         | Bm7 . . .       | F#m . . .       | A7/C# . . .     |",
        "   5  0:10.0  | D . . .         | Bm7 . . .       | F#m . . .       | A7/C# . Esus4 . |",
    ]


def test_with_no_beat_the_chart_is_in_seconds(tmp_path):
    write_chart(tmp_path / "chart.txt", exact_song(replace(TAKE, beats=[]), key="D:maj"))
    lines = (tmp_path / "chart.txt").read_text().splitlines()
    assert lines[1:5] == ["no steady beat, D major", "", " 0:02.0  D", " 0:04.0  Bm7"]


def test_the_summary():
    assert summarize(SONG, EVERYTHING, EVERYTHING) == {
        "Tempo": "120.0 BPM",
        "Length": "0:18.5",
        "Metre": "4/4, 8 bars; bar 1 is at 0:02.0",
        "Key": "D major",
        "Chords": "|: D Bm7 F#m A7/C# :|  (8 in all)",
        "Drums": "20 kick, 16 snare, 64 hihat",
        "Notes": "56 piano, 24 bass",
    }


def test_a_passing_repeat_is_not_the_progression():
    take = score_take(bars=10, progression=list("CDEFGAGABC"))
    assert summarize(exact_song(take), EVERYTHING, EVERYTHING)["Chords"].startswith("C D E F G A G")


def test_an_empty_part_has_a_reason():
    song = exact_song(replace(TAKE, beats=[], hits=[]), parts=("drums", "flute"))
    song = replace(song, transcript=replace(song.transcript, envelope=np.ones(1)))
    summary = summarize(song, EVERYTHING, ("drums", "flute"))
    assert summary["Tempo"].startswith("none: no steady beat was heard")
    assert summary["Chords"] == "none: left out by --parts"
    assert summary["Drums"] == "none: no drums were heard"
    assert summary["Notes"] == "none: no flute was heard"
    assert "preset does not listen" in summarize(song, ["beats"], EVERYTHING)["Drums"]


def test_mir_eval_reads_the_labels(tmp_path):
    path = tmp_path / "labels"
    labels.write_beats(path, SONG)
    times_s, places = mir_eval.io.load_labeled_events(path)
    assert (list(times_s[:2]), places[:5]) == ([2, 2.5], ["1", "2", "3", "4", "1"])
    labels.write_drums(path, SONG)
    assert mir_eval.io.load_labeled_events(path)[1] == [hit.drum for hit in TAKE.hits]
    labels.write_chords(path, SONG)
    spans, names = mir_eval.io.load_labeled_intervals(path)
    assert (spans[:2].tolist(), names[:2]) == ([[0, 2], [2, 4]], ["N", "D:maj"])
    assert mir_eval.chord.evaluate(spans, names, spans, names)["sevenths_inv"] == 1
    labels.write_notes(path, SONG)
    pitches = mir_eval.util.hz_to_midi(mir_eval.io.load_valued_intervals(path)[1])
    assert pitches == pytest.approx([note.pitch for note in TAKE.notes])


def test_audacitys_labels_and_json_lines(tmp_path):
    labels.write_audacity(tmp_path / "labels", SONG)
    rows = (tmp_path / "labels").read_text().splitlines()
    assert {
        "2.000000\t4.000000\tD",
        "2.000000\t2.000000\tkick",
        "2.000000\t2.950000\tbass D2",
    } < set(rows)
    labels.write_events(tmp_path / "events", SONG)
    events = [json.loads(line) for line in (tmp_path / "events").read_text().splitlines()]
    assert len(events) == len(TAKE.events) + 1
    assert (events[1]["type"], events[1]["time"], events[1]["bpm"]) == ("Beat", 2, 120)


def test_the_picture_colours_notes_by_instrument(tmp_path):
    picture.write_picture(tmp_path / "take.png", replace(SONG, title=r"$\nonsense$ 歌"))
    pixels = imread(tmp_path / "take.png")[..., :3]
    rows = {}
    for name in ("piano", "bass", "flute"):
        rows[name] = np.nonzero(np.abs(pixels - to_rgb(picture._COLOURS[name])).max(2) < 0.01)[0]
    assert min(len(rows["piano"]), len(rows["bass"])) > 2000
    assert np.median(rows["piano"]) < np.median(rows["bass"])
    assert not len(rows["flute"])
