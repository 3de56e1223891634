"""Processes and threads as the system runs them: their priority, their cores and their life."""

import sys
from contextlib import suppress

from sideman_host.system.platforms import PLATFORM
from sideman_host.system.platforms.interface import Priority

NO_REAL_TIME = (
    "The system refused real-time priority, so a busy computer can cause dropouts. "
    "`sideman doctor` says how to allow it."
)
_SWITCH_S = 0.0005  # how long a thread may keep Python's lock from an audio callback


def ask_for_real_time(priority: Priority = Priority.AUDIO) -> bool:
    """Raise this thread, and say whether the system allowed it.

    Call it before opening an audio stream, since on Linux a thread inherits its maker's priority.
    Every Python thread beside an audio callback needs it: one that is put aside while it holds
    Python's lock holds up the callback too.
    """
    sys.setswitchinterval(_SWITCH_S)
    return PLATFORM.raise_thread(priority)


def usable_cores() -> int:
    """How many cores this process may run on."""
    import psutil

    affinity = getattr(psutil.Process(), "cpu_affinity", None)  # macOS has none
    return len(affinity()) if affinity else psutil.cpu_count() or 1


class ProcessWatch:
    """Tells whether another process is still running, even if its id has been used again."""

    def __init__(self, process_id: int) -> None:
        import psutil

        self._process = None
        with suppress(psutil.Error):
            self._process = psutil.Process(process_id)

    def is_alive(self) -> bool:
        """It takes some tens of microseconds, so ask a few times a second and not in every turn."""
        import psutil

        with suppress(psutil.Error):
            if self._process and self._process.is_running():
                return self._process.status() != psutil.STATUS_ZOMBIE
        return False
