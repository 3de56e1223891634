"""The manual's Python and TOML work as they are printed, and its links lead somewhere."""

import re

import pytest

from sideman import Chain
from tests.docs.pages import PAGES, ROOT, blocks

REFERENCE = ROOT / "docs/reference"


def test_the_python_page_runs(capsys):
    names = {}
    for block in blocks(REFERENCE / "python.md", "python"):
        exec(block, names)
    chords, claps = capsys.readouterr().out.splitlines()
    assert "'A:min'" in chords
    assert "drum='snare'" in claps
    assert len(names["ticks_s"]) > 24 * 16


def test_the_presets_page_loads(tmp_path):
    trio, filtered = blocks(REFERENCE / "presets.md", "toml")
    (tmp_path / "trio.toml").write_text(trio)
    assert Chain.from_preset(tmp_path / "trio.toml").processors[-1].a_hz == 415
    (tmp_path / "filtered.toml").write_text(filtered)
    assert len(Chain.from_preset(tmp_path / "filtered.toml").processors) == 2


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file(page):
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target


def test_every_source_file_that_the_architecture_names_exists():
    named = re.findall(r"`([\w/]+/\w+\.(?:py|c))`", (ROOT / "docs/architecture.md").read_text())
    homes = {False: ROOT / "host/sideman_host", True: ROOT / "plugin"}
    assert len(named) > 15
    assert [
        name for name in named if not (homes[name.startswith("sideman/")] / name).exists()
    ] == []
