import numpy as np
import pytest

from sideman import Chord, Key, Tuning
from sideman.chords.reporter import ChordReporter
from sideman.frames import HISTORY, HOP, HOP_S, Frames
from sideman.harmony import parse_chord
from tests.support import only

BAR_S = 2.0


def report(progression, hindsight, cents_at=lambda bar: 0.0):
    reporter, events, labels = ChordReporter(hindsight=hindsight), [], progression.split()
    for bar, label in enumerate(labels):
        frames = Frames(round(bar * BAR_S / HOP_S), np.zeros(HISTORY + HOP))
        events += reporter.tune(frames, [cents_at(bar)])
        events += reporter.change(bar * BAR_S, parse_chord(label), 1.0)
    assert not (hindsight and events)
    return events + reporter.flush(len(labels) * BAR_S)


@pytest.mark.parametrize("hindsight", [False, True])
@pytest.mark.parametrize(
    ("progression", "key"),
    [
        ("C A:min F G ", "C:maj"),
        ("F#:min B:min C#:7 F#:min ", "F#:min"),
        ("Eb:maj7 F:min7 Bb:7 Eb ", "Eb:maj"),
        ("A:7 A:7 A:7 A:7 D:7 D:7 A:7 A:7 E:7 D:7 A:7 E:7 ", "A:maj"),
    ],
)
def test_the_key_is_named_once(progression, key, hindsight):
    assert [event.label for event in only(Key, report(progression * 4, hindsight))] == [key]


def test_a_modulation_is_followed_live_and_dated_in_hindsight():
    song = "C F G C " * 6 + "E A B E " * 6
    live, hindsight = (only(Key, report(song, mode)) for mode in (False, True))
    assert [key.label for key in live] == ["C:maj", "E:maj"]
    assert 48 < live[1].time <= 68
    assert [(key.time, key.label) for key in hindsight] == [(0, "C:maj"), (48, "E:maj")]


@pytest.mark.parametrize("hindsight", [False, True])
def test_borrowed_chords_leave_the_key(hindsight):
    assert len(only(Key, report("C F G C " * 4 + "Ab Bb " + "C F G C " * 2, hindsight))) == 1


def test_next_label_is_predicted_live_and_true_in_hindsight():
    song = "N C E:min C E:min N Bb Bb"
    live, hindsight = (only(Chord, report(song, mode)) for mode in (False, True))
    assert [chord.label for chord in live] == ["C:maj", "E:min", "C:maj", "E:min", "N", "Bb:maj"]
    assert [chord.next_label for chord in live[2:4]] == ["E:min", "C:maj"]
    assert [chord.next_label for chord in hindsight[2:]] == ["E:min", "Bb:maj", "Bb:maj", None]


def test_tuning_is_told_on_change_live_and_from_the_start_in_hindsight():
    def cents_at(bar):
        return 0.0 if bar < 2 else -25.0 if bar < 4 else -32.0

    live, hindsight = (only(Tuning, report("C G " * 10, h, cents_at)) for h in (False, True))
    assert [tuning.a_hz for tuning in live] == [440.0, 433.7, 431.9]
    assert [(tuning.time, tuning.a_hz) for tuning in hindsight] == [(0, 431.9)]


@pytest.mark.parametrize("hindsight", [False, True])
def test_no_chords_no_events(hindsight):
    assert report("N N", hindsight) == []
