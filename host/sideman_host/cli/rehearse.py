"""`sideman rehearse`."""

from pathlib import Path
from typing import Annotated

import typer

from sideman_host.cli.options import Force, flag, option

_CLOCK = "Clock, as in `sideman listen`"


def rehearse(
    take: Annotated[Path, typer.Argument(
        metavar="TAKE", readable=False, help="This is a recording of the band.")],
    output: Annotated[Path | None, option(
        None, "Write to this folder, and not beside the take.", "FOLDER", "--output", "-o")] = None,
    force: Force = False,
    preset: Annotated[str, option(
        None, "Listen with this preset, given its name or its TOML file.", "NAME")] = "band",
    control: Annotated[list[str] | None, option(
        None, "Use a control at a time in the take, as in 0:31=one.", "TIME=CONTROL")] = None,
    tempo: Annotated[float | None, option(
        _CLOCK, "Say that the tempo is near this, and not its half or double.", "BPM")] = None,
    metre: Annotated[str | None, option(
        _CLOCK, "Give the time signature, such as 3/4 or 6/8.", "N/D", "--metre", "--meter"
    )] = None,
    count_in: Annotated[int | None, option(
        _CLOCK, "Say how many clicks a count-in has, or 0 to ignore count-ins.", "N")] = None,
    tightness: Annotated[float, option(
        _CLOCK, "Keep the tempo steady (0), or follow every push of the band (1).", "0..1")] = 0.5,
    no_relocate: Annotated[bool, flag(
        _CLOCK, "Never make the DAW jump to find the band; only bend its tempo.", "--no-relocate"
    )] = False,
) -> None:  # fmt: skip
    """Show how the clock would have followed a recording, with a plot and the DAW's click."""
    from sideman.beats.metre import Signature
    from sideman.errors import SidemanError
    from sideman_host.cli import listen_values
    from sideman_host.clock.settings import ClockSettings
    from sideman_host.offline.song.options import parse_time
    from sideman_host.rehearse import report

    signature = None if metre is None else Signature.parse(metre)
    controls = [(0.0, f"tempo {tempo}")] * (tempo is not None)
    controls += [(0.0, f"metre {signature}")] * bool(signature)
    for text in control or []:
        time, equals, command = text.partition("=")
        if not equals:
            raise SidemanError(f"--control {text} has no time. Write it as --control 0:31=one.")
        controls.append((parse_time(time), command))
    settings = ClockSettings(
        tightness=tightness,
        count_in=listen_values.count_in(count_in, signature),
        relocate=not no_relocate,
    )
    report.rehearse(take, output or take.parent, preset, controls, settings, force=force)
