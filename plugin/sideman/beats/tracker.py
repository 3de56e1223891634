"""Beats from the trained network."""

from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from sideman.arrays import Floats
from sideman.beats.attacks import Attacks
from sideman.beats.evidence import BeatEvidence
from sideman.beats.guidance import Guidance
from sideman.beats.harmonic_change import tones
from sideman.beats.hindsight import best_beats
from sideman.beats.live import Announcer
from sideman.beats.reader import Posted, Reader
from sideman.beats.reading import Reading
from sideman.beats.treble import DRUMLESS, treble_share
from sideman.cues import BeatOne
from sideman.events import Event
from sideman.features import Features, Level
from sideman.features.bands import RHYTHM_BANDS
from sideman.frames import Frames
from sideman.networks.evidence import FRAME_S, Take, last_of_each
from sideman.networks.inputs import RhythmBands
from sideman.processor import Processor
from sideman.settings import Between, Bpm, check_order

_MURMUR = 0.03  # 30 dB under the recent peak
_EARLY_S = 0.05  # a reading later than this after the last sound is only the network counting on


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
        self._evidence, self._bands = features.share(BeatEvidence), features.share(RhythmBands)
        self._level, self._posted = features.share(Level), features.share(Posted)
        self._hindsight = features.hindsight

    def reset(self) -> None:
        self._guidance = Guidance(self.min_bpm, self.max_bpm, self.hint_bpm, self.beats_per_bar)
        self._announcer, self._reader, self._attacks = (
            Announcer(self._guidance),
            Reader(),
            Attacks(),
        )
        self._sounded_s = -1.0
        self._take = Take()
        self._tones: list[Floats] = []
        self._spectrum = np.zeros(RHYTHM_BANDS)  # summed over the take
        self._beat_ones_s: list[float] = []

    def process(self, frames: Frames, events: list[Event]) -> list[Event]:
        if not self._hindsight:
            return events + self._follow(frames)
        for cue in frames.cues:
            self._guidance.take(cue)
            if isinstance(cue, BeatOne):
                self._beat_ones_s.append(cue.time)
        self._take.add(self._evidence(frames))
        bands = self._bands(frames)[last_of_each(2, frames.first), :, 1]
        self._tones.append(tones(bands))
        self._spectrum += bands.sum(axis=0)
        return events

    def flush(self, events: list[Event], end_s: float) -> list[Event]:
        self._take.add(self._evidence.rest())
        if not self._take:
            return events
        y, heard_tones = self._take.frames()[:, 0], np.concatenate(self._tones)
        is_drumless = treble_share(self._spectrum) < DRUMLESS
        beats = best_beats(y, heard_tones, self._guidance, self._beat_ones_s, is_drumless)
        return [*events, *beats]

    def _follow(self, frames: Frames) -> list[Event]:
        position, level, now_s = self._announcer.position, self._level(frames), frames.end_s()
        for cue in frames.cues:
            position.take(cue)
        if level.peak[-1] > _MURMUR * level.reference[-1]:
            self._sounded_s = now_s
        if attack_s := self._attacks.find(frames, level):
            position.hear_stroke(attack_s)
        first, values = self._evidence(frames)
        if len(values):
            bands = self._bands(frames)[0, :, 1]
            reading = self._reader.read((first + 1) * FRAME_S, values[0, 0], bands)
            if reading and reading.time < self._sounded_s + _EARLY_S:
                position.hear_reading(reading, reading.time)
                self._posted(frames).append(self._with_settings(reading))
        if not (beat := self._announcer.due(now_s)):
            return []
        self._posted(frames).append(beat)
        return [beat]

    def _with_settings(self, reading: Reading) -> Reading:
        range_bpm, beats = (self.min_bpm, self.max_bpm), self.beats_per_bar
        return replace(reading, range_bpm=range_bpm, hint_bpm=self.hint_bpm, beats_per_bar=beats)
