"""A set list's chart names chords on their first beat, and what is heard overrules it."""

import pytest

from sideman import Chord
from sideman_host.clock.commands import Command
from sideman_host.clock.conductor import Conductor
from sideman_host.clock.messages import Heard, NextSong
from sideman_host.midi.guard import NOTE_ON

TOP_S, BAR_S, LATE_S, STEP_S = 3.0, 2.0, 0.25, 0.005
C, AM, F, G, D = "C:maj", "A:min", "F:maj", "G:maj", "D:maj"


def sent(chart, played):
    """(seconds from the top, label) of each chord sent, for a chord a bar at 120 BPM."""
    conductor = Conductor()
    conductor.expect(NextSong(chords=tuple(label for label in chart for _ in range(4))), 0)
    agenda = [(0.5, Command("count-in", (4,)))]
    agenda += [(at_s, Command("tap", at_s=at_s)) for at_s in (1.0, 1.5, 2.0, 2.5)]
    agenda += [(2.6, Command("hold", (1,)))]
    for bar, label in enumerate(played):
        if not bar or label != played[bar - 1]:
            at_s = TOP_S + bar * BAR_S
            agenda.append((at_s + LATE_S, Chord(time=at_s, label=label)))
    chords = []
    for step in range(round((TOP_S + len(played) * BAR_S - 0.1) / STEP_S)):
        now_s = step * STEP_S
        while agenda and agenda[0][0] <= now_s:
            what = agenda.pop(0)[1]
            if isinstance(what, Chord):
                conductor.hear(what, what.time, now_s)
            else:
                conductor.command(what, now_s)
        midi = conductor.render(now_s, now_s + 0.02)
        struck = [each.time_s for each in midi if each.data[0] & 0xF0 == NOTE_ON]
        news = [each for each in conductor.news if isinstance(each, Heard)]
        assert bool(struck) == any(each.event.label != "N" for each in news)
        chords += [(round(min(struck or [now_s]) - TOP_S, 1), each.event.label) for each in news]
        conductor.news.clear()
    return chords


def test_without_a_chart_chords_are_sent_as_they_are_heard():
    times_s, labels = zip(*sent([], [C, AM, F]), strict=True)
    assert labels == (C, AM, F)
    assert times_s == pytest.approx([0.25, 2.25, 4.25], abs=0.051)


def test_charted_chords_are_sent_once_and_on_their_beats():
    assert sent([C, AM, F, G], [C, AM, F, G]) == [(0, C), (2, AM), (4, F), (6, G)]


def test_the_charts_seventh_stands_when_the_ear_hears_its_triad():
    assert sent([C, "G:7"], [C, G]) == [(0, C), (2, "G:7")]


def test_another_chord_overrules_the_chart_as_soon_as_it_is_heard():
    chords = sent([C, AM, F, G], [C, D, F, G])
    assert [label for _, label in chords] == [C, AM, D, F, G]
    assert chords[2][0] <= 2.3
    assert chords[3:] == [(4, F), (6, G)]


def test_a_change_that_the_band_does_not_make_is_taken_back():
    assert sent([C, AM, F], [C, C, F]) == [(0, C), (2, AM), (2.7, C), (4, F)]


def test_a_wrong_chart_is_set_aside_until_it_is_right_again():
    chart = ["F#:maj", "B:maj", "E:maj", "Eb:maj", C, AM, F, G]
    chords = sent(chart, [C, AM, F, G, C, AM, F, G])
    assert [label for _, label in chords] == ["F#:maj", C, "B:maj", AM, F, G, C, AM, F, G]
    assert chords[-2:] == [(12, F), (14, G)]


def test_a_last_chord_that_rings_is_not_followed_by_the_top_of_the_chart():
    assert sent([AM, F, G, C], [AM, F, G, C, C, C, C]) == [(0, AM), (2, F), (4, G), (6, C)]


def test_a_short_chart_goes_round():
    assert sent([C, G], [C, G] * 3)[3:] == [(6, G), (8, C), (10, G)]


def test_no_chord_is_named_into_silence():
    assert [label for _, label in sent([C, C, F, G], [C, "N", "N", "N"])] == [C, "N"]
