import shutil
from pathlib import Path

import pytest

from sideman import SidemanError
from sideman.beats.metre import Signature
from sideman_host.live.set_list.reader import load_set_list

GIG = Path(__file__).with_name("gig.toml")


@pytest.fixture
def typed(tmp_path):
    def load(text, *arguments):
        (path := tmp_path / "gig.toml").write_text(text, encoding="utf-8")
        return load_set_list(path, *arguments)

    return load


def test_a_version_1_set_list_opens_whole():
    """gig.toml stands for what bands have stored, so it is never edited."""
    set_list = load_set_list(GIG)
    first, jig, encore = set_list.songs
    assert set_list.auto_next
    assert (first.name, first.tempo_bpm, first.metre) == ("Café Lights", 112.5, "4/4")
    assert (first.count_in, first.tightness, first.preset) == (4, 0.7, "chords")
    assert (first.program, first.program_channel, first.song_select) == (12, 15, 3)
    assert [(each.name, len(each.bars)) for each in first.sections] == [
        *(("Verse", 8), ("Chorus", 4), ("Verse", 8))
    ]
    assert first.beat_chords[6:13] == (*["A:min"] * 2, *["F:maj"] * 2, *["G:maj"] * 2, "C:maj/3")
    assert len(first.beat_chords) == 19 * 4 + 2
    assert first.key == "C:maj"
    assert (jig.metre, jig.script, jig.sections) == ("6/8", "jam", ())
    assert (encore.tempo_bpm, encore.metre, encore.program) == (None, None, None)


def test_the_place_in_a_chart_follows_odd_bars_and_goes_round():
    song = load_set_list(GIG).songs[0]
    places = [song.place(song.bar_at(beat)) for beat in (0, 31.9, 44, 46, 78)]
    assert places == [
        *("Verse, bar 1 of 8", "Verse, bar 8 of 8", "Chorus, bar 4 of 4"),
        *("Verse, bar 1 of 8", "Verse, bar 1 of 8"),
    ]
    assert load_set_list(GIG).songs[2].bar_at(3) is None


@pytest.mark.parametrize(
    ("encoding", "newline"),
    [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\r\n"), ("utf-8", "\r")],
)
def test_it_is_the_same_however_an_editor_saved_it(tmp_path, encoding, newline):
    (path := tmp_path / "gig.toml").write_text(GIG.read_text("utf-8"), encoding, newline=newline)
    assert load_set_list(path) == load_set_list(GIG)


def test_it_is_read_as_people_type_it(typed):
    text = (
        '[[Songs]]\nTitle = 1979\nBPM = "127 bpm"\nmeter = 3\n"count in" = 3.0\nsong-select = "2"'
    )
    (song,) = typed(f"version = 1\n{text}").songs
    assert (song.name, song.tempo_bpm, song.metre) == ("1979", 127, "3/4")
    assert (song.count_in, song.song_select) == (3, 2)


def test_a_chart_takes_its_metre_from_its_song_or_itself_or_the_command_line(typed):
    songs = ['chart = "C"\nmetre = "6/8"', 'chart = "| (5/4) C |"', 'chart = "C"']
    text = "version = 1\n" + "".join(f'[[song]]\nname = "A"\n{each}\n' for each in songs)
    assert [len(song.beat_chords) for song in typed(text, Signature(3, 4)).songs] == [2, 5, 3]


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("tempo = 116", "tempo = 1160", 24, "tempo"),
        ("tempo = 116", "tempo = nan", 24, "tempo"),
        ("tempo = 116", "tempo = 116,5", 24, "decimal with a point"),
        ("tempo = 116", "temp = 116", 24, "Did you mean 'tempo'"),
        ("tempo = 116", "tempo = 116\nbpm = 90", 25, "given twice"),
        ("tempo = 116", "auto_next = false", 24, "above the songs"),
        ('"6/8"', '"6/7"', 25, "not a metre"),
        ('"6/8"', "6/8", 25, "in quotes"),
        ('"jam"', '"bass.py"', 26, "there is no file"),
        ('"chords"', '"cords"', 10, "chords"),
        ('"Jig"', "Jig", 23, "in quotes"),
        ('"Jig"', "\u201cJig\u201d", 23, "straight quotes"),
        ('"Jig"', '"\\u001b[2J"', 23, "control character"),
        ('"Jig"', '" "', 23, "empty"),
        ('name = "Encore"', "", 28, "no name"),
        ("count_in = 4", "count_in = 1", 8, "two clicks"),
        ("program = 12", "program = 0", 11, "program"),
        ("| F | G |", "| F | Hm |", 18, "Hm"),
        ("C/E :|", "C/E |", 16, "never ends"),
        ('[Verse]\n"""', '[Vers]\n"""', 19, "Did you mean 'Verse'"),
        ("auto_next = true", 'auto_next = "yes"', 2, "auto_next"),
    ],
)
def test_a_fault_is_named_with_its_line(typed, old, new, line, words):
    with pytest.raises(SidemanError, match=rf"gig\.toml.* line {line}\b") as error:
        typed(GIG.read_text("utf-8").replace(old, new))
    assert words in str(error.value)
    assert "\n" not in str(error.value)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "version = 1"),
        ("version = 2", "newer Sideman"),
        ("version = 1", "no songs"),
        ('version = 1\nsongs = ["A", "B"]', r"\[\[song\]\]"),
        ('version = 1\n[song]\nname = "A"\n[song]\nname = "B"', r"\[\[song\]\]"),
    ],
)
def test_a_file_that_is_no_set_list_says_what_it_lacks(typed, text, words):
    with pytest.raises(SidemanError, match=words):
        typed(text)


def test_every_songs_script_and_preset_is_checked_at_the_start_and_no_script_is_run(
    typed, tmp_path
):
    (tmp_path / "songs").mkdir()
    (tmp_path / "songs/good.py").write_text("raise SystemExit")
    (tmp_path / "bad.py").write_text("x = 1\ndef f(:\n")
    (tmp_path / "bad.toml").write_text('version = 1\n[[chain]]\nprocessor = "nothing"')
    shutil.copy(GIG.parents[2] / "released/soundcheck.toml", tmp_path / "no-profile.toml")
    lines = ["script = 'songs\\good.py'", 'script = "bad.py"']
    lines += ['preset = "bad.toml"', 'preset = "no-profile.toml"']
    with pytest.raises(SidemanError) as error:
        typed("version = 1\n" + "".join(f'[[song]]\nname = "A"\n{line}\n' for line in lines))
    script, preset, profile = str(error.value).splitlines()
    assert "line 7: " in script
    assert "bad.py" in script
    assert "line 10: " in preset
    assert "line 13: " in profile
    assert "soundcheck.profile" in profile
