"""Makes the manual's list of commands from the code: `python -m tests.docs.commands_page`."""

from pathlib import Path

import typer

from sideman_host.cli import app
from sideman_host.cli.help import sections, usage

PAGE = Path(__file__).parents[2] / "docs/reference/commands.md"
_OPENING = """<!-- Made from the code by `python -m tests.docs.commands_page`. -->

# Commands

This page lists every command and option. Adding `--help` to a command prints the same text.
Words in capitals stand for values of your own, and square brackets mark what may be left out.
"""


def commands(group=None, path="sideman"):
    """Each command that can be run, with the words that name it."""
    for name, command in (group or typer.main.get_command(app)).commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, f"{path} {name}")
        else:
            yield f"{path} {name}", command


def page():
    lines = [_OPENING]
    for path, command in commands():
        lines += [f"## {path}\n", " ".join(command.help.split()) + "\n"]
        lines += [f"```text\n{' '.join([path, *usage(command)])}\n```\n"]
        for heading, rows in sections(command).items():
            lines += [f"| {heading} | |", "|---|---|"]
            lines += [f"| `{name}` | {meaning.replace('|', '&#124;')} |" for name, meaning in rows]
            lines += [""]
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
