"""The input, opened just as `sideman listen` opens it, for the doctor to measure."""

import time

from sideman.arrays import Floats
from sideman.errors import SidemanError
from sideman_host.devices.inputs import AudioSettings, Input
from sideman_host.live.workers.capture import start_capture
from sideman_host.system.child import Trouble
from sideman_host.system.ring import Ring, RingReader

_LOOK_S = 0.05
_RING_FRAMES = 1 << 20  # 5 s at 192 kHz


class OpenInput:
    """Raises `SidemanError` if the input will not open, and from `read` if it is lost."""

    input: Input

    def __init__(self, settings: AudioSettings) -> None:
        self.ring = Ring.create(settings.channel_count, _RING_FRAMES)
        self.troubles: dict[str, str] = {}
        self.delays_s: list[float] = []
        """The driver's figure, at each read."""
        self._reader, self._child = RingReader(self.ring), start_capture(self.ring, settings)
        try:
            while not self._child.ready:
                self.read()
        except BaseException:
            self.close()
            raise

    def read(self) -> Floats:
        """Wait a moment, and return the audio that has come, as (channels, frames)."""
        time.sleep(_LOOK_S)
        for message in self._child.receive():
            if isinstance(message, Input):
                self.input = message
            elif isinstance(message, Trouble):
                self.troubles[message.name] = message.text
        if self._child.channel.closed:
            raise SidemanError(self._child.failure)
        if (audio := self._reader.read()).size:
            self.delays_s.append(self.ring.delay_s)
        return audio

    def between(self, start_s: float, end_s: float) -> Floats:
        """What came in between two recent monotonic times. It waits for the second."""
        rate_hz, reader = self.ring.rate_hz, self._reader
        while not reader.frame or reader.origin.value + reader.frame / rate_hz < end_s:
            self.read()
        start, end = (round((at_s - reader.origin.value) * rate_hz) for at_s in (start_s, end_s))
        return self.ring.copy(start, end)

    def close(self) -> None:
        self._child.close()
