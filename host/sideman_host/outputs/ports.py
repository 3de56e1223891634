"""What the clock needs of MIDI ports."""

import math
import time
from collections import deque
from collections.abc import Iterable

from sideman_host.midi.guard import Midi

CONTROL_PORT = "control"


class Ports:
    """Ports that lead nowhere; the base of those that do. Times are in the clock of `now_s`."""

    lead_s = 0.016
    """How far ahead messages must be given."""
    latency_s = 0.0
    """From a message's time until it leaves the machine."""
    skew_s = 0.0
    """Monotonic time less ours."""
    reconnections = dropouts = 0
    is_stuck = False
    """Whether a call to the MIDI system has not returned."""

    def __init__(self, warning: str = "") -> None:
        self.warning = warning
        self._received: deque[tuple[float, bytes]] = deque(maxlen=256)

    def now_s(self) -> float:
        return time.monotonic() - self.skew_s

    def time_of(self, at_s: float, jack_frame: float | None) -> float:
        """Our time for a monotonic one, or for a frame of JACK's where that is known."""
        return at_s - self.skew_s

    def idle_s(self) -> float:
        """How long until `send` has to be called again."""
        return math.inf

    def send(self, messages: Iterable[Midi]) -> None:
        """Send each at its time. Call it often, even with none."""

    def receive(self) -> list[tuple[float, bytes]]:
        """What has come to the control port, and when."""
        return [self._received.popleft() for _ in range(len(self._received))]

    def describe(self) -> list[str]:
        return ["no MIDI"]

    def close(self) -> None:
        """Send what is waiting, then close."""
