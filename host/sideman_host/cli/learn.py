"""`sideman learn`."""

from pathlib import Path
from typing import Annotated

import typer

from sideman_host.cli.options import Audio, Channels, Device, flag


def learn(
    profile: Annotated[Path, typer.Argument(
        help="Make or add to NAME.profile, and write the preset NAME.toml.", metavar="NAME")],
    sounds: Annotated[list[str] | None, typer.Argument(
        help="The sounds to learn: kick, snare, hihat, open-hihat, tom, cymbal, or an instrument "
        "such as guitar. Each is played when asked for, or read from a file or folder. With none, "
        "it lists what the profile holds.",
        metavar="SOUND[=FILE]")] = None,
    replace: Annotated[bool, flag(
        None, "Forget the profile's earlier examples of these sounds.", "--replace")] = False,
    audio: Audio = "auto",
    device: Device = None,
    channels: Channels = "",
) -> None:  # fmt: skip
    """Soundcheck: learn your own drums or instruments, as in `sideman learn cajon kick snare`."""
    from sideman_host.cli.listen_values import words
    from sideman_host.devices.inputs import AudioSettings
    from sideman_host.learn import soundcheck

    settings = AudioSettings(audio=audio, device=device, channels=words(channels))  # type: ignore[arg-type]
    soundcheck.learn(profile, sounds or [], settings, replace)
