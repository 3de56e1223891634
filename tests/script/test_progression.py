import json

import pytest

from sideman import SidemanError
from sideman_host.script import Progression, Songbook
from sideman_host.script.harmony.progression import chord_at, sections

VERSE, CHORUS = Progression("C | A:min7 | F G"), Progression("| F F F C/3 | N |")


def test_progressions_chain_and_repeat():
    assert str(VERSE + CHORUS) == "C:maj | A:min7 | F:maj G:maj | F:maj F:maj F:maj C:maj/3 | N"
    assert len(2 * VERSE + CHORUS) == 8
    assert Progression("C C G G") == Progression("C G")
    with pytest.raises(SidemanError, match="'H' is not a chord"):
        Progression("C | H")
    with pytest.raises(TypeError, match="'Progression' and 'str'"):
        VERSE + "C"


def test_a_songbook_keeps_progressions_between_programs(tmp_path):
    path = tmp_path / "songs.json"
    one, other = Songbook(path), Songbook(path)
    one["verse"], other['ch"örus\n'], one["spare"] = VERSE, CHORUS, VERSE
    del other["spare"]
    assert dict(Songbook(path)) == {"verse": VERSE, 'ch"örus\n': CHORUS}
    assert json.loads(path.read_text())["version"] == 1
    assert one.get("bridge") is None
    with pytest.raises(SidemanError, match="Did you mean 'verse'"):
        one["vers"]
    with pytest.raises(SidemanError, match="some bars"):
        one["verse"] = Progression()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"version": 2, "progressions": []}', "Upgrade Sideman"),
        ('{\n"version": 1,,}', "line 2"),
        ("[1]", "not a songbook"),
        ('{"version": 1, "progressions": {"a": "C:wrong"}}', "in 'a'"),
        ('{"version": 1, "progressions": {"a": 5}}', "must be text"),
    ],
)
def test_a_file_that_cannot_be_read_is_left_alone(tmp_path, text, message):
    path = tmp_path / "songs.json"
    book = Songbook(path)
    path.write_text(text)
    with pytest.raises(SidemanError, match=message):
        book["verse"] = VERSE
    assert path.read_text() == text


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("C . G . | % | . F", "C G | C G | G F"),
        ("|: C | G :| F", "C | G | C | G | F"),
        ("|: C :|: G\n | F :| x3", "C | C | G | F | G | F | G | F"),
        ("[verse] C | G\n[chorus]\n| F |\n[verse]", "C | G | F | C | G"),
        ("C | (3/4) F . . | G | (6/8) C", "C | (3) F | (3) G | (2) C"),
        ("| (7/8) N D . | C . . . |", "(7) N D D | C"),
    ],
)
def test_repeats_sections_and_metres_are_written_out(typed, plain):
    assert Progression(typed) == Progression(plain)
    assert Progression(str(Progression(typed))) == Progression(typed)


def test_a_bar_in_another_metre_has_its_own_length():
    chart = Progression("C | (2/4) F | (4/4) G")
    roots = [chord_at(chart, beat, 4).root for beat in range(-1, 11)]
    assert roots == [7, 0, 0, 0, 0, 5, 5, 7, 7, 7, 7, 0]


def test_sections_keep_their_names():
    named = sections("G [A] |: C :| [B] F [A]")
    assert [(name, len(bars)) for name, bars in named] == [("", 1), ("A", 2), ("B", 1), ("A", 2)]


@pytest.mark.parametrize(
    ("chart", "message"),
    [
        ("|: C | G", "never ends"),
        ("C | x3", "follows no repeat"),
        ("% | C", "cannot begin"),
        ("[verse] C [vers]", "Did you mean 'verse'"),
        ("|: C :| x99999999999", "fewer times"),
        ("0:01.0  C\n0:03.5  G", "no bars"),
    ],
)
def test_a_chart_that_cannot_be_read_says_why(chart, message):
    with pytest.raises(SidemanError, match=message):
        Progression(chart)
