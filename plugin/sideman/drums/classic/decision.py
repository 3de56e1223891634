"""Decision: from each template's gain at an onset to the drums that were struck.

A drum was struck if the gain left for it, once the other drums are accounted for, passes its
threshold.
"""

import math
from collections.abc import Sequence

from sideman.drums.classic.templates import Match
from sideman.events import DrumHit

_THRESHOLDS = {"kick": 0.42, "snare": 0.47, "hihat": 0.24, "tom": 0.5, "cymbal": 0.5}  # gains
_SENSITIVITY_SPAN = 6.0  # the ratio of the thresholds at sensitivities 0 and 1
_USUAL_VELOCITY = 96  # of a stroke as loud as its template; leaves 5 dB for accents
_ALONE = 0.7  # the share of a hi-hat's gain that is its own when no drum covers it
_TIMEKEEPING_S = 1.0  # a beat at 60 BPM


class HitDecider:
    """Decides which drums were struck at each onset. Give it the onsets in order."""

    def __init__(self) -> None:
        self.sensitivity = 0.5
        self._lone_hihat_s = -math.inf

    def hits(self, matches: Sequence[Match]) -> list[DrumHit]:
        """The hits at one onset, given each template's match with it. There may be none."""
        scale = _SENSITIVITY_SPAN ** (0.5 - self.sensitivity)
        struck = []
        for match in matches:
            threshold = scale * _THRESHOLDS[match.drum]
            gain = self._hihat_gain(match, threshold) if match.drum == "hihat" else match.own_gain
            if gain > threshold:
                struck.append((match, gain, gain / threshold))
        # Drums struck together get one time, or they would be played back as a flam.
        time_s = max(0.0, sum(match.time_s for match, _, _ in struck) / max(1, len(struck)))
        return [
            DrumHit(
                time=time_s,
                confidence=margin**3 / (1 + margin**3),
                drum=match.drum,
                # General MIDI's amplitude goes with the square of velocity.
                velocity=min(127, round(_USUAL_VELOCITY * math.sqrt(gain))),
            )
            for match, gain, margin in struck
        ]

    def _hihat_gain(self, match: Match, threshold: float) -> float:
        """A snare covers a hi-hat wholly, so believe in one there only while it is keeping time."""
        keeping_time = match.time_s - self._lone_hihat_s < _TIMEKEEPING_S
        if match.own_gain > max(threshold, _ALONE * match.gain):
            self._lone_hihat_s = match.time_s
        return match.gain if keeping_time else match.own_gain
