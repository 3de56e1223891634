"""The ring, and the named memory under it."""

import stat
import struct
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest

from sideman import SidemanError
from sideman_host.system.clock_offset import ClockOffset
from sideman_host.system.ring import Ring, RingReader


def begun(rate=8000, capacity=4096):
    ring = Ring.create(1, capacity)
    ring.begin(rate)
    return ring


def test_the_layout_is_as_documented():
    ring = Ring.create(2, 8)
    ring.begin(48000)
    ring.write(np.array([[1, 2, 3], [4, 5, 6]], np.float32), 7.0)
    ring.heard = 2
    ring.count_dropout()
    data = bytes(ring.memory)
    assert struct.unpack_from("<4sIIIdQQQq8xQ", data) == (
        *(b"SDMR", 1, 2, 8, 48000, 0, 1, 3, 7_000_000_000, 2),
    )
    assert struct.unpack_from("<Q", data, 88) == (1,)
    assert struct.unpack_from("<6f", data, 128) == (1, 4, 2, 5, 3, 6)
    ring.memory[4] = 2
    with pytest.raises(SidemanError, match="different version"):
        Ring.open(ring.name)


def test_a_reader_is_told_to_sleep_until_the_block_that_it_needs(monkeypatch):
    monkeypatch.setattr(time, "perf_counter_ns", lambda: 5_000_000_000)
    monkeypatch.setattr(time, "perf_counter", lambda: 5.002)
    ring = begun()
    ring.write(np.zeros((1, 80), np.float32), 0)
    waits_s = [ring.wait_s(frame) for frame in (80, 81, 160, 161)]
    assert waits_s == pytest.approx([0, 0.008, 0.008, 0.018], abs=0.0005)


@pytest.mark.parametrize(("now_s", "wait_s"), [(5.011, 0.001), (5.03, 0.001), (9, 0.02)])
def test_a_reader_looks_often_for_a_late_block_and_seldom_if_none_comes(now_s, wait_s, monkeypatch):
    monkeypatch.setattr(time, "perf_counter_ns", lambda: 5_000_000_000)
    monkeypatch.setattr(time, "perf_counter", lambda: now_s)
    ring = begun()
    ring.write(np.zeros((1, 80), np.float32), 0)
    assert ring.wait_s(81) == wait_s


def test_blocks_of_any_size_come_out_as_they_went_in():
    ring, random = begun(capacity=256), np.random.default_rng(0)
    reader, blocks, read = RingReader(Ring.open(ring.name)), [], []
    for size in random.integers(1, 190, 200):
        blocks.append(random.random((1, size), np.float32))
        ring.write(blocks[-1], 0)
        read.append(reader.read())
    assert np.array_equal(np.hstack(read), np.hstack(blocks))


def test_late_callbacks_do_not_move_the_clock_but_lost_audio_does():
    offset, random = ClockOffset(), np.random.default_rng(0)
    for block in range(600):
        offset.add(block / 200, 9 + (block >= 300) * 0.02 + (block % 7 > 0) * random.random() / 200)
        assert offset.value == 9 or 300 < block < 360 or offset.value == 9.02
    assert (offset.value, offset.steps) == (9.02, 1)


def test_another_process_shares_the_ring_and_its_exit_leaves_the_name_alone():
    ring = begun()
    code = f"from sideman_host.system.ring import Ring; Ring.open({ring.name!r}).heard = 7"
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True)
    assert (Ring.open(ring.name).heard, result.stderr) == (7, b"")


def test_the_name_goes_with_its_maker_and_the_memory_with_its_last_user():
    ring = begun()
    name, other = ring.name, Ring.open(ring.name)
    assert len(name) <= 30  # the limit on macOS
    del ring
    assert other.rate_hz == 8000
    del other
    with pytest.raises(SidemanError, match="has gone"):
        Ring.open(name)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux shows named memory as files")
def test_a_ring_is_for_this_user_only_and_leaves_no_file_open():
    before = psutil.Process().num_fds()
    ring = begun()
    assert stat.S_IMODE(Path("/dev/shm", ring.name).stat().st_mode) == 0o600
    del ring
    assert psutil.Process().num_fds() <= before
