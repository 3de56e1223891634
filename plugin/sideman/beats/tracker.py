"""Beats from the trained network."""

from dataclasses import dataclass
from typing import Annotated

from sideman.beats.evidence import BeatEvidence
from sideman.beats.filter import FRAMES_A_STEP
from sideman.beats.follower import BeatFollower
from sideman.beats.guidance import Guidance
from sideman.beats.hindsight import best_beats
from sideman.cues import BeatOne
from sideman.events import Event
from sideman.features import Features, Level
from sideman.frames import Frames
from sideman.networks.evidence import FRAME_S, Take
from sideman.processor import Processor
from sideman.settings import Between, Bpm, check_order

_MURMUR = 0.03  # 30 dB under the recent peak


@dataclass(kw_only=True)
class BeatTracker(Processor):
    """Follows the beat, the bar lines and the tempo, with or without drums."""

    min_bpm: Bpm = 50.0
    max_bpm: Bpm = 220.0
    hint_bpm: Bpm | None = None
    """Roughly the tempo, which settles half against double."""
    beats_per_bar: Annotated[int, Between(1, 16)] | None = None
    """Unless it is given, 2, 3 or 4 is found by ear. 6/8 has 2."""

    def __post_init__(self) -> None:
        super().__post_init__()
        check_order(self, "min_bpm", "max_bpm")

    def prepare(self, features: Features) -> None:
        self._evidence = features.share(BeatEvidence)
        self._level = features.share(Level)
        self._hindsight = features.hindsight

    def reset(self) -> None:
        self._guidance = Guidance(self.min_bpm, self.max_bpm, self.hint_bpm, self.beats_per_bar)
        self._follower = None if self._hindsight else BeatFollower(self._guidance)
        self._sounded_s = 0.0
        self._take = Take()
        self._beat_ones_s: list[float] = []

    def process(self, frames: Frames, events: list[Event]) -> list[Event]:
        if self._follower:
            return events + self._follow(self._follower, frames)
        for cue in frames.cues:
            self._guidance.take(cue)
            if isinstance(cue, BeatOne):
                self._beat_ones_s.append(cue.time)
        self._take.add(self._evidence(frames))
        return events

    def flush(self, events: list[Event], end_s: float) -> list[Event]:
        self._take.add(self._evidence.rest())
        if not self._take:
            return events
        return [*events, *best_beats(self._take.frames()[:, 0], self._guidance, self._beat_ones_s)]

    def _follow(self, follower: BeatFollower, frames: Frames) -> list[Event]:
        for cue in frames.cues:
            follower.take(cue)
        level = self._level(frames)
        if level.peak[-1] > _MURMUR * level.reference[-1]:
            self._sounded_s = frames.end_s()
        first, values = self._evidence(frames)
        # Odd frames, which leaves the even ones to the chord network.
        return [
            beat
            for count, y in enumerate(values, first + 1)
            if count % FRAMES_A_STEP == 1
            and (beat := follower.hear(count * FRAME_S, y, self._sounded_s))
        ]
