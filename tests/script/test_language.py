from itertools import pairwise

import numpy as np
import pytest

from sideman import SidemanError
from sideman_host.clock.commands import Command
from sideman_host.clock.messages import Cancel
from sideman_host.script.runtime.virtual_time import accompany
from sideman_host.synth.band import ramp
from tests.script.support import Gig, beats_and_pitches, play, script, take_of, told


def test_handlers_run_in_order_with_the_place_in_the_bar():
    gig = Gig("""
        log = band.keep(log=[]).log
        band.every(1 / 2)(lambda: log.append(("eighth", band.bar, band.beat)))
        band.on_bar(lambda: log.append(("bar", band.bar, band.beat)))
        band.every(3)(lambda: log.append(("three", band.bar, band.beat)))
    """).until(6.0)
    assert gig.kept.log[:4] == [
        ("bar", 1, 1),
        ("eighth", 1, 1),
        ("three", 1, 1),
        ("eighth", 1, 1.5),
    ]
    threes = [row[1:] for row in gig.kept.log if row[0] == "three"]
    assert threes == [(1, 1), (1, 4), (2, 3)]


def test_triplets_are_neither_lost_nor_doubled_nor_swung():
    notes = play(script("band.every(1 / 3)(lambda p=band.part('a', swing=0.7): p.play(60, 0.1))"))
    assert np.diff([note.start_s for note in notes["a"]]) == pytest.approx(1 / 6, abs=1e-4)


def test_the_state_of_the_band_is_at_hand():
    gig = Gig("""
        @band.on_beat
        def look():
            band.keep().seen = (
                band.chord.label, band.next_chord.label, band.beats_to_change, band.key.label,
                round(band.bpm), band.beats_per_bar, band.bar, band.beat,
            )
    """).until(12.6)
    assert gig.kept.seen == ("F:maj", "G:maj", 3, "F:maj", 120, 4, 6, 2)


def test_energy_falls_in_a_break():
    text = "log = band.keep(log=[]).log\nband.on_bar(lambda: log.append(band.energy))"
    log = Gig("\n" + text, take_of(silent_bars=(3, 4, 5))).until(15).kept.log
    assert min(log[0], log[-1]) > 0.7 > 0.2 > log[5]


@pytest.mark.parametrize(
    ("swing", "subdivision", "share"),
    [(None, 2, 0.5), (None, 3, 0.67), (0.6, 2, 0.6), (0.5, 3, 0.5)],
)
def test_swing_is_the_parts_or_the_bands(swing, subdivision, share):
    source = script(f"band.every(0.5)(lambda p=band.part('a', swing={swing}): p.play(60, 0.5))")
    first, second = play(source, take_of(subdivision=subdivision))["a"][8:10]
    assert 2 * (second.start_s - first.start_s) == pytest.approx(share, abs=0.01)
    assert first.end_s == pytest.approx(second.start_s)


def test_a_note_follows_the_tempo_and_the_chord_after_being_scheduled():
    take = take_of(bpm=ramp(120, 132))
    (note,) = play(script("band.part('bass').play(band.chord.root, 2, after=21)"), take)["bass"]
    assert note.start_s == pytest.approx(take.beats[25].time, abs=0.02)
    assert note.end_s == pytest.approx(take.beats[27].time, abs=0.02)
    assert note.pitch == 41  # F, though A minor was playing when it was scheduled


def test_voicings_are_led_smoothly():
    notes = play(script("band.on_chord(lambda c, p=band.part('keys'): p.play(c.voicing))"))["keys"]
    chords = np.reshape([note.pitch for note in notes], (-1, 3))
    assert len(chords) == 8
    assert all(np.abs(after - before).max() <= 4 for before, after in pairwise(chords))


