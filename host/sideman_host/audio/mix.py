"""Stems played together, whatever their rates, channels and lengths."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest

import numpy as np

from sideman.arrays import Floats
from sideman.frames import RATE_HZ
from sideman.intake import Intake
from sideman_host.audio.recording import Recording

_BLOCK_FRAMES = 1 << 16


class Mix:
    """A `Source` in mono, at the chain's own rate."""

    rate_hz, channels = RATE_HZ, 1

    def __init__(self, stems: Sequence[Recording]) -> None:
        self._stems = stems
        self.duration_s = max(stem.duration_s for stem in stems)

    def blocks(self, start_s: float = 0.0, end_s: float | None = None) -> Iterator[Floats]:
        streams = [_in_even_blocks(stem, start_s, end_s) for stem in self._stems]
        for blocks in zip_longest(*streams, fillvalue=np.zeros(0, np.float32)):
            mix = np.zeros((1, max(map(len, blocks))), np.float32)
            for block in blocks:
                mix[0, : len(block)] += block / len(blocks)
            yield mix


def _in_even_blocks(stem: Recording, start_s: float, end_s: float | None) -> Iterator[Floats]:
    intake, held = Intake(stem.rate_hz), np.zeros(0, np.float32)
    for block in stem.blocks(start_s, end_s):
        held = np.concatenate([held, *(hop.copy() for hop in intake.hops(block))])
        while len(held) >= _BLOCK_FRAMES:
            yield held[:_BLOCK_FRAMES]
            held = held[_BLOCK_FRAMES:]
    held = np.concatenate([held, *(hop.copy() for hop in intake.drain())])
    yield from (held[at : at + _BLOCK_FRAMES] for at in range(0, len(held), _BLOCK_FRAMES))
