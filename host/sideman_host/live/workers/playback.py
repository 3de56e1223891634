"""A recording that stands in for the input."""

from collections import deque
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from pedalboard.io import StreamResampler

from sideman.arrays import Floats
from sideman_host.audio.recording import Recording

_AHEAD_S = 1.5  # decoded and waiting
_TAIL_S = 0.25  # of silence, for the last events to come out


class Playback:
    """`fill` decodes ahead, so that `take`, in the audio callback, has only to hand a block on."""

    def __init__(self, path: Path, rate_hz: float, frames: int, start_s: float) -> None:
        self._recording = Recording(path)
        self._blocks = self._cut(rate_hz, frames, start_s)
        self._ready: deque[Floats] = deque()
        self._wanted = round(_AHEAD_S * rate_hz / frames) + 1
        self._silence = np.zeros((2, frames), np.float32)
        self.fill()

    def fill(self) -> bool:
        """False once it has all been played."""
        while len(self._ready) < self._wanted and (block := next(self._blocks, None)) is not None:
            self._ready.append(block)
        return bool(self._ready)

    def take(self) -> Floats:
        return self._ready.popleft() if self._ready else self._silence

    def _cut(self, rate_hz: float, frames: int, start_s: float) -> Iterator[Floats]:
        rest = np.zeros((2, 0), np.float32)
        for block in self._stereo(rate_hz, start_s):
            rest = np.concatenate((rest, block), axis=1, dtype=np.float32)
            while rest.shape[1] >= frames:
                yield rest[:, :frames]
                rest = rest[:, frames:]

    def _stereo(self, rate_hz: float, start_s: float) -> Iterator[Floats]:
        own_hz = self._recording.rate_hz
        resamplers = [StreamResampler(own_hz, rate_hz, 1) for _ in "LR"]
        for block in self._recording.blocks(start_s):
            sides = block if len(block) == 2 else [block.mean(axis=0)] * 2
            if own_hz != rate_hz:
                pairs = zip(resamplers, sides, strict=True)
                sides = [each.process(side[None].astype(np.float32))[0] for each, side in pairs]
            yield np.nan_to_num(np.array(sides), posinf=0, neginf=0)
        yield np.zeros((2, round(_TAIL_S * rate_hz)), np.float32)
