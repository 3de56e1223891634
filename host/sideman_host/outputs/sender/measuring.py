"""How evenly this computer sends ticks off JACK. It needs no MIDI port."""

import time
from collections.abc import Callable
from contextlib import closing
from itertools import pairwise
from typing import NamedTuple

from sideman_host.outputs.sender.library import Outgoing
from sideman_host.outputs.sender.timed_sender import (
    NativeTimedSender,
    TimedSender,
    open_timed_sender,
)
from sideman_host.system.timing import monotonic_s

_SPACING_S = 60 / 120 / 24
_LEAD_S = 0.25  # ample, so that the sender is measured and not this thread


class TickFigures(NamedTuple):
    jitter_p99_s: float
    """How far from its right length the gap between two ticks is, at the 99th percentile."""
    worst_s: float
    """How late the latest tick was."""
    is_native: bool
    is_real_time: bool


def measure_ticks(
    seconds: float, open_sender: Callable[[], TimedSender] = open_timed_sender
) -> TickFigures:
    """Send ticks at 120 BPM for so long, to an output that notes when each one comes."""
    sent_s: list[float] = []
    with closing(open_sender()) as sender:
        sender.set_output(0, lambda _: sent_s.append(monotonic_s()))
        start_s = monotonic_s() + _LEAD_S
        due_s = [start_s + n * _SPACING_S for n in range(max(2, round(seconds / _SPACING_S)))]
        for time_s in due_s:
            time.sleep(max(0.0, time_s - _LEAD_S - monotonic_s()))
            sender.add([Outgoing(time_s, 0, b"\xf8")])
        while sender.unsent:
            time.sleep(_SPACING_S)
    late_s = [sent - due for sent, due in zip(sent_s, due_s, strict=True)]
    jitter_s = sorted(abs(after - before) for before, after in pairwise(late_s))
    is_native = isinstance(sender, NativeTimedSender)
    return TickFigures(
        jitter_s[len(jitter_s) * 99 // 100], max(late_s), is_native, sender.is_real_time
    )
