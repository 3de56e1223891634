"""How long after a sound its MIDI leaves the plugin."""

import math
from dataclasses import dataclass

from sideman_host.daw.shared_layout import MARGIN_S

_ALIGNED_DRUMS_S = 0.25  # far more than any drum takes, and costs nothing when aligned


@dataclass(frozen=True, slots=True)
class Delays:
    rate_hz: float
    block_frames: int
    latency_frames: int
    """Of the audio; 0 in live mode."""
    offset_s: float
    processors_s: dict[str, float]
    """The time that the chain takes to announce each part."""

    def frames(self, part: str) -> int:
        """Aligned, all parts are as late as the audio. Live, each is as early as it can be."""
        offset = round(self.offset_s * self.rate_hz)
        if self.latency_frames or part == "click":  # beats are known ahead
            return self.latency_frames + offset
        needed_s = self.processors_s.get(part, 0.0) + MARGIN_S
        return max(0, math.ceil(needed_s * self.rate_hz) + self.block_frames + offset)

    def seconds(self, part: str) -> float:
        return self.frames(part) / self.rate_hz

    @property
    def round_trip_s(self) -> float:
        """How far beyond the audio that it has heard the engine must have decided."""
        return self.block_frames / self.rate_hz + MARGIN_S

    @property
    def drums_settled_s(self) -> float:
        """How far beyond that audio no new hit can be sent, so that drum notes may be ended."""
        needed_s = _ALIGNED_DRUMS_S if self.latency_frames else self.processors_s.get("drums", 0)
        return self.seconds("drums") - needed_s
