"""The 24 major and minor triads as numbers, so that a belief about a chord is an array."""

import numpy as np

from sideman.chords.prediction import triad
from sideman.harmony import ChordSymbol

TRIADS = tuple(ChordSymbol(root, quality) for root in range(12) for quality in ("maj", "min"))
NO_TRIAD = len(TRIADS)
"""The code of no chord."""
ROOTS = np.array([each.root for each in TRIADS])
HAS_TONE = np.array([[tone in each.pitch_classes for tone in range(12)] for each in TRIADS])
"""By triad and pitch class."""
SHARED_TONES = HAS_TONE.astype(int) @ HAS_TONE.T
"""Between any two triads."""


def code_of(chord: ChordSymbol | None) -> int:
    """The place in `TRIADS` of the triad that a chord colours or inverts."""
    return 2 * chord.root + (triad(chord).quality == "min") if chord else NO_TRIAD
