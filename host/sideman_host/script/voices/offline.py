"""The voices with no device, as fast as they go."""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import count

from sideman.arrays import Floats
from sideman_host.devices.pyo_blocks import BlockReader, pyo
from sideman_host.script.played.messages import OwnVoice, PartCut, PartList, PartMessage, PartNote
from sideman_host.script.voices.pyo_voices import Voices

_FRAMES = 256  # 5 ms, which is how late a cut may be


def render_voices(
    messages: Iterable[tuple[float, PartMessage]], length_s: float, rate_hz: int
) -> Iterator[Floats]:
    """Blocks of (2, frames) from time 0, given each message with the time at which it was sent.

    pyo allows one server in a process, so no other may be booted meanwhile.
    """
    waiting, blocks = deque(messages), deque[Floats]()
    server = pyo.Server(sr=rate_hz, buffersize=_FRAMES, duplex=0, audio="manual", verbosity=1)
    server.deactivateMidi()
    server.boot()
    try:
        voices = Voices(server, count(0.0, _FRAMES / rate_hz).__next__)
        for _, message in waiting:
            if isinstance(message, OwnVoice):
                voices.load(message)
        reader = BlockReader(list(voices.output), _FRAMES, lambda b: blocks.append(b.copy()))
        server.start()
        for frame in range(0, round(length_s * rate_hz), _FRAMES):
            while waiting and waiting[0][0] <= frame / rate_hz:
                if isinstance(message := waiting.popleft()[1], PartList | PartNote | PartCut):
                    voices.take(message)
            server.process()
            yield blocks.popleft()
        reader.stop()
    finally:
        server.stop()
        server.shutdown()
