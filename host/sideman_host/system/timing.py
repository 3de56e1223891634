"""The one clock that all of Sideman's processes share.

It is `perf_counter`, because `monotonic` moves in steps of 15.6 ms on Windows before Python 3.13.
Native code reads the same clock as CLOCK_MONOTONIC on Linux, CLOCK_UPTIME_RAW on macOS and
QueryPerformanceCounter on Windows.
"""

import time


def monotonic_s() -> float:
    """Seconds since an arbitrary moment, which is the same in every process."""
    return time.perf_counter()


def monotonic_ns() -> int:
    """The same clock, in nanoseconds."""
    return time.perf_counter_ns()
