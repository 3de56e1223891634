"""The chain: audio in, events out.

Blocks of any size pass through the `Intake`, which makes mono hops at one rate. Each processor then
sees the same `Frames`, and the events of the processors before it. Live, the hops go one at a time.
In hindsight they go in batches, and the events are kept until the take ends. A chain is for one
thread, and never a real-time audio thread, since it allocates.
"""

from collections.abc import Iterable
from os import PathLike
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from sideman.arrays import Floats
from sideman.cues import Cue
from sideman.errors import SidemanError
from sideman.events import Event
from sideman.features import Features
from sideman.frames import Framer
from sideman.intake import Intake
from sideman.presets import load_preset
from sideman.processor import Processor

_HINDSIGHT_BATCH = 256  # hops, 3 s: enough to hide Python's cost, small enough for the cache


class Chain:
    """Audio in, events out. The events do not depend on how the audio is cut into blocks."""

    def __init__(self, processors: Iterable[Processor]) -> None:
        self.processors = tuple(processors)
        for processor in self.processors:
            if not isinstance(processor, Processor):
                raise SidemanError(
                    f"{processor!r} is not a processor. Give instances, as in "
                    "Chain([BeatTracker()]), and derive your own from sideman.Processor."
                )
        self._run: _Run | None = None

    @classmethod
    def from_preset(cls, preset: str | PathLike[str] = "band") -> Self:
        """The chain of a preset, given its name or the path of a TOML file."""
        return cls(load_preset(preset).processors)

    def __repr__(self) -> str:
        return f"Chain({list(self.processors)!r})"

    @property
    def latency_s(self) -> float:
        """The slowest processor's delay when live, with the resampler's once prepared."""
        slowest_s = max((processor.latency_s for processor in self.processors), default=0.0)
        return slowest_s + (self._run.intake.latency_s if self._run else 0.0)

    @property
    def awaited_frames(self) -> int:
        """How much more audio must come before there can be an event. A host may sleep so long."""
        return self._prepared().intake.missing

    def prepare(self, sample_rate: float, *, hindsight: bool = False) -> None:
        """Get ready for a new take. In hindsight, all the events come from `flush`."""
        if hindsight:
            _keep_big_blocks()
        features = Features(hindsight=hindsight)
        run = _Run(sample_rate, features)
        for processor in self.processors:
            processor.prepare(features)
        self._run = run
        self.reset()

    def reset(self) -> None:
        """Forget all audio and cues; time starts again from 0. Call `flush` first to end notes."""
        if self._run:
            self._run = _Run(self._run.rate_hz, self._run.features)
            self._run.features.reset()
            for processor in self.processors:
                processor.reset()

    def cue(self, cue: Cue) -> None:
        """Tell the processors something, such as a tempo hint, before the next hop."""
        self._prepared().cues.append(cue)

    def process(self, block: ArrayLike) -> list[Event]:
        """Hear floats of shape (frames,) or (channels, frames), of any length."""
        run = self._prepared()
        return self._hear(run, run.intake.hops(block))

    def flush(self) -> list[Event]:
        """End the take, which ends every note, and reset."""
        run = self._prepared()
        end_s = run.intake.heard_s
        events = self._hear(run, run.intake.drain())
        if not run.framer.empty:
            events += self._pass_frames(run)
        last: list[Event] = []
        for processor in self.processors:
            last = processor.flush(last, end_s)
        events += last
        if run.features.hindsight:
            events = run.kept + events
            for processor in self.processors:
                events = processor.revise(events)
        self.reset()
        return events

    def analyze(self, audio: ArrayLike, sample_rate: float) -> list[Event]:
        """The events of a whole take, in hindsight and in order of time.

        It abandons any take under way, and leaves the chain prepared for live audio at this rate.
        """
        self.prepare(sample_rate, hindsight=True)
        try:
            return sorted(self.process(audio) + self.flush(), key=lambda event: event.time)
        finally:
            self.prepare(sample_rate)

    def _prepared(self) -> "_Run":
        if self._run is None:
            raise SidemanError("The chain has no sample rate. Call prepare(sample_rate) first.")
        return self._run

    def _hear(self, run: "_Run", hops: Iterable[Floats]) -> list[Event]:
        events = []
        for hop in hops:
            run.framer.add(hop)
            if run.framer.full:
                events += self._pass_frames(run)
        return events

    def _pass_frames(self, run: "_Run") -> list[Event]:
        frames, run.cues = run.framer.take(run.cues), []
        events: list[Event] = []
        for processor in self.processors:
            events = processor.process(frames, events)
        if run.features.hindsight:
            run.kept += events
            return []
        return events


def _keep_big_blocks() -> None:
    """glibc returns each big array to the system, and faults the next in page by page.

    Freeing one large block raises the size from which it does so, which saves 5% of `analyze`.
    With another allocator this does nothing.
    """
    np.empty(30 << 20, np.uint8)


class _Run:
    """What a chain holds during one take."""

    def __init__(self, rate_hz: float, features: Features) -> None:
        self.rate_hz = rate_hz
        self.features = features
        self.intake = Intake(rate_hz)
        self.framer = Framer(_HINDSIGHT_BATCH if features.hindsight else 1)
        self.cues: list[Cue] = []
        self.kept: list[Event] = []  # in hindsight, until `flush`
