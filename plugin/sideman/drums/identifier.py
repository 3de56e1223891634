"""Drum hits from the trained network."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from sideman.arrays import Floats
from sideman.cues import Sensitivity
from sideman.decoding import Onset, OnsetPicker, Thresholds
from sideman.drums.evidence import DrumEvidence
from sideman.drums.kit import UsualKick
from sideman.drums.learned import LearnedDrumEvidence
from sideman.drums.templates import SongTemplates
from sideman.events import DRUMS, DrumHit, Event
from sideman.features import Features, Level
from sideman.features.dynamics import Dynamics
from sideman.frames import HOP_S, Frames
from sideman.networks import rhythm
from sideman.networks.evidence import Activations
from sideman.networks.inputs import RhythmBands
from sideman.processor import Processor
from sideman.profiles import load_profile
from sideman.settings import Share

_GAP_S = 0.035  # closer strokes on one drum are a flam, and count as one
_ATTACK_S = 0.015  # by then a stroke has peaked
_LIVE = Thresholds(settled=0.0, young=1.5, settled_s=0.013)
_HINDSIGHT = Thresholds(settled=-0.15)
_WIRES = 0.6  # logits against a hi-hat struck with the snare, whose wires sound much like one
_OPENED = -1.3  # logits; under 0, since the network misses open hi-hats more than it invents them
# Live, logits against a sound that has only just broken a silence: every attack is then a splash.
_AFTER_SILENCE, _LEAP, _LEAP_HOPS = 2.0, 10.0, 2
_SNARED, _FLAG_HOPS = -2.8, 4  # a snare of this logit, so soon after a kick, may come with it
_KICK, _SNARE, _HIHAT = map(DRUMS.index, ("kick", "snare", "hihat"))


@dataclass(kw_only=True)
class DrumIdentifier(Processor):
    """Hears kick, snare, hi-hat, toms and cymbals, in a band or alone."""

    sensitivity: Share = 0.5
    """From 0 (only the surest hits) to 1."""
    profile: Path | None = None
    """From `sideman learn`. Its drums are then the whole kit."""

    @property
    def latency_s(self) -> float:
        return 0.035 + (HOP_S if self.profile else 0)

    def prepare(self, features: Features) -> None:
        if self.profile:
            profile = load_profile(self.profile, "drums")
            self._evidence: DrumEvidence = features.share(LearnedDrumEvidence, profile)
        else:
            self._evidence = features.share(DrumEvidence)
        self._bands, self._hindsight = features.share(RhythmBands), features.hindsight
        self._level = features.share(Level)
        self._thresholds = _HINDSIGHT if features.hindsight else _LIVE

    def reset(self) -> None:
        self._picker = OnsetPicker(len(DRUMS), HOP_S, _GAP_S, self._thresholds)
        self._picker.sensitivity = self.sensitivity
        self._kick = UsualKick(hindsight=self._hindsight)
        self._references = deque([0.0], maxlen=_LEAP_HOPS + 1)
        self._song = SongTemplates() if self._hindsight else None
        self._dynamics = Dynamics(_ATTACK_S, hindsight=self._hindsight)

    def process(self, frames: Frames, events: list[Event]) -> list[Event]:
        for cue in frames.cues:
            if isinstance(cue, Sensitivity):
                self._picker.sensitivity = cue.amount
        activations, references = self._evidence(frames), self._level(frames).reference
        self._dynamics.hear(references)
        if self._song:
            return events + self._hits(self._song.hear(self._bands(frames), activations))
        self._references.append(references[-1])
        after_silence = self._references[-1] > _LEAP * self._references[0]
        return events + self._hits(activations, _AFTER_SILENCE * after_silence)

    def flush(self, events: list[Event], end_s: float) -> list[Event]:
        activations = self._evidence.rest()
        return events + self._hits(self._song.rest(activations) if self._song else activations)

    def revise(self, events: list[Event]) -> list[Event]:
        return self._dynamics.revise(events)

    def _hits(self, activations: Activations, doubt: float = 0.0) -> list[Event]:
        if not len(activations.values) or not any(
            self._picker.flagged(activations.values[:, 0, rhythm.STRUCK])
        ):
            return []
        y = activations.values[:, 0]
        struck = y[:, rhythm.STRUCK] - doubt
        struck[:, _HIHAT] -= _WIRES * (struck[:, _SNARE] > 0)
        evidence = struck, y[:, rhythm.AGE], y[:, rhythm.FORCE]
        hits: list[Event] = [
            DrumHit(
                time=onset.time_s,
                confidence=onset.confidence,
                drum=DRUMS[onset.column],
                velocity=onset.velocity,
                open=onset.column == _HIHAT and _is_open(y[onset.row :]),
            )
            for onset in self._onsets(activations.first, *evidence)
        ]
        return self._dynamics.rescale(hits)

    def _onsets(self, first: int, struck: Floats, age: Floats, force: Floats) -> Iterator[Onset]:
        def has_snare(time_s: float) -> bool:
            row = max(round(time_s / HOP_S) - first - 1, 0)
            return bool(struck[min(row, len(struck) - 1) :][:_FLAG_HOPS, _SNARE].max() > _SNARED)

        def doubt(column: int, time_s: float) -> float:
            return self._kick.doubt if column == _KICK and has_snare(time_s) else 0.0

        if not self._hindsight:
            self._kick.follow((first + 1) * HOP_S, struck.item(0, _KICK))
        for onset in self._picker.pick(first, struck, age, force, doubt):
            if onset.column == _KICK:
                logit = float(struck[onset.row :][: OnsetPicker.SPAN, _KICK].max())
                self._kick.hear(onset.time_s, logit, has_snare=has_snare(onset.time_s))
            yield onset


def _is_open(y: Floats) -> bool:
    """From a hi-hat's frames. In hindsight the first can come before there is any sound."""
    return bool(y[:2, rhythm.OPEN][-1] > _OPENED)
