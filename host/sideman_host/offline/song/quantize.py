"""Moves notes towards a grid."""

import math
from dataclasses import dataclass, replace

from sideman_host.music.notes import Note
from sideman_host.offline.song.tempo_map import TempoMap


@dataclass(frozen=True)
class Grid:
    step_ticks: int
    strength: float = 1.0
    """The share of the way to the grid that a note moves."""
    swing: float = 0.5
    """How far through each pair of steps the second falls: 0.5 is straight, 0.67 is triplets."""

    def snap_s(self, time_s: float, tempo_map: TempoMap) -> float:
        tick, pair = tempo_map.tick(time_s), 2 * self.step_ticks
        bar = tempo_map.bars[tempo_map.bar_index(tick)]
        is_pickup = not bar.tick and bar.ticks < tempo_map.bars[:2][-1].ticks
        origin = bar.end if is_pickup else bar.tick  # a pickup counts back from its bar line
        start = origin + pair * math.floor((tick - origin) / pair)
        lines = [start, start + pair * self.swing, start + pair, bar.end]
        nearest = min((line for line in lines if line >= 0), key=lambda line: abs(line - tick))
        return tempo_map.seconds(tick + (nearest - tick) * self.strength)

    def snap(self, note: Note, tempo_map: TempoMap) -> Note:
        """The note keeps its length and its bends."""
        shift_s = self.snap_s(note.start_s, tempo_map) - note.start_s
        bends = tuple((time_s + shift_s, semitones) for time_s, semitones in note.bends)
        return replace(
            note, start_s=note.start_s + shift_s, end_s=note.end_s + shift_s, bends=bends
        )
