"""`sideman demo`."""

from pathlib import Path
from typing import Annotated

from sideman_host.cli.options import Force, option


def demo(
    output: Annotated[
        Path, option(None, "A .mid file or a folder.", "OUT", "--output", "-o")
    ] = Path(),
    force: Force = False,
) -> None:
    """Synthesise a short band take, listen to it, and write its MIDI file. Needs no device."""
    from sideman_host.offline.batch.demo import run_demo

    run_demo(output, force=force)
