"""The surface that we promise to keep."""

import ast
import re
from importlib import import_module
from pathlib import Path

import pytest

from tests import surface

ROOT = Path(__file__).parents[1]


def imported(source):
    """Each module, and the name that is taken from it."""
    for node in ast.parse(source).body:
        yield from ((node.module, alias.name) for alias in node.names)


def shown():
    """Each page and example, with the dotted names of ours that it imports or mentions."""
    for path in (ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("examples/*.py")):
        text = path.read_text(encoding="utf-8")
        pattern = r"from sideman[\w.]* import (?:\([^)]*\)|[\w, ]+)"
        for module, name in imported("\n".join(re.findall(pattern, text))):
            yield path.name, f"{module}.{name}"
        for name in re.findall(r"`(sideman(?:_host)?(?:\.\w+)+)[`(]", text):
            if not name.endswith((".lv2", ".vst3", ".clap")):
                yield path.name, name


def test_the_manual_and_the_examples_show_only_public_names():
    public = {*surface.MODULES}
    public |= {f"{each}.{name}" for each in surface.MODULES for name in import_module(each).__all__}
    names = set(shown())
    assert ("bass.py", "sideman_host.script.band") in names
    assert {(page, name) for page, name in names if name not in public} == set()


def test_no_promise_is_broken():
    lines = surface.listing()
    changed = set(surface.pinned()) - set(lines)
    broken = {old for old in changed if not any(surface.keeps(line, old) for line in lines)}
    assert broken == set(), "Users rely on these. Put them back."


@pytest.mark.parametrize(
    ("line", "is_kept"),
    [
        ("f(a, b=1, *, c=2, d=None)", True),
        ("f(a, b=1, *, d=0, c=2)", True),
        ("f(a, b=1, *, c=2, d)", False),
        ("f(a, b=1, *, c=3)", False),
        ("f(a, d=0, b=1, *, c=2)", False),
        ("f(a, b=1)", False),
        ("g(a, b=1, *, c=2)", False),
        ("f", False),
    ],
)
def test_a_signature_may_only_gain_optional_keywords(line, is_kept):
    assert surface.keeps(line, "f(a, b=1, *, c=2)") == is_kept


def test_no_promise_is_made_by_accident():
    advice = "Hide these or, to keep them for good, run `python -m tests.surface`."
    assert set(surface.listing()) - set(surface.pinned()) == set(), advice
