import random
from itertools import pairwise, product

import pytest

from sideman.harmony import QUALITIES, ChordSymbol, parse_chord
from sideman_host.script import Gesture, Harmony, Step
from sideman_host.script.harmony.tones import HarmonyAtBeat, resolve


def outlook(label, key=None, **options):
    return HarmonyAtBeat(parse_chord(label), lambda: None, parse_chord(key or label), **options)


def test_a_chord_gives_its_notes():
    chord = Harmony(outlook("A:min7/b3"))
    assert (chord.root, chord.third, chord.fifth, chord.bass) == (57, 60, 64, 60)
    assert list(chord.tones) == [57, 60, 64, 67]
    assert [chord.tones[index] for index in (-1, 4, 5)] == [55, 69, 72]
    assert 45 in chord.tones
    assert 46 not in chord.tones
    assert chord == "A:min7/b3"
    assert chord.fifth - chord.root == 7
    assert random.choice(chord.tones) in chord.tones


@pytest.mark.parametrize(
    ("label", "key", "steps"),
    [
        ("D:min", "C:maj", [0, 2, 3, 5, 7, 9, 10]),
        ("D:min", "F:maj", [0, 2, 3, 5, 7, 8, 10]),
        ("G:7", "C:maj", [0, 2, 4, 5, 7, 9, 10]),
        ("E:7", "A:min", [0, 1, 4, 5, 7, 8, 10]),
    ],
)
def test_the_scale_is_the_mode_of_the_key(label, key, steps):
    chord = Harmony(outlook(label, key))
    assert [note - chord.root for note in chord.scale] == steps


def test_every_scale_holds_its_chord():
    for root, quality, key in product(range(12), QUALITIES, ("C:maj", "F#:min")):
        chord = Harmony(outlook(ChordSymbol(root, quality).label, key))
        assert all(tone in chord.scale for tone in chord.tones)
        assert all(0 < high - low <= 3 for low, high in pairwise(chord.scale))


def test_a_tone_follows_the_chord_and_the_octave_unless_it_is_pinned():
    chord, later = Harmony(outlook("C:maj")), outlook("A:min", octave=2)
    assert resolve(chord.third + 12, later) == (48,)
    assert resolve(chord.tones[:2] - 12, later) == (21, 24)
    assert resolve(chord.scale.nearest(61), later) == (60,)
    assert resolve(int(chord.third), later) == (64,)


def test_no_chord_is_false_and_rests():
    chord = Harmony(outlook("N"))
    assert not chord
    assert resolve(chord.root + 12, outlook("N")) == resolve(chord.voicing, outlook("N")) == ()
    assert resolve(random.choice(chord.tones), outlook("N")) == ()


def test_a_tone_can_be_moved_all_night():
    tone = Harmony().root
    for _ in range(5000):
        tone = tone + 1 - 1
    assert tone == 60


@pytest.mark.parametrize(("start", "in_the_bass"), [(Harmony().root, 36), (60, 60)])
def test_a_line_can_walk_through_the_scale_all_night(start, in_the_bass):
    scale, tone = Harmony().scale, start
    for _ in range(1000):
        tone = scale.nearest(scale.nearest(tone + 2) - 2)
    assert resolve(tone, outlook("C:maj", octave=2)) == (in_the_bass,)
    assert resolve(tone, outlook("B:maj"))[0] in Harmony(outlook("B:maj")).scale


def test_a_gesture_can_be_transposed_all_night():
    gesture = Gesture([Step(Harmony().root, 1, 0)], 4)
    for _ in range(1000):
        gesture = gesture.transposed(2).transposed(-2)
    assert gesture.steps[0].pitch == 60
