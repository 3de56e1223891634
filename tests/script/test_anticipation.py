"""Learning a song's changes, and the jam partner."""

from dataclasses import replace

import pytest

from sideman import Chord
from sideman_host.music.notes import Note
from sideman_host.script import Progression, Songbook
from sideman_host.script.band_state.level import BandLevel
from sideman_host.synth.band import drift
from tests.script.support import (
    CHART,
    Gig,
    beats_and_pitches,
    changes_of,
    example,
    fit,
    play,
    script,
    take_of,
)

BLUES = tuple(f"{root}:7" for root in "EEEEAAEEBAEB")
ROOTS = "band.on_beat(lambda p=band.part('bass'): p.play(band.chord.root))\n"


@pytest.mark.parametrize(
    "options",
    [
        {"progression": CHART},
        {"progression": ("E:min7", "Eb:7", "D:maj7", "D:maj7"), "bpm": 180.0, "subdivision": 3},
        {"progression": ("F#:min", "D:maj", "A:maj/3", "E:sus4"), "beats_per_bar": 3},
        {"progression": CHART, "bpm": drift(80, 90), "human_s": 0.015, "pickup_beats": 1},
        {"progression": ("C:maj", "Eb:maj", "C:maj", "F#:maj"), "beats_per_bar": 2},
        {"progression": BLUES},
    ],
)
def test_every_note_fits_from_the_third_round_and_only_by_prediction(options):
    bars = len(options["progression"])
    take = take_of(bars=3 * bars + 1, **options)
    third_s = take.beats[
        options.get("pickup_beats", 0) + 2 * bars * take.beats[0].beats_per_bar
    ].time
    right, on_change = fit(play(example("bass"), take)["bass"], changes_of(take), third_s)
    assert right.all()
    assert on_change.sum() >= 3
    assert len(right) == sum(beat.time >= third_s for beat in take.beats)
    deaf = play(example("bass"), take, predict=False)["bass"]
    assert not fit(deaf, changes_of(take), third_s)[0].all()


def test_chords_of_unequal_lengths_are_anticipated():
    take = take_of(bars=12, parts=("drums",))
    round_of = [(0, "C:maj"), (6, "Db:maj"), (8, "D:min"), (11, "F#:maj"), (12, "G:maj")]
    chords = [
        Chord(time=8 * n + beat / 2, label=label) for n in range(3) for beat, label in round_of
    ]
    take = replace(take, chords=chords)
    assert fit(play(script(ROOTS), take)["bass"], changes_of(take), 16)[0].all()


def test_what_is_heard_overrules_what_was_expected():
    take = take_of(bars=20, progression=CHART * 3 + ("Eb:maj",) * 8)
    notes = play(script(ROOTS), take)["bass"]
    struck = [pitch for beat, pitch in beats_and_pitches(notes, 48, 68) if beat % 1 == 0]
    assert struck == [36, 39, 39, 39, 33] + [39] * 15


def test_a_misheard_chord_costs_at_most_its_first_beat_in_later_rounds():
    take = take_of(bars=20)
    misheard = [replace(c, label="F#:maj") if c.time == 18 else c for c in take.chords]
    notes = play(script(ROOTS), replace(take, chords=misheard))["bass"]
    right, on_change = fit(notes, changes_of(take), 24)
    assert right[~on_change].all()
    assert right[on_change].sum() >= 6


def test_a_break_is_a_rest_for_the_chords_tones():
    notes = play(script(ROOTS), take_of(silent_bars=(2, 3)))["bass"]
    assert not beats_and_pitches(notes, 10, 16)
    assert len(beats_and_pitches(notes, 17, 24)) == 7


@pytest.mark.parametrize("chart", [CHART, BLUES])
def test_the_loop_is_learned_from_its_top(chart):
    take = take_of(bars=2 * len(chart) + 3, progression=chart)
    gig = Gig(
        "band.on_end(lambda: band.keep(loop=band.progression(), end=band.progression(2)))", take
    )
    gig.until(take.beats[-1].time + 0.45).close()
    assert gig.kept.loop == Progression(" | ".join(chart))
    assert gig.kept.end == Progression(" | ".join(chart[1:3]))


