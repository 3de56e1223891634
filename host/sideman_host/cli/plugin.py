"""`sideman plugin`."""

from pathlib import Path
from typing import Annotated

import typer

plugin = typer.Typer(help="Install and set up the plugin for DAWs.", no_args_is_help=True)

_Prefix = Annotated[Path | None, typer.Option(
    help="Use DIR/lib/lv2, vst3 and clap, not your own plugin folders.", metavar="DIR"
)]  # fmt: skip


@plugin.command()
def install(
    prefix: _Prefix = None,
    dpf: Annotated[Path | None, typer.Option(
        help="Build the plugin on this folder of DPF's source.", metavar="DIR")] = None,
) -> None:  # fmt: skip
    """Put the plugin where DAWs look, building it first if it did not come ready-made."""
    from sideman_host.daw.installing import install

    for path in install.install(prefix, dpf, typer.echo):
        typer.echo(f"Installed {path}")
    typer.echo("Rescan plugins in your DAW, then put Sideman on an audio track.")


@plugin.command()
def uninstall(prefix: _Prefix = None) -> None:
    """Remove the plugin."""
    from sideman_host.daw.installing import install

    removed = install.uninstall(prefix)
    for path in removed:
        typer.echo(f"Removed {path}")
    if not removed:
        typer.echo("The plugin is not installed there. If you gave --prefix, give it again.")


@plugin.command()
def preset(
    number: Annotated[int, typer.Argument(help="The slot, from 1 to 8.", metavar="NUMBER")],
    file: Annotated[Path, typer.Argument(help="The preset's TOML file.", metavar="FILE")],
) -> None:
    """Offer a preset of your own in the plugin's list, as `user NUMBER`."""
    from sideman_host.daw.user_presets import fill_slot

    fill_slot(number, file)
    typer.echo(f"In the plugin, the preset 'user {number}' is now {file}.")
