"""The former name of `count_in`."""

from sideman_host.clock.count_in import MAX_BPM, MIN_BPM
from sideman_host.clock.messages import MOST_COUNT

__all__ = ["MAX_BPM", "MIN_BPM", "MOST_COUNT"]
