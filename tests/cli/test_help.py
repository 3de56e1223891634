import re

import pytest
from typer.testing import CliRunner

from sideman_host.cli import app
from sideman_host.cli.help import sections
from tests.docs.commands_page import commands

COMMANDS = dict(commands())


@pytest.mark.parametrize("path", ["sideman", "sideman plugin", *COMMANDS])
def test_help_shows_no_python_types_and_no_doubled_signs(path):
    result = CliRunner().invoke(app, [*path.split()[1:], "--help"], prog_name="sideman")
    assert result.exit_code == 0
    assert result.output.startswith(f"Usage: {path}")
    assert re.findall(r"<\w+.*?>|[{}]|\[\[|\.{3}\]?\.{3}", result.output) == []


@pytest.mark.parametrize("path", COMMANDS)
def test_every_option_is_shown_with_a_whole_sentence(path):
    output = CliRunner().invoke(app, [*path.split()[1:], "--help"]).output
    for name, meaning in (row for rows in sections(COMMANDS[path]).values() for row in rows):
        assert name in output
        assert re.fullmatch(r"[A-Z].*\.", meaning), name
