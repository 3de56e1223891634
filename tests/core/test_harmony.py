from itertools import product

import mir_eval
import numpy as np
import pytest

from sideman import SidemanError
from sideman.harmony import QUALITIES, ChordSymbol, parse_chord, parse_pitch


def test_every_label_means_the_same_to_us_and_to_mir_eval():
    for root, (quality, tones) in product(range(12), QUALITIES.items()):
        for bass in tones:
            chord = ChordSymbol(root, quality, bass)
            their_root, their_tones, their_bass = mir_eval.chord.encode(chord.label)
            assert (their_root, tuple(np.flatnonzero(their_tones)), their_bass) == (
                root,
                tones,
                bass,
            )
            assert parse_chord(chord.label) == chord


@pytest.mark.parametrize(
    ("label", "names"),
    [
        ("C#:maj", "Db C# c# C♯ D♭ DbM C#maj C#Major Db:maj"),
        ("A:min", "Am am Amin AMIN A- Aminor A:m"),
        ("Bb:min", "Bbm bbm A#m"),
        ("G:7", "G7 g7"),
        ("F#:min7", "F#m7 Gb-7 F#min7"),
        ("C:maj7", "Cmaj7 CM7 CMaj7 CΔ C△7"),
        ("B:hdim7", "Bm7b5 Bm7(b5) Bø Bø7 Bm7♭5"),
        ("B:dim", "Bdim B° Bo"),
        ("C:aug", "Caug C+"),
        ("D:sus4", "Dsus Dsus4"),
        ("Bb:maj/3", "Bb/D bb/d Bb/3 Bb:maj/D"),
        ("C:maj/b7", "C/Bb C/bb C/b7"),
        ("C:maj/7", "C/B C/b"),
        ("N", "N.C. NC n.c. N/C"),
    ],
)
def test_chords_are_read_as_musicians_write_them(label, names):
    assert {parse_chord(name) for name in names.split()} == {parse_chord(label)}


@pytest.mark.parametrize(
    ("plain", "names"),
    [
        ("C", "C6 C5 Cadd9 CMadd9 C(add9) C6/9 C:maj6 C:maj(9)"),
        ("Cm", "Cm6 Cmadd9 CmM7 Cm(maj7)"),
        ("C7", "C9 C13 C7#9 C7(b9,#11) C:9 C:7(#9)"),
        ("Cm7", "Cm9 Cm11 C:min9"),
        ("Cdim", "Cdim7 C°7 C:dim7"),
        ("Csus4", "C7sus4 C9sus C:sus4(b7)"),
    ],
)
def test_a_richer_chord_is_read_as_the_one_that_it_extends(plain, names):
    assert {parse_chord(name) for name in names.split()} == {parse_chord(plain)}


@pytest.mark.parametrize(
    "label", ["", "H", "Chorus", "Amm", "C/", "C/H", "C/8", "C77", "C G", "C:"]
)
def test_text_that_is_no_chord_is_refused(label):
    with pytest.raises(SidemanError, match=r"not a chord.*Am.*A:min7"):
        parse_chord(label)


def test_a_wrong_quality_gets_the_nearest():
    with pytest.raises(SidemanError, match="Did you mean 'min'"):
        parse_chord("A:mim")


def test_note_names_count_from_middle_c():
    names = ["C4", "E2", "c3", "F#3", "bb2", "B♭2", "b2", "Cb4", "B#3", "C-1", "G9"]
    assert [parse_pitch(name) for name in names] == [60, 40, 48, 54, 46, 46, 47, 59, 60, 0, 127]


@pytest.mark.parametrize("name", ["", "E", "H2", "60", "E22", "A9", "Cb-1", "kick"])
def test_text_that_is_no_note_is_refused(name):
    with pytest.raises(SidemanError, match="Middle C is C4"):
        parse_pitch(name)
