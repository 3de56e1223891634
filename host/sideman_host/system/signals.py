"""Being asked to finish: Ctrl-C, the terminal's closing, or the system's request."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from sideman_host.system.platforms import PLATFORM


@contextmanager
def on_stop_signal(stop: Callable[[], None]) -> Iterator[None]:
    """Call `stop` instead of dying. Off the main thread, which owns signals, it does nothing."""
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for number in PLATFORM.stop_signals:
                # Ignoring the terminal's closing is what `nohup` is for.
                is_ignored = signal.getsignal(number) == signal.SIG_IGN
                if not (is_ignored and signal.Signals(number).name == "SIGHUP"):
                    before = signal.signal(number, lambda *_: stop())
                    stack.callback(signal.signal, number, before)
        yield
