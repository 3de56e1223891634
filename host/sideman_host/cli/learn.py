"""`sideman learn`."""

from pathlib import Path
from typing import Annotated

import typer


def learn(
    profile: Annotated[Path, typer.Argument(
        help="Makes or adds to NAME.profile, and writes the preset NAME.toml.", metavar="NAME")],
    sounds: Annotated[list[str] | None, typer.Argument(
        help="kick, snare, hihat, open-hihat, tom, cymbal, or an instrument such as guitar. "
        "Each is played when asked for, or read from a file or folder. Give none for a list.",
        metavar="[SOUND[=FILE]]...")] = None,
    replace: Annotated[bool, typer.Option(
        "--replace", help="Forget the profile's earlier examples of these sounds.")] = False,
    audio: Annotated[str, typer.Option(help="auto, jack or portaudio.", metavar="SYSTEM")] = "auto",
    device: Annotated[str | None, typer.Option(
        help="The input's name or number in `sideman devices`.", metavar="NAME")] = None,
    channels: Annotated[str, typer.Option(
        help="Numbers or names, as 3,4. By default the first two.", metavar="LIST")] = "",
) -> None:  # fmt: skip
    """Soundcheck: learn your own drums or instruments, as in `sideman learn cajon kick snare`."""
    from sideman_host.learn import soundcheck
    from sideman_host.live.options import words
    from sideman_host.system.inputs import AudioSettings

    settings = AudioSettings(audio=audio, device=device, channels=words(channels))  # type: ignore[arg-type]
    soundcheck.learn(profile, sounds or [], settings, replace)
