"""A song with its labels, and its files."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

from sideman.arrays import Floats
from sideman.files import atomic
from sideman.frames import RATE_HZ

LEAD_IN_BEATS = 9  # of quiet before the song, which leaves room to count in any bar


@dataclass(frozen=True)
class Song:
    audio: Floats
    beats_s: Floats
    """The first is a bar line."""
    beats_per_bar: int
    metre: str
    chords: tuple[str, ...] = ()
    """A Harte label for each beat, where they are known."""

    def save(self, stem: Path) -> None:
        """Writes `.flac`, `.beats` (time, place in the bar) and `.chart` (metre, then chords)."""
        with atomic(stem.with_suffix(".flac")) as draft:
            level = 0.7 / np.abs(self.audio).max()
            soundfile.write(draft, self.audio * level, RATE_HZ, format="FLAC")
        with atomic(stem.with_suffix(".chart")) as draft:
            Path(draft).write_text("\n".join([self.metre, *self.chords, ""]))
        places = np.arange(len(self.beats_s)) % self.beats_per_bar + 1
        with atomic(stem.with_suffix(".beats")) as draft:
            np.savetxt(draft, np.column_stack((self.beats_s, places)), ("%.4f", "%d"), "\t")
