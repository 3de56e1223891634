"""The manual's scripts are run as they are printed."""

import re

from sideman_host.script.runtime.revision import Source
from tests.script.support import EXAMPLES, beats_and_pitches, play, take_of

DOCS = EXAMPLES.parent / "docs"


def blocks(page):
    return re.findall(r"```python\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)


def test_each_step_of_the_tutorial_plays_what_it_says():
    first, fifth, slide = blocks("guides/accompanist.md")
    second = "".join(first.splitlines(keepends=True)[:-1]) + fifth
    take = take_of(bars=9, parts=("drums", "keys"))
    bars = [
        [pitch for _, pitch in beats_and_pitches(play(Source("bass.py", text), take)["bass"], 32)]
        for text in (first, second, second + slide)
    ]
    assert bars == [[36] * 4, [36, 36, 43, 36], [36, 36, 43, 36, 32]]


def test_the_reference_runs_as_one_script(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = "".join(
        block for block in blocks("reference/script-language.md") if not block.startswith(">>>")
    )
    assert play(Source("manual.py", text))["bass"]
    assert (tmp_path / "songs.json").exists()
