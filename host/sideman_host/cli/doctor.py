"""`sideman doctor`."""

from typing import Annotated

import typer

from sideman_host.cli.options import INPUT, Audio, Channels, Device, flag, option

_ROUND_TRIP = "Round trip"


def doctor(
    seconds: Annotated[float, option(
        None, "Listen and time the ticks for this long.", "SECONDS")] = 10,
    audio: Audio = "auto",
    device: Device = None,
    channels: Channels = "",
    block: Annotated[int, option(
        INPUT, "Take this many frames at a time, where JACK does not decide it.", "FRAMES")] = 256,
    loopback: Annotated[bool, flag(
        _ROUND_TRIP, "Play five short sounds, and time their way back to the input.", "--loopback"
    )] = False,
    output: Annotated[str | None, option(
        _ROUND_TRIP, "Play them on the output with this name or number in `sideman devices`.",
        "NAME")] = None,
) -> None:  # fmt: skip
    """Try this computer's input, timing and MIDI, and say how to mend each fault."""
    from sideman.settings import Between, check
    from sideman_host.cli.listen_values import words
    from sideman_host.devices.inputs import AudioSettings
    from sideman_host.live.checks.doctor import run_doctor

    check("--seconds", seconds, Annotated[float, Between(1, 3600)])
    settings = AudioSettings(audio=audio, device=device, channels=words(channels), block=block)  # type: ignore[arg-type]
    if not run_doctor(settings, seconds, loopback=loopback or bool(output), output=output):
        raise typer.Exit(1)
