"""Where the shell's Python processes start: `worker FINGERPRINT ROLE MEMORY`.

The role is `live` or `capture`, and each imports only its own code. Installed plugins start this
module by name, with their fingerprint first, so neither may change.
"""

import logging
import os
import sys
from contextlib import suppress
from logging.handlers import RotatingFileHandler

from sideman_host.daw.places import log_path
from sideman_host.daw.shared_layout import MISMATCH_CODE, fingerprint
from sideman_host.system.leftovers import remove_leftovers

_CRASH_CODE = 4  # not Python's own 1, which the shell takes for a missing module
_HOST_FILES = range(3, 1 << 16)
_LOG_BYTES = 100_000
_log = logging.getLogger(__name__)


def main() -> int:
    os.closerange(_HOST_FILES.start, _HOST_FILES.stop)  # a host's sound card, perhaps
    _open_log()
    if sys.argv[1:2] != [fingerprint()]:
        _log.error(
            "The plugin is from another version of Sideman. Run `sideman plugin install`, and "
            "then start your DAW again."
        )
        return MISMATCH_CODE
    try:
        _serve(*sys.argv[2:])
    except Exception:
        _log.exception("The engine failed, and will be started again.")
        return _CRASH_CODE
    return 0


def _serve(role: str, memory_name: str) -> None:
    from sideman_host.daw.shell_link import ShellLink

    shell = ShellLink(memory_name)
    if role == "live":
        from sideman_host.daw.engine.service import serve
    else:
        from sideman_host.daw.capture.service import serve
    serve(shell)
    # A shell that ends in good order kills us first, so this host has crashed or been killed.
    remove_leftovers(dead_id=int(memory_name.split("-")[1]))


def _open_log() -> None:
    with suppress(OSError):
        log_path().parent.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(log_path(), "a", _LOG_BYTES, 1, "utf-8", delay=True)
        logging.basicConfig(format="%(asctime)s %(message)s", handlers=[handler])


if __name__ == "__main__":
    sys.exit(main())
