"""What the settings and the musician have said about the beat."""

from dataclasses import dataclass

import numpy as np

from sideman.arrays import Bools, Floats
from sideman.cues import BeatLength, Cue, Metre, TempoHint, TempoRange

_HINT_REACH = 1.27  # a ratio; short of the 4:3 and 3:2 that syncopation and swing are mistaken for
_MARGIN = 1.03  # a band playing at the edge of the range strays past it
_EIGHTHS_BPM = 130.0, 300.0  # where the beat is an eighth note, the network taps the quarters
# At half its tempo an odd bar is no whole number of beats, so every second bar line would be lost.
_ODD_BARS, _SLOWEST_ODD_BPM = (5, 7, 9, 11), 90.0
# With no drums, a slower beat is nearly always half notes, unless the range asks for one.
_SLOWEST_DRUMLESS_BPM, _ASKED_SLOW_BPM = 59.5, 50.0


@dataclass
class Guidance:
    min_bpm: float = 30.0
    max_bpm: float = 300.0
    hint_bpm: float | None = None
    beats_per_bar: int | None = None
    beat_quarters: float = 1.0

    def take(self, cue: Cue) -> None:
        match cue:
            case TempoHint(bpm):
                self.hint_bpm = bpm
            case TempoRange(min_bpm, max_bpm):
                self.min_bpm, self.max_bpm = min_bpm, max_bpm
            case Metre(beats_per_bar):
                self.beats_per_bar = beats_per_bar
            case BeatLength(quarters):
                self.beat_quarters = quarters

    def allows(
        self, tempi_bpm: Floats, tapped_bpm: float | None = None, is_drumless: bool = False
    ) -> Bools:
        """A tapped tempo overrules the hint, and either overrules a range that it lies outside.

        `is_drumless` says that no cymbals are heard.
        """
        low_bpm, high_bpm = self.min_bpm / _MARGIN, self.max_bpm * _MARGIN
        if near_bpm := tapped_bpm or self.hint_bpm:
            if not low_bpm <= near_bpm <= high_bpm:
                low_bpm, high_bpm = 0, np.inf
            low_bpm = max(low_bpm, near_bpm / _HINT_REACH)
            high_bpm = min(high_bpm, near_bpm * _HINT_REACH)
        elif self.beat_quarters < 1:
            low_bpm, high_bpm = _EIGHTHS_BPM
        elif (self.beats_per_bar or 0) in _ODD_BARS and high_bpm > 2 * _SLOWEST_ODD_BPM:
            low_bpm = max(low_bpm, _SLOWEST_ODD_BPM)
        elif is_drumless and self.min_bpm >= _ASKED_SLOW_BPM and high_bpm > 2.5 * low_bpm:
            low_bpm = max(low_bpm, _SLOWEST_DRUMLESS_BPM)
        return (low_bpm <= tempi_bpm) & (tempi_bpm <= high_bpm)
