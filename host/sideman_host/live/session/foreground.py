"""`sideman listen` in a terminal: a session with its keys, and its screen or plain lines.

Nothing here is in the path of the audio or the clock, and no write waits for the terminal.
"""

import os
import sys
from contextlib import ExitStack, closing, suppress
from typing import TextIO, cast

from sideman_host.live.session.options import ListenOptions
from sideman_host.live.session.session import TURN_S, Session
from sideman_host.live.terminal.keys import Keys
from sideman_host.live.terminal.layout import draw
from sideman_host.live.terminal.plain_lines import PlainLines
from sideman_host.live.terminal.queued_output import QueuedOutput
from sideman_host.live.terminal.screen import Screen
from sideman_host.outputs.json_lines import JsonLines
from sideman_host.system.signals import on_stop_signal
from sideman_host.system.timing import monotonic_s

_CLOSING_S = 0.5  # for the screen to be put back, so that the last lines are not written on it


def listen(options: ListenOptions) -> None:
    """Run until the user quits, a signal comes, or the file ends."""
    out, err = QueuedOutput(sys.stdout), QueuedOutput(sys.stderr)
    session = Session(options)
    if options.json:
        session.on_message = JsonLines(cast(TextIO, out)).take
    try:
        try:
            with on_stop_signal(session.stop), ExitStack() as stack:
                session.start(stack)
                _run(session, options, err if options.json else out)
                session.finish()
        finally:
            with suppress(OSError):
                out.drain(_CLOSING_S)
            if session.recorder and (paths := session.recorder.paths):
                print("Saved", " and ".join(map(str, paths)), file=err, flush=True)
            err.drain()
        out.drain()
    except BrokenPipeError:  # as in `sideman listen --json | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _run(session: Session, options: ListenOptions, output: QueuedOutput) -> None:
    is_screen = options.ui and output.isatty() and os.environ.get("TERM") != "dumb"
    is_screen &= not (options.json and sys.stdout.isatty())
    file, view = cast(TextIO, output), session.view
    display = Screen(file, draw) if is_screen else PlainLines(file)
    with closing(Keys()) as keys, closing(display):
        while not session.is_stopping and not keys.quit:
            if typed := keys.read(TURN_S):
                view.shows_qr_codes = typed.lower() == "l" and not view.shows_qr_codes
                session.send(*keys.press(typed, monotonic_s(), view.status.tightness))
                view.prompt = keys.prompt
            session.turn()
            if not (is_screen and output.is_behind):
                display.show(view)
