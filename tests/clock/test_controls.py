"""The musician's controls, in virtual time."""

import numpy as np
import pytest

from sideman import Beat, Chord, NoteOn, SidemanError, cues
from sideman_host.clock.commands import Command, parse_command
from sideman_host.clock.footswitch import Footswitch
from sideman_host.clock.messages import Notice, Play
from sideman_host.midi.layout import Layout
from tests.clock.rig import ClockRig, band, daw_beats, follow, grid
from tests.jack import note_ons, stuck_notes

BEATS_S = grid([120] * 64)


def names(rig):
    return [name for _, name in rig.transport]


def test_taps_set_the_tempo_and_tell_the_chain():
    rig = ClockRig()
    for time_s in (0.2, 2, 2.6, 3.2, 3.8):
        rig.at(time_s, "tap")
    assert rig.run(6).status.bpm == pytest.approx(100)
    pulses = [(cue.time, cue.bpm) for cue in rig.news if isinstance(cue, cues.Pulse)]
    assert pytest.approx((3.8, 100)) in pulses


def test_a_count_in_can_be_tapped_even_with_manual_start():
    rig = ClockRig(auto_start=False).at(0.5, "count-in 3")
    assert rig.run(0.6).status.state == "count-in"
    rig.at(1, "tap").at(1.4, "tap").at(1.8, "tap").run(3)
    assert daw_beats(rig.messages)[0] == pytest.approx(2.2)


def test_manual_start_waits_to_be_told_and_then_for_the_bar():
    rig = ClockRig(band(BEATS_S), auto_start=False).at(9.6, "start").run(12)
    assert rig.transport == [(pytest.approx(11, abs=0.01), "start")]


def test_hold_ignores_the_band_and_outlasts_silence():
    rig = ClockRig(band(grid([120] * 16 + [135] * 16))).at(8, "hold").run(60)
    assert (rig.status.state, names(rig)) == ("held", ["start"])
    assert rig.status.bpm == pytest.approx(120, abs=0.3)
    assert names(rig.at(60, "hold").run(75)) == ["start", "stop"]


@pytest.mark.parametrize(
    ("command", "bpm"), [("half", 60), ("double", 240), ("tempo 62", 60), ("tempo 125", 120)]
)
def test_half_and_double_hold_even_if_the_tracker_disagrees(command, bpm):
    rig = ClockRig(band(BEATS_S)).at(8.2, command).run(32).close()
    assert np.diff(daw_beats(rig.messages))[-8:] == pytest.approx(60 / bpm, abs=0.005)
    assert abs(rig.errors_s(BEATS_S[48:60:4])).max() < 0.01
    assert any(isinstance(news, cues.TempoHint) for news in rig.news)


def test_half_with_no_tempo_says_so():
    assert isinstance(ClockRig().at(0, "half").run(0.1).news[0], Notice)


def test_one_beat_one_fixes_a_misled_bar_line_and_it_stays():
    rig = ClockRig(band(BEATS_S, first=2)).at(BEATS_S[12] + 0.07, "one").run(32).close()
    assert names(rig) == ["start", "stop", "position", "continue", "stop"]
    bars_s = daw_beats(rig.messages, 4)
    assert bars_s[bars_s > BEATS_S[15] + 0.1] == pytest.approx(BEATS_S[16::4], abs=0.02)


def test_beat_one_on_the_bar_line_disturbs_nothing():
    assert names(ClockRig(band(BEATS_S)).at(BEATS_S[12] - 0.05, "one").run(20)) == ["start"]


def test_stop_stays_stopped_and_continue_sends_the_position_first():
    rig = ClockRig(band(BEATS_S)).at(9.2, "stop").at(16, "continue").run(20).close()
    assert names(rig) == ["start", "stop", "position", "continue", "stop"]
    resumed = next(pair for pair in follow(rig.messages) if pair[0] > 10)
    assert resumed == (pytest.approx(17, abs=0.01), 3 * 96)


def test_a_nudge_moves_the_clock_by_bending():
    rig = ClockRig(band(BEATS_S, scatter_s=0)).at(8, "nudge 10").at(9, "nudge 10").run(16)
    assert rig.errors_s(BEATS_S[26:30]) == pytest.approx(0.02, abs=1e-4)


def test_tightness_trades_steadiness_for_closeness():
    beats_s = grid(120 * (1 + 0.03 * np.sin(np.arange(96) * np.pi / 16)))
    loose, tight = (
        ClockRig(band(beats_s)).at(0, f"tightness {amount}").run(beats_s[-1] + 0.1)
        for amount in (0, 1)
    )
    assert abs(tight.errors_s(beats_s[8:])).mean() < abs(loose.errors_s(beats_s[8:])).mean() / 2


