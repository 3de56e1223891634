"""A clock process with no band, and a follower for it."""

import re
import subprocess
from contextlib import closing, contextmanager

import numpy as np

from sideman_host.clock.commands import Command
from sideman_host.clock.messages import Status
from sideman_host.clock.settings import ClockSettings, OutputSettings
from sideman_host.clock_process.client import ClockProcess, connect
from sideman_host.system.timing import monotonic_s
from tests.jack import until


@contextmanager
def clock_process(settings=None, **outputs):
    with closing(ClockProcess(settings or ClockSettings(), OutputSettings(**outputs))) as process:
        process.child.wait_ready()
        with closing(connect(process.address, Status)) as clock:
            yield process, clock


def count_in(clock, bpm):
    """Start a clock, which then holds its tempo."""
    now_s = monotonic_s()
    taps = [Command("tap", (), now_s + beat * 60 / bpm) for beat in range(-3, 1)]
    clock.send(Command("count-in"), *taps, Command("hold", (1,)))


def status_where(clock, condition):
    return until(lambda: [each for each in clock.receive() if condition(each)], "a status")[-1]


def daw_positions(messages):
    """(time, ticks since the top of the song) for each tick that a DAW would play."""
    played, position, running = [], 0, False
    for time_s, data in messages:
        if data[0] == 0xF2:
            position = 6 * (data[1] + 128 * data[2])
        elif data[0] in (0xFA, 0xFB, 0xFC):
            running, position = data[0] != 0xFC, 0 if data[0] == 0xFA else position
        elif data[0] == 0xF8 and running:
            played.append((time_s, position))
            position += 1
    return played


def ticks_behind(messages, bpm):
    """How far a DAW ends up from where a steady tempo would have taken it since Start."""
    (first_s, first), *_, (last_s, last) = daw_positions(messages)
    return (last_s - first_s) * bpm / 60 * 24 - (last - first)


def read_by_mclk_dump(ticks=48):
    command = ["stdbuf", "-oL", "jack_mclk_dump", "-n", "sideman:out"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as dump:
        lines = [dump.stdout.readline() for _ in range(ticks)]
        dump.send_signal(2)
    return np.median([float(bpm) for bpm in re.findall(r"cur:\s*([\d.]+)", "".join(lines))])
