"""A stand-in for the processors earlier in a chain."""

from collections import deque

from sideman import Processor


class Replay(Processor):
    """Says the given events, each `delay_s` after its time."""

    def __init__(self, events, delay_s=0.0):
        self._events = sorted(events, key=lambda event: event.time)
        self._delay_s = delay_s

    def reset(self):
        self._waiting = deque(self._events)

    def process(self, frames, events):
        said = []
        while self._waiting and self._waiting[0].time + self._delay_s <= frames.end_s():
            said.append(self._waiting.popleft())
        return events + said

    def flush(self, events, end_s):
        return events + list(self._waiting)
