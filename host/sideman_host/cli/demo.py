"""`sideman demo`."""

from pathlib import Path
from typing import Annotated

from sideman_host.cli.options import Force, Page, PageLan, PagePort, option


def demo(
    output: Annotated[
        Path, option(None, "Write to this .mid file or folder.", "OUT", "--output", "-o")
    ] = Path(),
    force: Force = False,
    page: Page = False,
    page_lan: PageLan = False,
    page_port: PagePort = None,
) -> None:
    """Listen to a short synthesised band, and write its MIDI file. It needs no device."""
    from sideman_host.cli import listen_values

    if page_options := listen_values.page(page, page_lan, page_port):
        from sideman_host.live.session.demo import run_page_demo

        run_page_demo(page_options)
    else:
        from sideman_host.offline.batch.demo import run_demo

        run_demo(output, force=force)
