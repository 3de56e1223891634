import json

import pytest

from sideman import SidemanError
from sideman_host.script import Progression, Songbook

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
