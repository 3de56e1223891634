"""Worker processes that go wrong."""

import pytest

from sideman import SidemanError
from sideman_host.system.child import Child, Ready

SPINS_WITH_THE_LOCK = """
import itertools
from sideman_host.system.child import keep_alive, serve

def work(job, parent):
    keep_alive(0.1)
    any(itertools.repeat(False))

serve(work)
"""


def test_a_worker_that_hangs_where_python_cannot_reach_it_is_ended(tmp_path, monkeypatch):
    (tmp_path / "spinner.py").write_text(SPINS_WITH_THE_LOCK)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with pytest.raises(SidemanError, match="hung"):
        Child("spinner", Ready()).wait_ready()
