"""Processes that note when jackd blames a client, and when the machine itself stands still."""

import os
import re
import signal
import subprocess
import sys
import tempfile

import numpy as np

# They run above jackd, and so above every thread of ours: only the kernel or a host can delay them.
_ABOVE_ALL = "import os, sys, time; os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(90))"
_STAMPER = f"""{_ABOVE_ALL}
for line in sys.stdin:
    print(time.monotonic(), line, end="", flush=True)
"""
_SLEEPER = f"""{_ABOVE_ALL}
os.sched_setaffinity(0, [int(sys.argv[1])])
while True:
    before_s = time.monotonic()
    time.sleep(0.001)
    if (after_s := time.monotonic()) - before_s > 0.0025:
        os.write(1, b"%f %f\\n" % (before_s, after_s))
"""
_REACH_S = 0.011  # two periods of 256 frames: the one held up, and the one that it cut short


class _Witnesses:
    def __init__(self, program, arguments, **options):
        self._file = tempfile.TemporaryFile("a+")  # noqa: SIM115
        self._processes = [
            subprocess.Popen([sys.executable, "-c", program, each], stdout=self._file, **options)
            for each in map(str, arguments)
        ]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self._processes:
            process.kill()
            assert process.wait() == -signal.SIGKILL, "This needs real-time priority."
        with self._file as file:
            file.seek(0)
            self.lines = file.readlines()


class JackLog(_Witnesses):
    def __init__(self):
        super().__init__(_STAMPER, [""], stdin=subprocess.PIPE)
        self.pipe = self._processes[0].stdin

    def blamed_s(self, name, start_s, end_s):
        """When a client ran past its cycle. One that had not yet been woken is "Triggered"."""
        blame = re.compile(rf"client = {name}\S* was not finished, state = Running")
        times_s = np.array([float(line.split()[0]) for line in self.lines if blame.search(line)])
        return times_s[(times_s >= start_s) & (times_s <= end_s)]


class Stalls(_Witnesses):
    """A sleeper on each core notes when it is woken 1.5 ms late or more."""

    def __init__(self):
        super().__init__(_SLEEPER, os.sched_getaffinity(0))

    def precede(self, times_s):
        """Whether each time is in a stall, or just after one."""
        spans_s = np.array([line.split() for line in self.lines], float).reshape(-1, 2)
        begun = np.searchsorted(np.sort(spans_s[:, 0]), times_s)
        return begun > np.searchsorted(np.sort(spans_s[:, 1]) + _REACH_S, times_s)
