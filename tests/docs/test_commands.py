"""The manual's commands work as they are written."""

import re
import shlex
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import soundfile
import typer
from typer.testing import CliRunner

from sideman_host.cli import app
from sideman_host.live.session import foreground
from sideman_host.synth import band_take
from tests.docs import commands_page
from tests.docs.pages import PAGES, ROOT, blocks

_RATE = 22050
_SOUND = re.compile(r"[\w/-]+\.(?:wav|flac|mp3)")


def commands(page):
    """The words after `sideman`, for each such line in a page's shell blocks."""
    lines = (line for block in blocks(page, "sh") for line in block.splitlines())
    found = (re.fullmatch(r"(?:pw-jack .*?)?sideman (.*)", line) for line in lines)
    return [shlex.split(each[1], comments=True) for each in found if each]


def needs_no_device(words):
    """The rest are only parsed here, and are run in the tests of their own folders."""
    match words[0]:
        case "render" | "rehearse":
            return "--instrument" not in words
        case "demo":
            return not any(word.startswith("--page") for word in words)
        case "play":
            return "-o" in words or "--output" in words
    return words[0] == "listen"  # as far as its options, its set list and their checks


def parse(words, command=None):
    command = command or typer.main.get_command(app)
    if words[0:1] and words[0] in getattr(command, "commands", {}):
        return parse(words[1:], command.commands[words[0]])
    return "--help" in words or "--version" in words or command.make_context("sideman", words)


@pytest.fixture(scope="module")
def song():
    return band_take(rate=_RATE, bars=12, bpm=120).audio


def provide(words, song):
    """Make the files that a reader would bring: recordings, a script and a set list."""
    for before, word in pairwise(words):
        path = Path(word)
        if path.exists() or before in ("-o", "--output"):
            continue
        if _SOUND.fullmatch(word):
            pause = np.zeros(8 * _RATE, np.float32)
            audio = np.concatenate([song, pause, song]) if "--songs" in words else song
            soundfile.write(path, audio[: None if "--songs" in words else 8 * _RATE], _RATE)
        elif path.suffix == ".py":
            path.parent.mkdir(exist_ok=True)
            path.write_text((ROOT / "examples/bass.py").read_text())
        elif before == "--setlist" and words[0] == "listen":
            path.write_text(blocks(ROOT / "docs/reference/set-lists.md", "toml")[0])
        elif before == "--preset" and path.suffix == ".toml":
            path.write_text((ROOT / "presets/band.toml").read_text())


@pytest.mark.parametrize("page", [*filter(commands, PAGES)], ids=lambda page: page.name)
def test_a_pages_commands_work_one_after_another(page, song, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(foreground, "listen", lambda options: None)
    for words in commands(page):
        if needs_no_device(words):
            provide(words, song)
            result = CliRunner().invoke(app, words)
            assert result.exit_code == 0, (shlex.join(words), result.output, result.exception)
        else:
            parse(words)


def test_every_option_that_the_manual_names_exists():
    known = {"--help", "--version"}
    known |= {o for _, each in commands_page.commands() for p in each.params for o in p.opts}
    for page in PAGES:
        if page.parent.name not in ("contributing", "figures", "papers"):
            named = set(re.findall(r"`(?:sideman [^`]*?)?(--[a-z][\w-]*)", page.read_text("utf-8")))
            assert named - known == set(), page.name


def test_the_list_of_commands_is_as_the_code_makes_it():
    advice = "Run `python -m tests.docs.commands_page`."
    assert commands_page.PAGE.read_text("utf-8") == commands_page.page(), advice