def test_hits_and_notes_are_answered_at_once_even_with_no_tempo():
    take = take_of()
    events = [event for event in take.events if event not in take.beats]
    source = script("""
        drums, echo = band.part("drums"), band.part("echo")
        band.on_hit(lambda hit: drums.play(hit.drum, 0.1, velocity=hit.velocity))
        band.on_note(lambda note: echo.play(note.pitch + 12, 0.1))
    """)
    parts = {played.part.name: played.notes for played in accompany(source, told(events), 0, 17)}
    assert sorted(n.velocity for n in parts["drums"]) == sorted(h.velocity for h in take.hits)
    delays_s = np.subtract([n.start_s for n in parts["drums"]], [h.time for h in take.hits])
    assert 0.019 < delays_s.min() <= delays_s.max() < 0.031
    assert sorted(n.pitch for n in parts["echo"]) == sorted(n.pitch + 12 for n in take.notes)


def test_parts_have_channels_programs_names_for_notes_and_controllers():
    gig = Gig("""
        horn, other = band.part("horn", channel=12, program=61), band.part("other")
        horn.control(7, 200)
        horn.play(["Eb3", "Cb4", None], velocity=90)
        other.play("snare", velocity=-5)
    """)
    sent = []
    gig.conductor.render = lambda *times, render=gig.conductor.render: [
        sent.append(message.data.hex()) or message for message in render(*times)
    ]
    gig.until(3)
    assert list(dict.fromkeys(sent))[:6] == ["cb3c", "c504", "bb077f", "9b335a", "9b3b5a", "952601"]


def test_muting_ends_a_note_and_silences_the_part_until_it_is_undone():
    notes = play(
        script("""
        pad = band.part("pad")
        @band.on_bar
        def swell():
            pad.muted = band.bar in (2, 3)
            pad.play(60 + band.bar, 16)
    """)
    )["pad"]
    assert [note.pitch for note in notes] == [61, 64, 65, 66, 67]
    assert notes[0].end_s == pytest.approx(4.0, abs=0.06)


def test_stop_silences_the_script_and_start_brings_it_back():
    gig = Gig("band.on_beat(lambda p=band.part('a'): p.play(60))").until(4.2)
    gig.conductor.command(Command("stop"), gig.now_s)
    gig.until(8.2).conductor.command(Command("start"), gig.now_s)
    beats = [beat for beat, _ in beats_and_pitches(gig.until(12).notes())]
    assert not [beat for beat in beats if 12 < beat < 20]
    assert {8, 20, 21, 22} <= set(beats)


def test_panic_and_the_end_of_a_song_reach_the_built_in_voices():
    gig, sent = Gig("band.part('pad').play(60, 99)", take_of(bars=3)).until(3), []
    gig.runtime.part_sender.outlet = lambda part, message: sent.append(message)
    gig.conductor.command(Command("panic"), gig.now_s)
    gig.until(5)
    assert sent.count(Cancel()) == 1
    gig.until(18)
    assert sent.count(Cancel()) == 2


def test_a_render_repeats_exactly_though_the_script_is_random():
    source = script("""
        import random, numpy
        a = band.part("a")
        band.on_beat(lambda: a.play(random.randrange(128), velocity=numpy.random.randint(128)))
    """)
    assert play(source) == play(source)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("band.part('a', channel=17)", "channel is 17, out of range"),
        ("band.part('a', voice='base')", "Did you mean 'bass'"),
        ("band.part('a').mute = True", "Did you mean 'muted'"),
        ("band.part('a').play(128)", "out of range"),
        ("band.part('a').play('snair')", "Did you mean 'snare'"),
        ("band.part('a').play(band.chord)", "not a pitch"),
        ("band.part('a').play(60, float('nan'))", "out of range"),
        ("band.part('a').play(60, after=-1)", "out of range"),
        ("band.every(0)", "out of range"),
        ("band.every(print)", "how many beats"),
        ("band.on_hit(lambda: 0)", r"\(hit\):"),
        ("band.lead('C | X')", "not a chord"),
        ("band.listen()", "listening already"),
        ("[band.part('a').play(60) for _ in range(9999)]", "notes are waiting"),
        ("band.on_bar(lambda: 1 / 0)", "ZeroDivisionError"),
        ("raise SystemExit(3)", "SystemExit"),
        ("def f(:", "SyntaxError"),
    ],
)
def test_a_mistake_is_told_with_its_file_and_line(line, message):
    with pytest.raises(SidemanError, match=rf"^song.py, line 3: .*{message}"):
        play(script(f"\n\n{line}"))
