"""What the commands' options have in common."""

from typing import Annotated, Any

import typer

INPUT, STAGE = "Input", "On stage"


def option(panel: str | None, text: str, metavar: str | None = None, *names: str) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel)


def flag(panel: str | None, text: str, name: str) -> Any:
    """Naming it keeps typer from adding a `--no-` twin."""
    return option(panel, text, "", name)


Force = Annotated[bool, flag(None, "Replace results that exist.", "--force")]
Audio = Annotated[str, option(INPUT, "Choose the audio system: auto, jack or portaudio.", "SYSTEM")]
Device = Annotated[
    str | None,
    option(INPUT, "Use the input with this name or number in `sideman devices`.", "NAME"),
]
Channels = Annotated[
    str,
    option(INPUT, "Use these of its channels, such as 3,4. The default is the first two.", "LIST"),
]
Page = Annotated[bool, flag(STAGE, "Serve the stage page to this computer's browser.", "--page")]
PageLan = Annotated[
    bool, flag(STAGE, "Serve it to phones and tablets on the same network too.", "--page-lan")
]
PagePort = Annotated[
    int | None, option(STAGE, "Use this port for the page, in place of 8440.", "PORT")
]
