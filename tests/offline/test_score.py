import os
import subprocess
from xml.etree import ElementTree

import mido
import numpy as np
import pytest

from sideman_host.music.notes import Note
from sideman_host.offline.song.tempo_map import PPQ, Bar, TempoMap
from sideman_host.offline.writers.notation import Staff
from sideman_host.offline.writers.score import write_score
from sideman_host.synth.band import drift
from tests.offline.support import exact_song, read_back, score_take
from tests.support import require


def onsets(path):
    """(24ths of a quarter note, pitch) of everything but the voiced chords."""
    file, found = mido.MidiFile(path), set()
    for track in (track for track in file.tracks if track.name != "Chords"):
        ticks = np.cumsum([message.time for message in track])
        for tick, message in zip(ticks, track, strict=True):
            if message.type == "note_on" and message.velocity:
                found.add((round(24 * tick / file.ticks_per_beat), message.note))
    first = min(tick for tick, _ in found)  # a score has no bar for the silence before the music
    return {(tick - first, pitch) for tick, pitch in found}


@pytest.mark.parametrize(
    "style",
    [
        {"fills": True, "pickup_beats": 1, "progression": ["E:maj/3", "C#:min7", "A:maj", "B:7"]},
        {"subdivision": 3, "silent_bars": [2]},
        {"subdivision": 3, "beats_per_bar": 2},
    ],
    ids=["pickup", "swing", "six-eight"],
)
def test_musescore_plays_the_notes_that_were_meant(tmp_path, style):
    require("mscore3")
    tight, loose = (score_take(bars=5, bpm=drift(75, 80), human_s=s, **style) for s in (0, 0.02))
    read_back(exact_song(tight), tmp_path)
    write_score(tmp_path / "score.musicxml", exact_song(loose, key="E:maj"))
    musescore = subprocess.run(
        ["mscore3", "-o", "played.mid", "score.musicxml"],
        env=os.environ | {"QT_QPA_PLATFORM": "offscreen", "HOME": str(tmp_path)},
        cwd=tmp_path, check=True, capture_output=True, text=True, timeout=300,
    )  # fmt: skip
    assert "not a valid" not in musescore.stderr
    meant, played = onsets(tmp_path / "song.mid"), onsets(tmp_path / "played.mid")
    if exact_song(tight).swung:  # which is written in even eighths
        meant, played = ({(t - 4 * (t % 24 == 16), p) for t, p in each} for each in (meant, played))
    assert played == meant


def test_the_score_has_the_key_rests_and_chord_symbols(tmp_path):
    take = score_take(bars=3, progression=["E:maj/3", "C:maj", "Ab:min7"], silent_bars=[1])
    write_score(tmp_path / "score.musicxml", exact_song(take, key="E:maj"))
    score = ElementTree.parse(tmp_path / "score.musicxml")
    assert score.findtext(".//fifths") == "4"
    assert score.findall(".//rest")
    symbols = [" ".join("".join(harmony.itertext()).split()) for harmony in score.iter("harmony")]
    assert symbols == ["E major G 1", "C none", "G 1 minor-seventh"]


@pytest.mark.parametrize(
    ("bar_ticks", "beat_ticks"), [(1920, 480), (1440, 720), (1680, 240), (1920, 960)]
)
@pytest.mark.parametrize("pickup_ticks", [120, 240, 480, 1200])
def test_any_playing_fills_its_bars_with_ties_that_match(bar_ticks, beat_ticks, pickup_ticks):
    bars = [Bar(0, pickup_ticks, beat_ticks)]
    bars += [Bar(pickup_ticks + n * bar_ticks, bar_ticks, beat_ticks) for n in range(20)]
    chance = np.random.default_rng(pickup_ticks)
    notes = [
        Note(start_s, start_s + chance.exponential(0.6), int(chance.integers(60, 66)), 80)
        for start_s in np.sort(chance.uniform(0, 42, 90))
    ]
    staff, tied = Staff(notes, TempoMap([(0, 0.0), (PPQ, 0.5)], bars), bars), frozenset()
    for bar in bars:
        values = [(value, group.triplet) for group in staff.groups(bar) for value in group.values]
        assert sum(v.ticks * 2 / 3 if triplet else v.ticks for v, triplet in values) == bar.ticks
        for value, _ in values:
            assert value.ticks / 120 in (1, 2, 3, 4, 6, 8, 12, 16)
            assert value.tied_back == tied
            tied = value.tied_on
    assert not tied
