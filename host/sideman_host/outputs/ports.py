"""What the clock needs of MIDI ports."""

import time
from collections import deque
from collections.abc import Callable, Iterable
from typing import NamedTuple

from sideman_host.midi.guard import Midi
from sideman_host.system.timing import monotonic_s

CONTROL_PORT = "control"
TURN_S = 1 / 60
"""While there is music, the longest time from one call of `send` to the next."""
Peers = dict[str, tuple[str, ...]]
"""For each of our ports, the names of the other programs' ports that it is connected to."""
_LAST_MESSAGES_S = 1.0  # a MIDI system that has not taken them by then never will


class Arrival(NamedTuple):
    """Something has been connected to one of our ports, and has missed what went before."""

    port: str
    is_return: bool
    """Whether it was there earlier, and so may be holding notes."""
    private_port: str
    """A port that leads to it and, as far as can be managed, to nothing else."""


class Ports:
    """Ports that lead nowhere; the base of those that do.

    All methods are for one thread. Times are on the clock of `now_s`.
    """

    lead_s = TURN_S + 0.008  # a turn, and half as long again for it to be late
    """How far ahead messages must be given."""
    latency_s = 0.0
    """From a message's time until it leaves the machine."""
    skew_s = 0.0
    """Monotonic time less ours."""
    dropouts = 0
    """Goes up whenever messages may have been lost on their way."""
    is_stuck = False
    """Whether a call to the MIDI system has not returned."""

    def __init__(self, warning: str = "") -> None:
        self.warning = warning
        self._received: deque[tuple[float, bytes]] = deque(maxlen=256)
        self._arrivals: deque[Arrival] = deque()

    def update(self) -> None:
        """Take in what the MIDI system has to say. Call it first, in each turn."""

    def now_s(self) -> float:
        return monotonic_s() - self.skew_s

    def time_of(self, at_s: float, jack_frame: float | None) -> float:
        """Our time for a monotonic one, or for a frame of JACK's where that is known."""
        return at_s - self.skew_s

    def send(self, messages: Iterable[Midi]) -> None:
        """Send each at its time. Call it in each turn, even with none."""

    def receive(self) -> list[tuple[float, bytes]]:
        """What has come to the control port since the last call, and when."""
        return [self._received.popleft() for _ in range(len(self._received))]

    def arrivals(self) -> list[Arrival]:
        """Those since the last call."""
        return [self._arrivals.popleft() for _ in range(len(self._arrivals))]

    def peers(self) -> Peers:
        """What another process would have to connect to, in order to take our place."""
        return {}

    def describe(self) -> list[str]:
        """A line for each port, for the screen."""
        return ["no MIDI"]

    def close(self) -> None:
        """Send what is waiting, then close."""

    def _wait_until_sent(self, is_sent: Callable[[], bool]) -> None:
        deadline_s = monotonic_s() + _LAST_MESSAGES_S
        while not is_sent() and monotonic_s() < deadline_s:
            time.sleep(0.005)
            self.send(())
