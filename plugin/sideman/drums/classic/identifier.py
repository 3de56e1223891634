"""The processor that joins the evidence to the decision."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from sideman.cues import Sensitivity
from sideman.drums.classic.adaptation import Adapter
from sideman.drums.classic.decision import HitDecider
from sideman.drums.classic.learned import templates
from sideman.drums.classic.onsets import RoughOnsets
from sideman.drums.classic.patterns import CELLS, HEAD, Pattern, PatternCutter, reach
from sideman.drums.classic.seeds import seed_kit
from sideman.drums.classic.templates import Match, match, measure
from sideman.events import Event
from sideman.features import Features, Level
from sideman.features.rising import RisingComponents
from sideman.frames import HOP_S, RATE_HZ, Frames
from sideman.processor import Processor
from sideman.profiles import load_profile

_MEMORY = 96  # onsets kept live: some twenty seconds
_ADAPT_EVERY = 3  # onsets; one more barely moves a template


@dataclass(kw_only=True)
class ClassicDrumIdentifier(Processor):
    """Hears kick, snare and hi-hat by Yoshii, Goto and Okuno's adapting templates."""

    adapt: bool = True
    """Whether the templates learn the kit that is being played."""
    profile: Path | None = None
    """From `sideman learn`. Its drums are the seed templates, and the whole kit."""

    @property
    def latency_s(self) -> float:
        return reach(HEAD) / RATE_HZ + 2 * HOP_S

    def prepare(self, features: Features) -> None:
        self._rising = features.share(RisingComponents)
        self._level = features.share(Level)
        self._hindsight = features.hindsight
        self._seeds = templates(load_profile(self.profile, "drums")) if self.profile else seed_kit()

    def reset(self) -> None:
        self._onsets = RoughOnsets()
        self._heads, self._wholes = PatternCutter(HEAD), PatternCutter(CELLS)
        self._kit = list(self._seeds)
        self._adapters = [Adapter(seed, None if self._hindsight else _MEMORY) for seed in self._kit]
        self._decider = HitDecider()
        self._learned = 0
        self._sound_s = -1.0
        self._take: list[list[Match]] = []  # in hindsight only
        self._last: tuple[Frames, float] | None = None

    def process(self, frames: Frames, events: list[Event]) -> list[Event]:
        for cue in frames.cues:
            if isinstance(cue, Sensitivity):
                self._decider.sensitivity = cue.amount
        hits: list[Event] = []
        level = self._level(frames)
        peaks, silent = level.reference, level.silent
        for row, (rises, peak) in enumerate(zip(self._rising(frames), peaks, strict=True)):
            now_s = frames.end_s(row)
            if not silent[row]:
                self._sound_s = now_s
            onset_s = self._onsets.hear(rises, now_s)
            if onset_s is not None and onset_s <= self._sound_s:
                self._ask(onset_s)
            self._learn(self._wholes.ready(frames, row, peak))
            hits += self._hits(self._heads.ready(frames, row, peak))
        self._last = (frames, peaks[-1])
        return events + hits

    def flush(self, events: list[Event], end_s: float) -> list[Event]:
        if not self._last:
            return events
        hits = self._hits(self._heads.rest(*self._last))
        if self._hindsight:
            self._learn(self._wholes.rest(*self._last))
            self._adapt()
            for matches in self._take:
                aligned = [(each.time_s, each.cells) for each in matches]
                hits += self._decider.hits(measure(self._kit, aligned))
        return events + [hit for hit in hits if hit.time <= end_s]

    def _ask(self, onset_s: float) -> None:
        if not self._hindsight:
            self._heads.ask(onset_s)
        if self._hindsight or self.adapt:
            self._wholes.ask(onset_s)

    def _hits(self, heads: Iterable[Pattern]) -> list[Event]:
        return [hit for head in heads for hit in self._decider.hits(match(self._kit, head))]

    def _learn(self, patterns: Iterable[Pattern]) -> None:
        for pattern in patterns:
            matches = match(self._seeds, pattern)
            for adapter, each in zip(self._adapters, matches, strict=True):
                adapter.add(each)
            self._learned += 1
            if self._hindsight:
                self._take.append(matches)
            elif self._learned % _ADAPT_EVERY == 0:
                self._adapt()

    def _adapt(self) -> None:
        if self.adapt:
            self._kit = [adapter.adapted() for adapter in self._adapters]
