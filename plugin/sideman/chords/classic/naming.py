"""From the strengths of the pitch classes to a chord's name.

The root is found as in the paper, by looking for a strong note with a strong fifth above it. Its
third gives the mode. Further tones must be strong enough to outweigh how rare their chord is.
"""

import numpy as np

from sideman.arrays import Floats
from sideman.chords.prediction import triad
from sideman.harmony import ChordSymbol

TRIADS = tuple(ChordSymbol(root, quality) for quality in ("maj", "min") for root in range(12))

_CLASSES = np.arange(12)
_FIFTHS = (_CLASSES + 7) % 12
_THIRDS = np.array([(_CLASSES + 4) % 12, (_CLASSES + 3) % 12])
_CANDIDATES = 4  # the strongest notes, which alone are tried as roots
_WORST_WEIGHT = 60  # of a pair; the same as for a note that is no candidate

# What counts toward a triad, beside the strength of its root and of its fifth.
_RANKING = 0.3
_THIRD = 1.2
_BASS = 0.3

_CHORD_TONE = 0.7  # of the third strongest note: a note this strong belongs to the chord
_FAINT = 0.25  # of the strongest note: weaker ones are overtones, however few notes sound
# What a quality must gain over the plain triad; overtones and melodies mimic the rare ones.
_RARITY = {
    "maj": 0.0, "min": 0.0, "7": 0.1, "min7": 0.1, "maj7": 0.2,
    "sus2": 0.8, "sus4": 0.65, "dim": 0.4, "hdim7": 0.45, "aug": 0.5,
}  # fmt: skip
_HYSTERESIS = 0.2  # to the quality already named, against flicker
_NO_BASS = 0.1  # of the strongest note: with less in the bass, the root is assumed
_INVERSION = 3.0  # how many times stronger than the bass note another must be to replace it


def pair_weights(notes: Floats) -> Floats:
    """The tonic-dominant pair search: a weight for each root, of which the least is best."""
    tonic = np.argsort(np.argsort(-notes, kind="stable"))
    dominant = tonic[_FIFTHS]
    weights = (tonic + dominant) ** 2 + (tonic - dominant) ** 2
    return np.where(tonic < _CANDIDATES, weights, np.inf)


def score_triads(notes: Floats, bass: Floats) -> Floats:
    """How well each of `TRIADS` fits: its pair finds the root, and its third the mode."""
    notes, bass = np.array((notes, bass)) / (notes.max() + 1e-12)
    ranking = np.sqrt(np.minimum(pair_weights(notes) / _WORST_WEIGHT, 1))
    pairs = notes + notes[_FIFTHS]
    thirds = np.minimum(notes[_THIRDS], pairs)  # a lone note is a root, not a third
    return (pairs - _RANKING * ranking + _BASS * bass + _THIRD * thirds).ravel()


def name_chord(chord: ChordSymbol, notes: Floats, bass: Floats, *, named: bool) -> ChordSymbol:
    """The quality and bass note that best fit a chord's triad. One already `named` is favoured."""
    levels = np.minimum(notes / max(np.sort(notes)[-3], _FAINT * notes.max(), 1e-12), 1)
    hysteresis = _HYSTERESIS if named else 0.0

    def fit(form: ChordSymbol) -> float:
        tones = sum(levels[note] - _CHORD_TONE for note in form.pitch_classes)
        return tones - _RARITY[form.quality] + hysteresis * (form.quality == chord.quality)

    def depth(note: int) -> float:
        strength = max(bass[note], _NO_BASS * notes.max()) if note == chord.root else bass[note]
        return strength * (_INVERSION if note == chord.bass else 1)

    forms = (ChordSymbol(chord.root, quality) for quality in _RARITY)
    best = max((form for form in forms if triad(form) == triad(chord)), key=fit)
    lowest = max(best.pitch_classes, key=depth)
    return ChordSymbol(best.root, best.quality, (lowest - best.root) % 12)
