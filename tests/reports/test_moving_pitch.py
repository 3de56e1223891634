"""Vibrato, bends and pure tones: pitches that are not where a keyboard would put them."""

import numpy as np
import pytest

from sideman import NoteOn, PitchBend
from sideman.frames import RATE_HZ
from sideman_host.music.notes import pair_notes
from tests.reports.studio import (
    FLUID,
    TIM,
    Played,
    both_ways,
    in_turn,
    listen,
    perform,
    seconds,
    tone,
)
from tests.support import only

AH, EE, OH = (750, 1200, 2800), (300, 2300, 3000), (450, 800, 2800)


def pitches(events):
    return [note.pitch for note in only(NoteOn, events)]


def wheel(start_s, length_s, first, last, channel=0):
    return [
        (start_s + length_s * part, channel, first + (last - first) * part)
        for part in np.linspace(0, 1, 50)
    ]


@both_ways
@pytest.mark.parametrize(
    ("preset", "tune", "vowel", "depth", "rate_hz", "phase"),
    [
        ("voice", [65, 69, 74, 60], AH, 0.8, 5.5, 0),
        ("voice", [48, 55, 52, 59], OH, 0.7, 5, np.pi),
        ("voice", [70, 77, 63, 67], EE, 1.0, 6.5, np.pi / 2),
        ("notes", [57, 62, 66, 73], AH, 0.8, 6, 1),
        ("notes", [50, 64, 71, 58], OH, 0.5, 4.5, 4),
    ],
)
def test_a_wide_vibrato_is_one_note(preset, tune, vowel, depth, rate_hz, phase, hindsight):
    vibrato = depth * np.sin(2 * np.pi * rate_hz * seconds(1.2) + phase)
    events = listen(preset, in_turn(tone(pitch + vibrato, vowel) for pitch in tune), hindsight)
    assert pitches(events) == tune
    lengths_s = [note.end_s - note.start_s for note in pair_notes(events)]
    assert lengths_s == pytest.approx([1.2] * len(tune), abs=0.15)


@both_ways
@pytest.mark.parametrize("depth", [0, 0.4])
def test_a_legato_line_keeps_its_semitones(depth, hindsight):
    tune, times_s = [62, 63, 65, 64, 62, 61], seconds(3.6)
    corners_s = (0.6 * np.arange(len(tune))[:, None] + (0.03, 0.57)).ravel()
    line = np.interp(times_s, corners_s, np.repeat(tune, 2)) + depth * np.sin(35 * times_s)
    assert pitches(listen("voice", in_turn([tone(line, AH)]), hindsight)) == tune


@both_ways
@pytest.mark.parametrize(
    ("font", "program", "pitch", "semitones", "length_s"),
    [
        (FLUID, 27, 64, 2, 0.3),
        (FLUID, 26, 57, 1, 0.15),
        (FLUID, 25, 69, 2, 0.18),
        (FLUID, 29, 67, 2, 0.4),
        (TIM, 27, 60, -2, 0.25),
    ],
)
def test_a_bend_and_its_release_are_one_note(font, program, pitch, semitones, length_s, hindsight):
    moves = wheel(0.8, length_s, 0, semitones) + wheel(1.4, length_s, semitones, 0)
    audio = perform([Played(0.5, 1.6, 0, pitch)], [program], moves, font)
    events = listen("guitar", audio, hindsight)
    assert pitches(events) == [pitch]
    bends = [bend.semitones for bend in only(PitchBend, events)]
    assert max(bends, key=abs) == pytest.approx(semitones, abs=0.25)


@both_ways
@pytest.mark.parametrize(("bent", "held"), [(62, 71), (67, 72), (64, 55)])
def test_a_bend_beside_a_held_string(bent, held, hindsight):
    notes = [Played(0.5, 1.8, 0, bent), Played(0.5, 1.8, 1, held)]
    events = listen("guitar", perform(notes, [27, 27], wheel(1, 0.25, 0, 2)), hindsight)
    assert sorted(pitches(events)) == sorted([bent, held])
    assert {bend.pitch for bend in only(PitchBend, events)} == {bent}


@both_ways
def test_a_string_plucked_again_while_bent_is_a_new_note(hindsight):
    notes = [Played(0.5, 0.99, 0, 62), Played(1.5, 0.6, 0, 62)]
    audio = perform(notes, [27], wheel(0.8, 0.3, 0, 2))
    assert pitches(listen("guitar", audio, hindsight)) == [62, 64]


@both_ways
@pytest.mark.parametrize(("gain", "length_s"), [(1, 0.4), (0.03, 0.8)])
def test_low_pure_tones_are_notes(gain, length_s, hindsight):
    tune = [59, 53, 45, 36, 50, 31, 41, 56]
    audio = gain * in_turn(tone(np.full(round(length_s * RATE_HZ), pitch)) for pitch in tune)
    notes = pair_notes(listen("notes", audio, hindsight))
    assert [note.pitch for note in notes] == tune
    starts_s = 0.5 + (length_s + 0.5) * np.arange(len(tune))
    assert [note.start_s for note in notes] == pytest.approx(starts_s, abs=0.05)
    assert [note.end_s for note in notes] == pytest.approx(starts_s + length_s, abs=0.12)


@both_ways
def test_bends_are_dated_when_they_were_played(hindsight):
    times_s = np.arange(2 * RATE_HZ) / RATE_HZ
    bend = np.interp(times_s, (0.8, 1.4), (0, 2))
    turns = np.cumsum(220 * 2 ** (bend / 12)) / RATE_HZ
    audio = sum(np.sin(2 * np.pi * n * turns) / n for n in range(1, 6)) * np.exp(-times_s) / 4
    bends = only(PitchBend, listen("guitar", np.pad(audio, (RATE_HZ, 0)), hindsight))
    late_s = [b.time - 1.8 - 0.3 * b.semitones for b in bends if 0.3 < b.semitones < 1.7]
    assert len(late_s) > 5
    assert abs(np.median(late_s)) < 0.01
