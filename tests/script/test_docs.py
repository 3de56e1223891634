"""The manual's scripts are run as they are printed."""

from sideman_host.script.source import Source
from tests.docs.pages import ROOT, blocks
from tests.script.support import beats_and_pitches, play, take_of


def test_each_step_of_the_tutorial_plays_what_it_says():
    first, fifth, drums, keys = blocks(ROOT / "docs/guides/accompanist.md", "python")
    second = "".join(first.splitlines(keepends=True)[:-1]) + "    " + fifth
    take = take_of(bars=9, parts=("drums", "keys"))
    steps = [play(Source("bass.py", text), take) for text in (first, second + drums + keys)]
    bars = [[pitch for _, pitch in beats_and_pitches(parts["bass"], 32)] for parts in steps]
    assert bars == [[36] * 4, [36, 36, 43, 36]]
    kit = sorted(beats_and_pitches(steps[1]["drums"], 32))
    assert kit == [(32, 36), (33, 38), (33.5, 36), (35, 36), (35, 38)]
    assert {beat for beat, _ in beats_and_pitches(steps[1]["keys"], 32)} == {32, 33.5}


def test_the_reference_runs_as_one_script(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = "".join(blocks(ROOT / "docs/reference/script-language.md", "python"))
    parts = play(Source("manual.py", text))
    assert all(parts[name] for name in ("bass", "keys", "drums", "horn"))
    assert (tmp_path / "songs.json").exists()
