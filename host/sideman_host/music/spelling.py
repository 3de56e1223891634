"""Note and chord names as a musician writes them in a key."""

from sideman.harmony import QUALITIES, ChordSymbol

_LINE_OF_FIFTHS = "FCGDAEB"  # from -1; each seven places on add a sharp
_SUFFIXES = {"maj": "", "min": "m", "min7": "m7", "hdim7": "m7b5"}


def fifths(key: ChordSymbol | None) -> int:
    """The key signature: sharps, or flats if negative."""
    if key is None:
        return 0
    if key.quality == "min":
        return ((key.root + 3) * 7 + 6) % 12 - 6  # Eb minor, not D# minor
    return (key.root * 7 + 5) % 12 - 5  # F# major, not Gb major


def spell(pitch: int, key: ChordSymbol | None) -> tuple[str, int]:
    """The letter, and the semitones by which it is altered."""
    signature = fifths(key)
    flattest = signature - (4 if key and key.quality == "maj" else 3)
    place = flattest + (pitch * 7 - flattest) % 12
    if not signature - 1 <= place <= signature + 5:  # outside the key, E beats Fb
        place += 12 * ((place < -6) - (place > 10))
    alter, letter = divmod(place + 1, 7)
    return _LINE_OF_FIFTHS[letter], alter


def note_name(pitch: int, key: ChordSymbol | None) -> str:
    letter, alter = spell(pitch, key)
    return letter + "#" * alter + "b" * -alter


def octave(pitch: int, key: ChordSymbol | None) -> int:
    """The letter's octave, so that Cb4 lies under C4. Middle C is in the fourth."""
    return (pitch - spell(pitch, key)[1]) // 12 - 1


def pitch_name(pitch: int, key: ChordSymbol | None) -> str:
    return f"{note_name(pitch, key)}{octave(pitch, key)}"


def chord_name(chord: ChordSymbol | None, key: ChordSymbol | None) -> str:
    """As on a lead sheet: `Am7`, `C/E`, `N.C.`."""
    if chord is None:
        return "N.C."
    name = note_name(chord.root, key) + _SUFFIXES.get(chord.quality, chord.quality)
    return f"{name}/{note_name(chord.bass, bass_key(chord, key))}" if chord.bass_interval else name


def bass_key(chord: ChordSymbol, key: ChordSymbol | None) -> ChordSymbol | None:
    """The key in which to spell a chord's bass, so that E/G# is never E/Ab."""
    own = ChordSymbol(chord.root, "min" if 3 in QUALITIES[chord.quality] else "maj")
    return own if spell(chord.root, own) == spell(chord.root, key) else key


def key_name(key: ChordSymbol) -> str:
    return f"{note_name(key.root, key)} {'minor' if key.quality == 'min' else 'major'}"
