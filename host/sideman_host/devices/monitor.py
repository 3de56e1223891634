"""Passes the input on to the speakers, without letting them hold the input up.

The two cards have clocks of their own, so blocks wait in a short queue between them. When it runs
dry a silent block is played, and when it has stayed longer than it needs to be a block is dropped.
Either way only the monitor is affected.
"""

from collections import deque
from typing import Any

import numpy as np

from sideman.arrays import Floats
from sideman.errors import SidemanError
from sideman_host.devices.cards import Card, identity_of
from sideman_host.devices.portaudio import Stream, output_cards
from sideman_host.devices.speakers import NO_OUTPUT

_LONGEST_S = 0.25  # a sound server may deliver this much at once
_REVIEW_S = 2.0  # how long a spare block must go unused before it is dropped


class Monitor:
    """Plays on the default output or, if that will not take the input's rate, on its own card."""

    def __init__(self, source: Card, frames: int) -> None:
        blocks_a_second = source.rate_hz / frames
        self._queue: deque[Floats] = deque(maxlen=round(_LONGEST_S * blocks_a_second) + 2)
        self._review_blocks = self._until_review = round(_REVIEW_S * blocks_a_second)
        self._least_spare = 0
        cards = output_cards()
        own = [card for card in cards if card.identity == identity_of(source.name)]
        refusal = SidemanError(f"{NO_OUTPUT} Plug in speakers, or leave out --monitor.")
        for card in cards[:1] + own:
            self._channels = min(2, card.channels)
            try:
                self._stream = Stream(
                    card, "output", self._channels, source.rate_hz, frames, self._play
                )
            except SidemanError as error:
                refusal = error
            else:
                return
        raise refusal

    @property
    def is_active(self) -> bool:
        """False if its card has gone, or has stopped taking blocks."""
        return self._stream.is_active and len(self._queue) + 1 < (self._queue.maxlen or 0)

    def start(self) -> None:
        self._stream.start()

    def add(self, block: Floats) -> None:
        """From the input's callback, as (channels, frames). Odd channels go left, even right."""
        if self._channels == 1:
            self._queue.append(block.mean(axis=0))
        else:
            right = block[1::2] if len(block) > 1 else block
            self._queue.append(np.stack((block[::2].sum(axis=0), right.sum(axis=0)), axis=1))

    def close(self) -> None:
        if self.is_active:  # closing a card that has gone can hang
            self._stream.close()

    def _play(self, block: Any, _delay_s: float, _is_dropout: bool) -> None:
        queue = self._queue
        np.frombuffer(block, np.float32)[:] = queue.popleft().ravel() if queue else 0
        self._least_spare = min(self._least_spare, len(queue))
        self._until_review -= 1
        if not self._until_review:
            for _ in range(self._least_spare - 1):
                queue.popleft()
            self._until_review, self._least_spare = self._review_blocks, len(queue)
