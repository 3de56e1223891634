"""The `sideman` command.

Each command has a module here that holds only its options. They import what does the work when
they run, so that `--help` stays quick.
"""

import os
import sys
from typing import Annotated

import typer

from sideman_host.cli import demo, devices, doctor, learn, listen, play, plugin, rehearse, render
from sideman_host.cli.help import Command, Group
from sideman_host.system import ONE_THREAD

app = typer.Typer(
    cls=Group,
    help="Sideman listens to a band and plays along. Add --help to a command to see its options.",
    rich_markup_mode=None,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"sideman {version('sideman')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[bool, typer.Option(
        "--version", help="Show the version and exit.", metavar="", callback=_show_version
    )] = False,
) -> None:  # fmt: skip
    for name, value in ONE_THREAD.items():  # child processes inherit it
        os.environ.setdefault(name, value)


_COMMANDS = (
    *(demo.demo, render.render, listen.listen, play.play, rehearse.rehearse),
    *(devices.devices, doctor.doctor, learn.learn),
)
for _command in _COMMANDS:
    app.command()(_command)
app.add_typer(plugin.plugin, name="plugin", cls=Group)
for _registered in (*app.registered_commands, *plugin.plugin.registered_commands):
    _registered.cls = Command


def main() -> None:
    try:
        app(prog_name="sideman")
    except Exception as error:
        from sideman.errors import SidemanError

        if not isinstance(error, SidemanError):
            raise
        sys.exit(f"sideman: {error}")
