import pytest

from sideman import SidemanError
from sideman.files import atomic, read_toml


def write(path, text, error=None):
    with atomic(path) as draft:
        draft.write_text(text)
        if error:
            raise error


def test_a_failed_write_keeps_the_old_file_and_leaves_no_other(tmp_path):
    path = tmp_path / "take.mid"
    write(path, "old")
    with pytest.raises(KeyboardInterrupt):
        write(path, "half", KeyboardInterrupt)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(SidemanError, match=r"take\.mid.*folder exists"):
        write(tmp_path / "nowhere" / "take.mid", "")


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("metre = 6/8", "Put a metre in quotes"),
        ("[song]\nbpm = 90\n[song]", r"double brackets: \[\[song\]\]"),
        ("bpm: 90", "Write = between"),
        ("bpm =\u00a090", "no-break space"),
        ("```toml", "backticks"),
    ],
)
def test_a_slip_in_typed_toml_is_given_its_remedy(tmp_path, text, remedy):
    path = tmp_path / "set.toml"
    path.write_text(f"version = 1\n{text}\n", encoding="utf-8")
    with pytest.raises(SidemanError, match=remedy):
        read_toml(path, 1)
