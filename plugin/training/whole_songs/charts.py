"""A song's form, chords and drift of tempo, from a McGill Billboard chart of a real recording."""

import re
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from sideman.harmony import NOTE_NAMES, ChordSymbol

_CHORD = re.compile(r"([A-G])([#b]?):(min|hdim|dim)?(?:(7|9|11|13)|\w*)")
_PLAUSIBLE = 0.07  # of the song's tempo; a line that is further out has a pause in it


@dataclass(frozen=True)
class Bar:
    chords: tuple[ChordSymbol, ...]
    section: int
    """Goes up at each new section."""
    kind: str
    """A letter. Sections of one kind are played alike."""
    stretch: float
    """How long the recorded band took over it, as a share of their usual bar."""


def _chord(label: str) -> ChordSymbol | None:
    if not (match := _CHORD.match(label)):
        return None
    letter, accidental, minor, seventh = match.groups()
    root = NOTE_NAMES.index(letter) + {"#": 1, "b": -1, "": 0}[accidental]
    return ChordSymbol(root % 12, ("min" if minor else "") + ("7" if seventh else "") or "maj")


def read_chart(text: str) -> list[Bar]:
    """The bars in order. A bar with no chord keeps the one before."""
    rows = [line.split("\t") for line in text.splitlines() if "\t" in line]
    found, section, kind, chord = [], 0, "A", ChordSymbol(0)
    for (start_s, line), (end_s, _) in pairwise(rows):
        if match := re.match(r"([A-Z])'*,", line):
            section, kind = section + 1, match[1]
        repeats = re.search(r"\| x(\d+)", line)
        texts = line.split("|")[1:-1] * (int(repeats[1]) if repeats else 1)
        for bar in texts:
            chords = tuple(chord := _chord(label) or chord for label in bar.split() or ["."])
            found.append((chords, section, kind, (float(end_s) - float(start_s)) / len(texts)))
    usual_s = median([bar[-1] for bar in found] or [1])
    bars, stretch = [], 1.0
    for chords, section, kind, length_s in found:
        if abs(length_s / usual_s - 1) < _PLAUSIBLE:
            stretch = length_s / usual_s
        bars.append(Bar(chords, section, kind, stretch))
    return bars
