"""Worker processes: what they are given, and what happens when they or their parent go wrong."""

import os
import socket
import subprocess
import sys
from contextlib import closing

import psutil
import pytest

from sideman import SidemanError
from sideman_host.system.child import Child, Ready, Worker
from sideman_host.system.connections import LocalServer, connect, private_folder
from sideman_host.system.platforms import PLATFORM
from sideman_host.system.ring import Ring
from sideman_host.system.scheduling import ProcessWatch
from sideman_host.system.timing import monotonic_s
from tests.jack import until

WORKER = """
import itertools
from sideman import SidemanError
from sideman_host.system.child import Ready, inherited_server, keep_alive, serve
from sideman_host.system.connections import wait
from sideman_host.system.ring import Ring
from sideman_host.system.timing import monotonic_s

def work(job, parent):
    task, _, ring_name = job.detail.partition(" ")
    if task == "spin":  # with Python's lock held
        keep_alive(0.1)
        any(itertools.repeat(False))
    if task == "fail":
        raise SidemanError("x" * 600_000)
    if task == "crash":
        raise ValueError("the last words")
    ring = ring_name and Ring.open(ring_name)
    keep_alive(1)
    parent.send(Ready(str(monotonic_s())))
    while not parent.closed:
        keep_alive(1 if task == "beat" else 60)
        for client in inherited_server().accept() if task == "serve" else ():
            client.send(Ready("hello"))
        wait([parent], 0.02)
        parent.receive()

serve(work)
"""

PARENT = """
import time
from sideman_host.system.child import Child, Ready
from sideman_host.system.connections import LocalServer
from sideman_host.system.ring import Ring

ring, server = Ring.create(1, 8), LocalServer.create()
child = Child("worker", Ready("serve " + ring.name), server=server)
child.wait_ready()
print(child.process.pid, ring.name, server.address, flush=True)
time.sleep(60)
"""


@pytest.fixture(autouse=True)
def worker_module(tmp_path, monkeypatch):
    (tmp_path / "worker.py").write_text(WORKER)
    paths = filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")])
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(paths))


def test_a_worker_reads_the_same_clock_and_ends_when_asked():
    before_s = monotonic_s()
    with closing(Child("worker", Ready("idle"))) as child:
        assert before_s < float(child.wait_ready().detail) < monotonic_s()
    assert child.process.returncode == 0


@pytest.mark.parametrize(
    ("task", "words"), [("spin", "hung"), ("fail", "^x{600000}$"), ("crash", "the last words")]
)
def test_a_worker_that_cannot_start_says_why(task, words):
    with pytest.raises(SidemanError, match=words):
        Child("worker", Ready(task)).wait_ready()


def test_a_hung_worker_ends_even_if_its_parent_never_looks():
    with closing(Child("worker", Ready("spin"))) as child:
        assert child.process.wait(60) == PLATFORM.hung_status


def test_a_worker_that_is_frozen_is_killed_and_started_again():
    first = Child("worker", Ready("beat"))
    first.wait_ready()
    with closing(Worker("test", first, lambda: Child("worker", Ready("idle")))) as worker:
        psutil.Process(first.process.pid).suspend()
        until(lambda: worker.poll(monotonic_s()) or worker.fault)
        assert "hung" in worker.fault
        until(lambda: worker.poll(monotonic_s()) and not worker.fault)
        assert first.process.poll() is not None


@pytest.mark.parametrize("family", sorted({PLATFORM.local_family, socket.AF_INET}))
def test_a_server_keeps_its_address_from_one_worker_to_the_next(family, monkeypatch):
    monkeypatch.setattr(PLATFORM, "local_family", family)
    with closing(LocalServer.create()) as server:
        for _ in range(2):
            client = connect(server.address)  # while no worker is there
            with closing(client), closing(Child("worker", Ready("serve"), server=server)):
                assert until(client.receive, timeout_s=60) == [Ready("hello")]


def test_the_worker_of_a_killed_parent_ends_and_leaves_nothing_behind():
    with subprocess.Popen([sys.executable, "-c", PARENT], stdout=subprocess.PIPE) as parent:
        worker_id, ring_name, address = parent.stdout.readline().decode().strip().split(" ", 2)
        worker = ProcessWatch(int(worker_id))
        assert worker.is_alive()
        psutil.Process(int(worker_id)).parent().kill()
        until(lambda: not worker.is_alive())
    assert not private_folder(address).exists()
    with pytest.raises(SidemanError):
        Ring.open(ring_name)
