"""A slip in a script either does what was meant, or is told in one line with its remedy."""

from textwrap import dedent

import pytest

from sideman_host.script import Progression
from sideman_host.script.error_lines import explain
from tests.script.support import CHART, Gig, beats_and_pitches, play, script, take_of

BASS = "bass = band.part('bass')\n"


def first_bar(text):
    notes = play(script(BASS + text))["bass"]
    return [(beat - 16, pitch) for beat, pitch in beats_and_pitches(notes, 16, 20)]


def told(text):
    gig = Gig("band.keep()\nband.on_end(lambda: None)")
    slips = gig.errors
    gig.runtime.on_slip = slips.append
    try:
        gig.load(script(BASS + text))
    except Exception as error:
        return [explain(error, "song.py")]
    gig.until(6)
    return [str(each) for each in slips]


@pytest.mark.parametrize(
    "condition",
    [
        "band.chord == 'C'",
        "band.chord in ('C', 'F#m7', 'Bb/D')",
        "band.chord != 'Am'",
        "band.key == 'C'",
    ],
)
def test_the_names_on_the_screen_work(condition):
    assert len(first_bar(f"band.on_beat(lambda: {condition} and bass.play('c3'))")) == 4


def test_a_progression_takes_them_too():
    assert Progression("Am | G7 | F#m7 Bb/D") == Progression("A:min | G:7 | F#:min7 Bb:maj/3")


def test_a_fraction_is_a_share_of_the_loudest():
    notes = play(script(BASS + "band.on_beat(lambda: bass.play(36, velocity=0.8))"))["bass"]
    assert {note.velocity for note in notes} == {102}


@pytest.mark.parametrize(
    ("text", "played"),
    [
        ("@band.on_bar()\ndef g(): bass.play(36)", [(0, 36)]),
        (
            "@band.on_bar\ndef g(): bass.play(36)\n@band.every(4)\ndef g(): bass.play(40, after=1)",
            [(0, 36), (1, 40)],
        ),
        (
            "for n in (0, 1):\n @band.on_bar\n def g(n=n): bass.play(36 + n, after=n)",
            [(0, 36), (1, 37)],
        ),
    ],
    ids=["brackets", "one name", "a loop"],
)
def test_it_does_what_was_meant(text, played):
    assert first_bar(text) == played


@pytest.mark.parametrize(
    ("text", "line", "remedy"),
    [
        ("def g(): bass.play(36)", 2, "@band.on_beat above `def g`"),
        ("import time\n@band.on_bar\ndef g():\n time.sleep(0)", 5, "yield"),
        ("@band.on_bar\ndef g(): bass.play(band.chord.rot)", 3, "Did you mean 'root'"),
        ("@band.on_bar\ndef g(): bass.paly(36)", 3, "Did you mean 'play'"),
        ("@band.on_bar\ndef g(): band.chord == 'Cee'", 3, "not a chord"),
        ("@band.on_bar\ndef g(): bass.play('Am')", 3, "band.chord.voicing"),
        ("@band.on_bar\ndef g(): bass.steps('x?', 36)", 3, "Use x for a note"),
        ("@band.on_bar\ndef g(): yield 'soon'", 3, "beats"),
        ("bass.volme = 1", 2, "Did you mean 'volume'"),
        ("band.part('p', voice='piano')", 2, "Did you mean 'keys'"),
    ],
)
def test_or_else_it_is_told_once_with_its_line_and_remedy(text, line, remedy):
    (said,) = told(text)
    assert f"song.py, line {line}" in said
    assert remedy in said
    assert "\n" not in said


def test_a_generator_reads_in_order_and_follows_the_chords():
    text = """
        @band.every(8)
        def phrase():
            bass.play(band.chord.root, 0.5)
            yield 1.5
            bass.play(band.chord.fifth, 0.5)
            yield 3.5
            bass.play(band.chord.root, 0.5)
    """
    played = beats_and_pitches(play(script(BASS + dedent(text)))["bass"], 20, 28)
    assert played == [(20, 33), (21.5, 40), (25, 41)]


def test_steps_euclid_cycle_and_choice():
    assert first_bar("band.on_bar(lambda: bass.steps('x..x..x.', 36, 38))") == [
        (0, 36), (1.5, 38), (3, 36),
    ]  # fmt: skip
    assert [b for b, _ in first_bar("band.on_bar(lambda: bass.steps(band.euclid(5, 8), 36))")] == [
        0, 1, 1.5, 2.5, 3,
    ]  # fmt: skip
    cycled = first_bar("band.on_beat(lambda: bass.play(band.cycle(36, 38)))")
    assert [pitch for _, pitch in cycled] == [36, 38, 36, 38]
    chosen = [
        first_bar(f"band.on_beat(lambda: bass.play(band.choose(range(30, 60), seed={seed})))")
        for seed in (1, 1, 2)
    ]
    assert chosen[0] == chosen[1] != chosen[2]


def test_notes_played_at_the_end_are_heard():
    notes = play(script(BASS + "band.on_end(lambda: bass.play(40, 2))"))["bass"]
    assert [note.pitch for note in notes] == [40]


def test_the_fallback_is_never_a_broken_version_and_runs_no_handler_twice():
    def version(pitch, fault=""):
        return f"{BASS}@band.on_beat\ndef g():\n bass.play({pitch}, 0.5)\n {fault}"

    gig = Gig(version(36)).until(4.2)
    gig.load(script(version(40, "1 / (band.beat - 3)")))
    gig.until(8.2).load(script(version(45, "1 / (band.beat - 2)")))
    played = beats_and_pitches(gig.until(14).notes())
    assert len(gig.errors) == 2
    assert len({beat for beat, _ in played}) == len(played)
    assert {pitch for beat, pitch in played if beat >= 22} == {36}


def test_a_wrong_guess_is_corrected_while_the_note_sounds():
    take = take_of(bars=13, progression=(*CHART * 3, "Eb:maj"))
    notes = play(script(BASS + "band.on_bar(lambda: bass.play(band.chord.root, 4))"), take)["bass"]
    guessed, corrected = (note for note in notes if note.start_s > 23.9)
    assert (guessed.pitch % 12, corrected.pitch % 12) == (0, 3)
    assert guessed.end_s <= corrected.start_s < 24.35