def test_a_saved_song_is_anticipated_from_its_first_round(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    take = take_of(bars=9, progression=("C:maj", "Eb:maj", "F#:maj", "A:maj"))
    first, second = (play(example("songbook"), take)["bass"] for _ in range(2))
    assert len(Songbook("songbook.json")["last song"]) == 4
    assert fit(second, changes_of(take))[0].all()
    assert not fit(first, changes_of(take))[0].all()


def test_progressions_are_chained_and_led_while_playing():
    gig = Gig(ROOTS).until(3)
    text = ROOTS + "band.lead(Progression('D | E F#') + Progression('Bb'))"
    gig.load(script(text))
    gig.until(5).load(script(text))  # a save does not send it back to the top
    gig.until(11).load(script(ROOTS))
    roots = [pitch for _, pitch in beats_and_pitches(gig.until(14).notes(), 8, 28)]
    assert roots[::2] == [38, 38, 40, 42, 34, 34, 38, 38, 41, 41]


def test_the_playing_is_kept_as_separate_gestures():
    memory = Gig("pass").until(9).runtime.band_state.memory
    assert [step.after for step in memory.bass_lines[-1].steps] == [0, 2, 3.5]
    assert [step.after for step in memory.rhythms[-1].steps] == [0, 2]
    kicks = [step.after for step in memory.grooves[-1].steps if step.pitch == "kick"]
    assert kicks == [0, 2, 2.5]
    assert not memory.phrases


def test_the_jam_partner_recombines_them_over_the_chords():
    take = take_of(bars=24)
    parts = play(script("jam()"), take)
    for name in ("bass", "keys"):
        right, _ = fit(parts[name], changes_of(take), 16)
        assert len(right) > 32
        assert right.all()
    places = {name: {beat % 4 for beat, _ in beats_and_pitches(parts[name], 16)} for name in parts}
    assert 2.5 in places["bass"], "the bass has taken up a rhythm that only the kick played"
    assert 3.5 in places["keys"], "the keys have taken up the bass's"
    assert {note.pitch for note in parts["drums"]} == {36, 38, 42}


def with_a_call(take):
    tune = [(4.0, 76), (4.5, 77), (4.75, 79), (5.0, 84)]
    call = [Note(at_s, at_s + 0.2, pitch, 90, "flute") for at_s, pitch in tune]
    return replace(take, notes=[*take.notes, *call])


def test_a_call_is_answered_from_the_next_bar():
    take = with_a_call(take_of())
    answer = beats_and_pitches(play(example("call_and_response"), take)["flute"])
    first, corrected, *rest = answer  # it begins on a chord that the song has not yet had
    assert [first, corrected[1], *rest] == [(12, 72), 74, (13, 74), (13.5, 76), (14, 81)]
    assert corrected[0] < 12.3
    jammed = beats_and_pitches(play(script("jam()"), take)["lead"])
    assert [beat for beat, _ in jammed] == [beat for beat, _ in (first, *rest)]


@pytest.mark.xfail(strict=True, reason="The jam partner's first note is not corrected here")
def test_the_jam_partner_corrects_its_answer_when_the_example_does():
    take = with_a_call(take_of())
    answer = beats_and_pitches(play(example("call_and_response"), take)["flute"])
    assert [beat for beat, _ in beats_and_pitches(play(script("jam()"), take)["lead"])] == [
        beat for beat, _ in answer
    ]


def test_an_echo_is_a_quiet_stroke_on_one_of_our_own():
    level, hit = BandLevel(), take_of().hits[0]

    def strike(at_s, peak):
        level.played(round(at_s))
        level.hear_level(peak, at_s)
        return level.hear(hit, at_s)

    assert strike(0.0, 0.8)
    loud = level.energy(0.0)
    assert not any(strike(beat + 0.02, 0.08) for beat in range(1, 5))
    assert level.alone_s > 4
    assert all(strike(5.3 + eighth / 2, 0.08) for eighth in range(24)), "a quiet band"
    assert strike(18.02, 0.08)
    assert level.alone_s == 0
    assert level.energy(18.02) < 0.6 * loud
