"""Pedalboard's effects and Sideman's processors in one list.

A Python class cannot be a plugin inside a `pedalboard.Pedalboard`, so this wraps boards instead.
"""

from collections import UserList, deque
from collections.abc import Iterable
from itertools import groupby
from os import PathLike
from typing import Self

import numpy as np
import pedalboard
from numpy.typing import ArrayLike

from sideman import Chain, Event, Frames, Processor, SidemanError
from sideman.arrays import Floats
from sideman.cues import Cue
from sideman.intake import as_channels
from sideman.presets import load_preset
from sideman_host.audio.effect_stream import BUFFER_SIZE, EffectStream
from sideman_host.audio.effects import build_effects

Item = pedalboard.Plugin | Processor | Chain


class Board(UserList[Item]):
    """Called like a pedalboard, it returns the audio and the events.

    A processor hears the audio as the effects before it leave it, and is given the events of the
    processors before it. Audio has the shape (frames,) or (channels, frames).
    """

    def __init__(self, items: Iterable[Item] = ()) -> None:
        super().__init__(items)
        self._take: _Take | None = None

    @classmethod
    def from_preset(cls, preset: str | PathLike[str] = "band") -> Self:
        """A preset's effects and then its processors, given its name or its path."""
        loaded = load_preset(preset)
        return cls([*build_effects(loaded), *loaded.processors])

    def process(
        self,
        audio: ArrayLike,
        sample_rate: float,
        buffer_size: int = BUFFER_SIZE,
        reset: bool = True,
    ) -> tuple[Floats, list[Event]]:
        """Hear a whole take in hindsight; or with `reset=False`, the next block of a stream.

        As in pedalboard, a stream's audio can come back shorter while an effect holds some back.
        """
        if reset:
            self.prepare(sample_rate, hindsight=True)
        elif self._take is None:
            self.prepare(sample_rate)
        take = self._streaming()
        if sample_rate != take.rate_hz or self.data != take.items:
            raise SidemanError(
                "The sample rate or the board changed in the middle of a stream. "
                "Call flush() or reset() first."
            )
        if not reset:
            return take.process(audio, buffer_size)
        try:
            (head, early), (tail, late) = take.process(audio, buffer_size), take.flush()
        finally:
            self.reset()
        return np.concatenate((head, tail), axis=-1), sorted(early + late, key=lambda e: e.time)

    __call__ = process

    def prepare(self, sample_rate: float, *, hindsight: bool = False) -> None:
        """Start a stream. Needed only for hindsight, or to give cues before the first block."""
        self._take = _Take(list(self.data), sample_rate, hindsight)

    def cue(self, cue: Cue) -> None:
        """Tell the stream's processors something, such as a tempo hint."""
        for stage in self._streaming().stages:
            if isinstance(stage, Chain):
                stage.cue(cue)

    def flush(self) -> tuple[Floats, list[Event]]:
        """End the stream: the audio and the events that were held back. Every note ends."""
        take = self._streaming()
        self.reset()
        return take.flush()

    def reset(self) -> None:
        """Abandon the stream."""
        self._take = None

    def _streaming(self) -> "_Take":
        if self._take is None:
            raise SidemanError("No stream is under way. Call prepare(sample_rate) first.")
        return self._take


class _Take:
    """The board cut into runs of effects and runs of processors, for one take."""

    def __init__(self, items: list[Item], rate_hz: float, hindsight: bool) -> None:
        self.items, self.rate_hz = items, rate_hz
        self.stages: list[Chain | EffectStream] = []
        self._no_audio: Floats = np.zeros(0, np.float32)
        flat = [
            x for item in items for x in (item.processors if isinstance(item, Chain) else [item])
        ]
        runs = [list(run) for _, run in groupby(flat, lambda item: isinstance(item, Processor))]
        queue: deque[list[Event]] | None = None
        for index, run in enumerate(runs):
            processors = [item for item in run if isinstance(item, Processor)]
            if not processors:
                self.stages.append(EffectStream(run, rate_hz))
                continue
            if queue is not None:
                processors.insert(0, _Receive(queue))
            if index + 2 < len(runs):  # the runs alternate, so more processors follow
                processors.append(_Send(queue := deque()))
            self.stages.append(chain := Chain(processors))
            chain.prepare(rate_hz, hindsight=hindsight)

    def process(self, block: ArrayLike, buffer_size: int) -> tuple[Floats, list[Event]]:
        as_channels(block)
        audio = np.asarray(block, np.float32)
        self._no_audio = audio[..., :0].copy()
        events: list[Event] = []
        for stage in self.stages:
            if isinstance(stage, Chain):
                events += stage.process(audio)
            else:
                audio = stage.process(audio, buffer_size)
        return audio, events

    def flush(self) -> tuple[Floats, list[Event]]:
        audio = self._no_audio
        events: list[Event] = []
        for stage in self.stages:
            if isinstance(stage, Chain):
                events += stage.process(audio) + stage.flush()
            else:
                audio = stage.flush(audio)
        return audio, events


class _Send(Processor):
    """Carries events over the effects. Both sides see the same hops, so calls pair off in order."""

    def __init__(self, queue: deque[list[Event]]) -> None:
        self._queue = queue

    def process(self, frames: Frames, events: list[Event]) -> list[Event]:
        self._queue.append(events)
        return []

    def flush(self, events: list[Event], end_s: float) -> list[Event]:
        self._queue.append(events)
        return []


class _Receive(Processor):
    def __init__(self, queue: deque[list[Event]]) -> None:
        self._queue = queue

    def process(self, frames: Frames, events: list[Event]) -> list[Event]:
        return self._queue.popleft()

    def flush(self, events: list[Event], end_s: float) -> list[Event]:
        return self._queue.popleft()
