"""Where a user's files go."""

import platformdirs
import pytest

from sideman_host.system import folders


@pytest.mark.parametrize("kind", ["config", "data", "state"])
def test_a_file_stays_where_the_first_release_put_it(kind, tmp_path, monkeypatch):
    usual, older = tmp_path / "Library/sideman", tmp_path / "xdg/sideman"
    monkeypatch.setattr(platformdirs, f"user_{kind}_path", lambda *_, **__: usual)
    monkeypatch.setenv(f"XDG_{kind.upper()}_HOME", str(older.parent))
    path = getattr(folders, f"{kind}_path")
    for folder in (older, usual):
        folder.mkdir(parents=True)
        (folder / "user-1.toml").touch()
        assert (path("user-1.toml"), path("new")) == (folder / "user-1.toml", usual / "new")
