"""The direction of imports, and the surface that we promise to keep."""

import ast
import re
from functools import cache
from importlib import import_module
from pathlib import Path

from tests import surface

ROOT = Path(__file__).parents[1]
FOLDERS = {"sideman": "plugin", "sideman_host": "host", "training": "plugin"}

# From the bottom up. A sub-package or module imports only itself and the rows before its own.
LAYERS = {
    "sideman": [
        "arrays errors events",
        "decoding files harmony settings",
        "cues",
        "frames",
        "features intake",
        "networks processor profiles",
        "learning presets",
        "beats chords drums instruments notes",
        "chain",
        "__init__",
    ],
    "sideman_host": [
        "__init__ effect_stream effects notes spelling",
        "audio system",
        "midi",
        "clock synth",
        "outputs",
        "script",
        "offline",
        "live",
        "daw learn",
        "cli",
        "__main__",
    ],
}
UPWARDS = {
    # `band.listen()` starts the session that would otherwise have started the script.
    ("sideman_host.script.language.band", "sideman_host.live.session.performance"),
}


@cache
def modules():
    """Each source file, by its module's name."""
    return {
        ".".join(path.relative_to(ROOT / folder).with_suffix("").parts): path
        for package, folder in FOLDERS.items()
        for path in (ROOT / folder / package).rglob("*.py")
    }


def imported(source):
    """Each module and the name taken from it, if any; in functions and for typing too."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from ((alias.name, None) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "Imports are absolute."
            yield from ((node.module, alias.name) for alias in node.names)


@cache
def imports():
    """Pairs of our modules, of which the first imports the second."""
    pairs = set()
    for user, path in modules().items():
        for module, name in imported(path.read_text(encoding="utf-8")):
            readings = (f"{module}.{name}", f"{module}.{name}.__init__", f"{module}.__init__")
            if package_of(module) in (*FOLDERS, "tests"):
                pairs.add((user, next((m for m in readings if m in modules()), module)))
    return pairs


def package_of(module):
    return module.partition(".")[0]


def part_of(module):
    return module.split(".")[1]


def layer_of(module):
    rows = LAYERS[package_of(module)]
    return next(index for index, row in enumerate(rows) if part_of(module) in row.split())


def test_hosts_and_training_import_the_core_and_never_the_reverse():
    crossings = {(package_of(user), package_of(used)) for user, used in imports()}
    crossings -= {(package, package) for package in FOLDERS}
    assert crossings == {("sideman_host", "sideman"), ("training", "sideman")}


def test_every_part_has_one_layer():
    for package, rows in LAYERS.items():
        parts = {part_of(module) for module in modules() if package_of(module) == package}
        assert sorted(" ".join(rows).split()) == sorted(parts)


def test_imports_go_only_downwards():
    upwards = {
        (user, used)
        for user, used in imports()
        if package_of(user) == package_of(used) != "training"
        and part_of(user) != part_of(used)
        and layer_of(user) <= layer_of(used)
    }
    assert upwards == UPWARDS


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
    pinned = surface.PINNED.read_text(encoding="utf-8").splitlines()
    assert set(pinned) - set(surface.listing()) == set(), "Users rely on these. Put them back."


def test_no_promise_is_made_by_accident():
    pinned = surface.PINNED.read_text(encoding="utf-8").splitlines()
    advice = "Hide these or, to keep them for good, run `python -m tests.surface`."
    assert set(surface.listing()) - set(pinned) == set(), advice
