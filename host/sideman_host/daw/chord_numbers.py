"""Chords as the numbers of the Chord read-out."""

from sideman.harmony import ChordSymbol
from sideman_host.daw.parameters import CHORDS
from sideman_host.music.spelling import chord_name

_NUMBERS = {name: number for number, name in enumerate(CHORDS)}


def chord_number(chord: ChordSymbol | None) -> int:
    """Its place in `CHORDS`, without its bass note. One that is not there shows as its triad."""
    if chord is None:
        return 0
    on_c = _NUMBERS.get(chord_name(ChordSymbol(0, chord.quality), None))
    return (on_c or _NUMBERS["Cm" if chord.quality.startswith("min") else "C"]) + chord.root
