"""Chords and notes, and the names by which people write them.

Events carry chords in Harte syntax (`A:min7`, `C:maj/3`, `N`). Musicians write lead-sheet names
(`Am7`, `C/E`, `N.C.`). `parse_chord` reads both, and `parse_pitch` reads note names.
"""

import re
from dataclasses import dataclass
from functools import lru_cache

from sideman.errors import SidemanError, suggest

NO_CHORD = "N"
NOTE_NAMES = ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")
QUALITIES = {
    "maj": (0, 4, 7),
    "min": (0, 3, 7),
    "7": (0, 4, 7, 10),
    "maj7": (0, 4, 7, 11),
    "min7": (0, 3, 7, 10),
    "sus2": (0, 2, 7),
    "sus4": (0, 5, 7),
    "dim": (0, 3, 6),
    "hdim7": (0, 3, 6, 10),
    "aug": (0, 4, 8),
}
"""Semitones above the root."""

_DEGREES = ("1", "b2", "2", "b3", "3", "4", "b5", "5", "#5", "6", "b7", "7")
_MAJOR_SCALE = (0, 2, 4, 5, 7, 9, 11)

# The ways to write each quality. Those after the bar have tones that `QUALITIES` has no room for,
# and are read as the chord that they extend.
_SPELLINGS = {
    "maj": "maj major M | 5 6 69 maj6 M6 2",
    "min": "min minor m mi - | m6 min6 -6 m69 mM7 mmaj7 minmaj7",
    "7": "7 dom7 | 9 11 13 7alt",
    "maj7": "maj7 major7 ma7 M7 Δ Δ7 ^ ^7 | maj9 maj11 maj13 M9 M13 Δ9",
    "min7": "min7 minor7 m7 mi7 -7 | min9 min11 min13 m9 m11 m13 -9 -11",
    "sus2": "sus2 | 7sus2",
    "sus4": "sus4 sus | 7sus4 7sus 9sus4 9sus 13sus4 13sus",
    "dim": "dim o ° mb5 | dim7 o7 °7",
    "hdim7": "hdim7 m7b5 min7b5 mi7b5 -7b5 m7-5 ø ø7",
    "aug": "aug + | aug7 +7 7+ 7#5 7+5 maj7#5",
}
_QUALITY_OF = {"": "maj"} | {
    spelling: quality
    for quality, spellings in _SPELLINGS.items()
    for spelling in spellings.replace("|", "").split()
}
_NO_CHORD_NAMES = {NO_CHORD, "N.C.", "N.C", "NC", "N/C"}
_SIGNS = str.maketrans("♯♭∆△ºØ\N{MINUS SIGN}\N{EN DASH}", "#bΔΔ°ø--")
_NOTE = "[A-Ga-g][#b]*"
_CHORD = re.compile(
    rf"(?P<root>{_NOTE})(?P<quality>:[^/]+|[^/:]*)"
    rf"(?:/(?:(?P<degree>[#b]*(?:1[013]|[1-79]))|(?P<bass>{_NOTE})))?"
)
_ADDED_TONES = re.compile(r"(?:,?(?:add[#b]?|[#b]|,)(?:1[13]|[2-79]))+")
_PITCH = re.compile(rf"({_NOTE})(-1|[0-9])")


@dataclass(frozen=True, slots=True)
class ChordSymbol:
    """A chord, whatever its voicing and however it is spelled."""

    root: int
    """The pitch class; C is 0."""
    quality: str = "maj"
    """One of `QUALITIES`."""
    bass_interval: int = 0
    """Semitones from the root up to the bass note."""

    @property
    def pitch_classes(self) -> tuple[int, ...]:
        """Root first."""
        return tuple((self.root + interval) % 12 for interval in QUALITIES[self.quality])

    @property
    def bass(self) -> int:
        """The pitch class of the lowest note."""
        return (self.root + self.bass_interval) % 12

    @property
    def label(self) -> str:
        """In Harte syntax."""
        inversion = f"/{_DEGREES[self.bass_interval]}" if self.bass_interval else ""
        return f"{NOTE_NAMES[self.root]}:{self.quality}{inversion}"


@lru_cache(maxsize=1024)
def parse_chord(label: str) -> ChordSymbol | None:
    """The chord that a lead-sheet name or a Harte label stands for, or None for no chord.

    Tones beyond `QUALITIES` are dropped, so `C9` is `C7`, and `C6` and `C5` are `C`. Anything that
    is no chord raises `SidemanError`.
    """
    text = label.strip().translate(_SIGNS).replace("6/9", "69")
    if text.upper() in _NO_CHORD_NAMES:
        return None
    match = _CHORD.fullmatch(text)
    quality = match and _quality(match["quality"].removeprefix(":"))
    if match and not quality and match["quality"].startswith(":"):
        choices = suggest(match["quality"][1:], QUALITIES)
        raise SidemanError(f"{label!r} has an unknown quality. {choices}")
    if not match or not quality:
        raise SidemanError(
            f"{label!r} is not a chord. Write it like Am, G7, F#m7, Bb/D or N.C., "
            "or like A:min7, C:maj/3 or N."
        )
    root = _semitones_above_c(match["root"])
    if match["bass"]:
        bass_interval = _semitones_above_c(match["bass"]) - root
    else:
        degree = match["degree"] or "1"
        bass_interval = _MAJOR_SCALE[(int(degree.lstrip("#b")) - 1) % 7] + _alteration(degree)
    return ChordSymbol(root % 12, quality, bass_interval % 12)


def parse_pitch(name: str) -> int:
    """The MIDI number of a note such as `E2`, `c3` or `F#4`. Middle C is `C4`, which is 60.

    Anything that is no note from `C-1` to `G9` raises `SidemanError`.
    """
    if match := _PITCH.fullmatch(name.strip().translate(_SIGNS)):
        pitch = _semitones_above_c(match[1]) + 12 * (int(match[2]) + 1)
        if 0 <= pitch <= 127:
            return pitch
    raise SidemanError(
        f"{name!r} is not a note. Write a letter and an octave, like E2, F#3 or Bb4. "
        "Middle C is C4."
    )


def pitch_hz(pitch: float, a_hz: float = 440.0) -> float:
    """The frequency of a MIDI note number."""
    return a_hz * 2 ** ((pitch - 69) / 12)


def _quality(written: str) -> str | None:
    """That of the longest known spelling which only added tones follow, as in `7(b9,#11)`."""
    # Only a lone M is told from m by its case.
    text = re.sub(
        "(?i)m(aj|in?)(or)?|ma7|sus|dim|aug|add|dom|alt", lambda word: word[0].lower(), written
    )
    text = re.sub(r"\((?=\d)", ",", text).replace("(", "").replace(")", "")
    for end in range(len(text), -1, -1):
        if text[:end] in _QUALITY_OF and (not text[end:] or _ADDED_TONES.fullmatch(text[end:])):
            return _QUALITY_OF[text[:end]]
    return None


def _semitones_above_c(note: str) -> int:
    """Within the letter's octave, so `Cb` is -1."""
    return _MAJOR_SCALE["CDEFGAB".index(note[0].upper())] + _alteration(note[1:])


def _alteration(text: str) -> int:
    return text.count("#") - text.count("b")
