import os
import signal
import sys
from pathlib import Path

import pytest

for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(name, "1")
os.environ.setdefault("PYO_GUI_WX", "0")
# A shell's background job ignores Ctrl-C, and so would the programs that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)

_TESTS = Path(__file__).parent
# These start servers and spend their time waiting. They run in turn, beside all the others.
_REAL_TIME = {"clock_process", "daw", "devices", "learn", "live", "outputs", "system"}
if sys.platform != "linux":  # these use its sound servers, its /proc, or Debian's hosts and tools
    collect_ignore = [*sorted(_REAL_TIME - {"system"}), "portability"]
    collect_ignore_glob = ["*/test_live.py"]


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.relative_to(_TESTS).parts[0] in _REAL_TIME or item.path.name == "test_live.py":
            item.add_marker(pytest.mark.xdist_group("real time"))


@pytest.fixture(scope="session")
def corpus():
    """The folder of labelled recordings that SIDEMAN_CORPUS names."""
    folder = os.environ.get("SIDEMAN_CORPUS")
    if not folder:
        pytest.skip("set SIDEMAN_CORPUS to a folder of labelled recordings")
    return Path(folder).resolve(strict=True)
