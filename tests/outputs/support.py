"""A clock process with no band, and a follower for it."""

import re
import subprocess
import time
from contextlib import closing, contextmanager

import numpy as np

from sideman_host.clock.commands import Command
from sideman_host.clock.messages import Status
from sideman_host.clock.settings import ClockSettings, OutputSettings
from sideman_host.clock_process.client import ClockProcess, connect


@contextmanager
def clock_process(**outputs):
    with closing(ClockProcess(ClockSettings(), OutputSettings(**outputs))) as process:
        process.child.wait_ready()
        with closing(connect(process.address, Status)) as clock:
            yield process, clock


def count_in(clock, bpm):
    """Start a clock, which then holds its tempo."""
    now_s = time.monotonic()
    taps = [Command("tap", (), now_s + beat * 60 / bpm) for beat in range(-3, 1)]
    clock.send(Command("count-in"), *taps, Command("hold", (1,)))


def read_by_mclk_dump(ticks=48):
    command = ["stdbuf", "-oL", "jack_mclk_dump", "-n", "sideman:out"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as dump:
        lines = [dump.stdout.readline() for _ in range(ticks)]
        dump.send_signal(2)
    return np.median([float(bpm) for bpm in re.findall(r"cur:\s*([\d.]+)", "".join(lines))])
