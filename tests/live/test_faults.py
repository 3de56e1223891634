"""`sideman listen` with nothing to listen to, and with options that are wrong."""

import subprocess
from importlib.metadata import version
from pathlib import Path

import pytest
import soundfile
from typer.testing import CliRunner

from sideman import SidemanError
from sideman_host.cli import app
from sideman_host.clock.commands import Command
from sideman_host.live.session import foreground
from tests.live.support import SIDEMAN, Listen


@pytest.fixture
def no_jack(monkeypatch):
    if Path("/dev/snd").exists():
        pytest.skip("this machine has a sound card")
    monkeypatch.setenv("JACK_DEFAULT_SERVER", "sideman-test-none")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "--file"),
        (["--audio", "jack"], "No JACK server is running. Start one"),
        (["--audio", "portaudio"], "There is no audio input. Plug in an interface"),
        (["--file", "missing.wav"], "Cannot read missing.wav"),
        (["--file", "missing.wav", "--midi", "rtmidi"], "There is no MIDI system"),
    ],
)
def test_what_is_missing_is_named_with_its_remedy(no_jack, arguments, words):
    listen = Listen("--preset", "chords", *arguments)
    assert listen.wait() == 1
    assert words in "".join(listen.err)
    assert len(listen.err) == 1


def test_devices_says_what_is_missing(no_jack):
    result = subprocess.run([*SIDEMAN, "devices"], capture_output=True, text=True, check=True)
    for words in ("No JACK server", "Plug in an interface", "no MIDI system"):
        assert words in result.stdout
    assert not result.stderr


def test_a_silent_file_needs_no_device_and_shows_its_name_level_and_no_signal(no_jack, tmp_path):
    soundfile.write(tmp_path / "[quiet].wav", [0.0] * 32000, 8000)
    listen = Listen("--preset", "chords", "--file", tmp_path / "[quiet].wav")
    assert listen.wait() == 0
    for words in ("input: [quiet].wav", "level: -90 dB, no signal", "No MIDI is being sent"):
        assert words in "".join(listen.out)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--audio jak", "Did you mean 'jack'"),
        ("--send clok", "Did you mean 'clock'"),
        ("--channel bass", "as --channel bass=3"),
        ("--drum-map kick=C1", "whole number"),
        ("--port drum=", "Did you mean 'drums'"),
        ("--port a --port b", "two destinations"),
        ("--tempo-range 160-80", "slower tempo first"),
        ("--tempo-range 80", "as 80-160"),
        ("--metre 6:8", "not a metre"),
        ("--tempo 1000", "Use 30 to 300"),
        ("--offset nan", "out of range"),
        ("--bind cc80=strat", "Did you mean 'start'"),
        ("--file a.wav --device 2", "Leave out --device"),
        ("--record /no/such/folder/take", "Cannot record"),
    ],
)
def test_a_wrong_option_is_explained(arguments, words):
    error = CliRunner().invoke(app, ["listen", *arguments.split()]).exception
    assert isinstance(error, SidemanError)
    assert words in str(error)


@pytest.mark.parametrize(
    ("arguments", "command"),
    [
        ("--metre 3", Command("signature", (3, 4))),
        ("--metre 3/4", Command("signature", (3, 4))),
        ("--meter 6/8", Command("signature", (6, 8))),
        ("--tempo-range 80,160.5", Command("range", (80, 160.5))),
        ("--tempo-range 80\N{EN DASH}160", Command("range", (80, 160))),
    ],
)
def test_options_are_read_as_people_type_them(arguments, command, monkeypatch):
    given = []
    monkeypatch.setattr(foreground, "listen", given.append)
    CliRunner().invoke(app, ["listen", *arguments.split()], catch_exceptions=False)
    assert given[0].commands == (command,)


def test_it_tells_its_version():
    assert CliRunner().invoke(app, ["--version"]).output == f"sideman {version('sideman')}\n"
