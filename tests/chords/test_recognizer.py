import numpy as np
import pytest
from scipy.signal import resample_poly

from sideman import BeatTracker, Chain, Chord, ChordRecognizer, Key, Tuning
from sideman.frames import RATE_HZ
from sideman.harmony import parse_chord
from sideman_host.synth import band_take, sounds
from tests.support import live, only

both_ways = pytest.mark.parametrize("hindsight", [False, True], ids=["live", "hindsight"])
POP = ("C:maj", "A:min", "F:maj", "G:maj")


def recognise(audio, hindsight, *before, **settings):
    chain = Chain([*before, ChordRecognizer(**settings)])
    return chain.analyze(audio, RATE_HZ) if hindsight else live(chain, audio, RATE_HZ)


def late_in_each_bar(events, bars, bar_s=2.0):
    chords = only(Chord, events)
    return [[c for c in chords if c.time < (bar + 0.9) * bar_s][-1].label for bar in range(bars)]


AUGMENTED = pytest.mark.xfail(strict=True, reason="Live, Eb augmented is called B augmented")


@pytest.mark.parametrize("hindsight", [pytest.param(False, marks=AUGMENTED), True])
def test_every_quality_an_inversion_and_no_chord(hindsight):
    chart = [
        "C:maj",
        "A:min",
        "D:7",
        "G:maj7",
        "E:min7",
        "A:sus2",
        "D:sus4",
        "B:dim",
        "F#:hdim7",
        "Eb:aug",
        "F:maj/3",
        "N",
    ]
    take = band_take(rate=RATE_HZ, bpm=120, bars=len(chart), progression=chart)
    assert late_in_each_bar(recognise(take.audio, hindsight), len(chart)) == chart


@both_ways
def test_a_pop_song_is_steady_with_its_key_and_next_chords(hindsight):
    take = band_take(rate=RATE_HZ, bpm=120, bars=12, progression=POP)
    events = recognise(take.audio, hindsight, BeatTracker())
    chords = [chord for chord in only(Chord, events) if chord.label != "N"]
    assert late_in_each_bar(events, 12) == list(POP * 3)
    assert len(chords) <= (12 if hindsight else 15)
    assert only(Key, events)[-1].label == "C:maj"
    assert parse_chord(chords[-2].next_label).root == parse_chord(chords[-1].label).root


def test_hindsight_puts_changes_on_the_beat():
    take = band_take(rate=RATE_HZ, bpm=120, bars=8, progression=POP, human_s=0.01)
    chords = only(Chord, recognise(take.audio, True, BeatTracker()))[:8]
    assert [c.time for c in chords] == pytest.approx([c.time for c in take.chords], abs=0.02)


@pytest.mark.parametrize(("played_hz", "a_hz"), [(415, 415), (430, 440), (450, 440), (466, 466)])
def test_other_tunings(played_hz, a_hz):
    audio = resample_poly(band_take(rate=RATE_HZ, bpm=120, progression=POP).audio, 440, played_hz)
    events = recognise(audio, False, a_hz=a_hz)
    assert late_in_each_bar(events, 8, 2 * 440 / played_hz)[4:] == list(POP)
    assert only(Tuning, events)[-1].a_hz == pytest.approx(played_hz, abs=2)


@both_ways
def test_drums_and_noise_are_no_chord(hindsight):
    audio = band_take(rate=RATE_HZ, bars=3, parts=("drums",)).audio
    audio = audio + np.random.default_rng(0).normal(0, 0.01, len(audio))
    assert only(Chord, recognise(audio, hindsight)) == []


@both_ways
def test_a_bare_triad_far_above_its_bass(hindsight):
    notes = (sounds.string(pitch, 90, 1.5, RATE_HZ) for pitch in (55, 79, 83, 86))
    audio = sum(note[: 3 * RATE_HZ // 2] for note in notes)
    chords = only(Chord, recognise(audio, hindsight))
    assert [chord.label for chord in chords if chord.time < 1.4][-1] == "G:maj"
    assert len({chord.time for chord in chords}) == len(chords)


@pytest.mark.parametrize("hiss", [0, 0.001])
def test_a_chord_ends_soon_after_the_band_stops_dead(hiss):
    after = np.random.default_rng(0).normal(0, hiss, 4 * RATE_HZ)
    audio = np.r_[band_take(rate=RATE_HZ, bars=1).audio[: round(1.7 * RATE_HZ)], after]
    last = only(Chord, recognise(audio, False))[-1]
    assert last.label == "N"
    assert last.time < 2.2
