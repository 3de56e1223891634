"""`render --stems` makes one song of many files, and `--songs` many songs of one."""

import numpy as np
import pretty_midi
import pytest
import soundfile

from sideman import SidemanError
from sideman_host.live.set_list.reader import load_set_list
from sideman_host.synth import band_take
from tests.offline.support import chart_rows, save, sideman
from tests.reports.studio import tone

RATE = 22050


def test_stems_give_one_file_and_score_with_the_chords_of_the_mix(tmp_path):
    names = {"drums": "Kit", "bass": "Low <end>", "keys": "Rhodes"}
    paths = [
        save(tmp_path / f"{name}.wav", band_take(rate=RATE, bars=4, parts=(part,)))
        for part, name in names.items()
    ]
    sideman("render", *paths, "--stems", "--chart", "--score", "-o", tmp_path / "song.mid")
    tracks = pretty_midi.PrettyMIDI(str(tmp_path / "song.mid")).instruments
    assert sorted(track.name for track in tracks) == sorted([*names.values(), "Chords"])
    assert chart_rows((tmp_path / "song.chart.txt").read_text()) == ["1 | C | Am | F | G |"]
    assert "Low &lt;end&gt;" in (tmp_path / "song.musicxml").read_text()


def talk(seconds, random):
    """Syllables whose pitch slides, in phrases."""
    parts = []
    while sum(map(len, parts)) < seconds * RATE:
        pitches = np.linspace(*random.uniform(43, 55, 2), int(random.uniform(0.1, 0.3) * RATE))
        parts += [0.5 * tone(pitches, random.uniform((300, 900, 2400), (800, 2200, 3000)).tolist())]
        parts += [np.zeros(int(random.choice((0.02, 0.06, 0.15, 0.7)) * RATE))]
    return np.concatenate(parts)


def test_a_rehearsal_becomes_its_songs_and_a_set_list(tmp_path):
    random = np.random.default_rng(0)
    first = band_take(rate=RATE, bars=12, bpm=126, silent_bars=(5, 6, 7))
    waltz = ("D:maj", "G:maj", "A:maj", "D:maj")
    second = band_take(rate=RATE, bars=12, bpm=140, beats_per_bar=3, progression=waltz)
    audio = np.r_[talk(6, random), first.audio, talk(8, random), second.audio, np.zeros(5 * RATE)]
    soundfile.write(path := tmp_path / "room.wav", audio + random.normal(0, 1e-3, len(audio)), RATE)
    sideman("render", path, "--songs", "--preset", "chords", "--setlist", tmp_path / "gig.toml")
    for name, take in (("room-01", first), ("room-02", second)):
        length_s = soundfile.info(tmp_path / f"{name}.wav").duration
        assert take.duration_s - 1 < length_s < take.duration_s + 4
        assert (tmp_path / f"{name}.mid").exists()
    songs = load_set_list(tmp_path / "gig.toml", None).songs
    assert [song.name for song in songs] == ["room-01", "room-02"]
    assert [song.tempo_bpm for song in songs] == pytest.approx([126, 140], abs=0.5)
    assert [song.metre for song in songs] == ["4/4", "3/4"]
    assert songs[1].beat_chords[:12:3] == waltz


def test_talk_alone_is_no_song(tmp_path):
    soundfile.write(tmp_path / "talk.wav", talk(25, np.random.default_rng(1)), RATE)
    with pytest.raises(SidemanError, match="No song"):
        sideman("render", tmp_path / "talk.wav", "--songs")