def test_hints_reach_the_chain():
    rig = ClockRig()
    for text in ("tempo 96", "range 80 160", "metre 3", "sensitivity 0.8", "tempo"):
        rig.at(0, text)
    assert rig.run(0.1).news == [
        cues.TempoHint(96),
        cues.TempoRange(80, 160),
        cues.Metre(3),
        cues.Sensitivity(0.8),
        cues.TempoHint(None),
    ]


def test_panic_ends_every_note_and_leaves_the_clock_running():
    held = [NoteOn(time=4, pitch=60, velocity=90), Chord(time=4, label="A:min")]
    rig = ClockRig(band(BEATS_S[:8]) + held).at(4, ("script", Play(5, 99, 3, 40, 90)))
    assert len(stuck_notes(rig.run(5.5).messages)) == 6
    assert not stuck_notes(rig.at(5.5, "panic").run(6).messages)
    assert sum(data[1:2] == b"\x7b" for _, data in rig.messages) == 16
    assert rig.status.running


def test_a_port_that_comes_back_is_told_where_the_song_is():
    rig = ClockRig(band(BEATS_S)).run(9.3)
    rig.conductor.restate_position(rig.now_s)
    assert names(rig.run(12)) == ["start", "stop", "position", "continue"]
    assert follow(rig.messages)[-1][1] == len(rig.ticks[rig.ticks > rig.transport[0][0]]) - 1


@pytest.mark.parametrize("ended_by", [None, "panic", "the analysis going"])
def test_a_port_that_comes_back_gets_the_chord_that_still_sounds(ended_by):
    rig = ClockRig([Chord(time=1, label="C:maj")]).run(2)
    held = stuck_notes(rig.messages)
    assert len(held) == 4
    if ended_by == "panic":
        rig.conductor.command(Command("panic"), rig.now_s)
    elif ended_by:
        rig.conductor.release_heard(rig.now_s)
    rig.run(3).conductor.reconnected(rig.now_s)
    since = [(time_s, data) for time_s, data in rig.run(4).messages if time_s >= 3]
    after_all_off = since[[data for _, data in since].index(b"\xb1\x7b\x00") :]
    assert stuck_notes(after_all_off) == (set() if ended_by else held)
    rig.close()


def test_the_click_accents_the_bar_and_the_clap_is_on_the_backbeat():
    beats = [event for event in band(BEATS_S[:12]) if isinstance(event, Beat)]
    rig = ClockRig(beats, layout=Layout(parts=("click", "clap"))).run(6.7).close()
    keys = [pitch for time_s, pitch in note_ons(rig.messages, 10) if time_s > 4.9]
    assert keys == [76, 77, 39, 77, 77, 39]
    assert not len(rig.ticks)


def test_any_storm_of_controls_keeps_the_midi_rules():
    texts = ["tap", "half", "double", "one", "start", "stop", "continue", "start-stop", "hold"]
    texts += ["count-in", "metre 3", "metre", "nudge -40", "nudge 40", "panic", "tempo 70"]
    texts += ["metre 6/8", "metre 7/8", "next"]
    for seed in range(25):
        random = np.random.default_rng(seed)
        rig = ClockRig(band(BEATS_S[:40], seed=seed), step_s=0.01)
        for time_s in random.uniform(0, 25, 60) + 2 * (seed % 2):  # half of them begin after lock
            rig.at(time_s, str(random.choice(texts)))
            rig.at(time_s, ("script", Play(time_s * 2, 1.5, 10, 36, 90)))
        ticks = rig.run(30).close().ticks
        assert len(ticks) > 100 or not seed % 2  # an early `hold` may keep it from ever locking


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("tpa", "Did you mean 'tap'"),
        ("tempo 9", "Use 30 to 300"),
        ("tempo nan", "out of range"),
        ("tempo fast", "only numbers"),
        ("range 160 80", "slower tempo first"),
        ("half 2", "takes 0"),
    ],
)
def test_a_bad_control_is_explained(text, words):
    with pytest.raises(SidemanError, match=words):
        parse_command(text)


def test_a_footswitch_acts_once_a_press():
    switch = Footswitch({"note36": "tempo 90", "program2": "stop", "cc1": "tightness"})
    pedal = [switch.command(bytes((0xB3, 64, value)), 1.0) for value in (30, 70, 127, 90, 0, 127)]
    assert [command.name for command in pedal if command] == ["tap", "tap"]
    assert switch.command(b"\x90\x24\x40", 2.0) == Command("tempo", (90,), 2.0)
    assert switch.command(b"\x90\x24\x00", 2.0) is None
    assert switch.command(b"\xc0\x02", 3.0).name == "stop"
    assert switch.command(b"\xb0\x01\x7f", 4.0) == Command("tightness", (1.0,))
    assert switch.command(b"\xf8", 5.0) is None
    with pytest.raises(SidemanError, match="cc64"):
        Footswitch({"pedal": "tap"})


def test_a_count_of_one_is_refused_since_it_could_never_end():
    with pytest.raises(SidemanError, match="at least two"):
        ClockRig(count_in=1)
