import numpy as np
import pytest

from sideman import Chord, DrumHit, NoteOn
from sideman.harmony import QUALITIES, ChordSymbol
from sideman_host.clock.commands import Command
from sideman_host.clock.messages import Heard, Status
from sideman_host.clock.timeline import Timeline
from sideman_host.live.terminal.keys import Keys
from sideman_host.live.terminal.layout import draw
from sideman_host.live.view import View
from sideman_host.live.workers.capture import Input
from sideman_host.script.played.messages import PartList, PartNote, PartSettings


@pytest.fixture
def view():
    view = View(10.0, dropouts=3)
    view.take(Input("[red]desk", "jack", 48000, 256, {}))
    line = Timeline(120, 2.5, 10.0)
    view.take(Status(state="locked", timeline=line, bpm=120.04, confidence=0.8, ports=("a:out",)))
    view.take(Heard(Chord(time=0, label="A:min7", next_label="F:maj"), 0))
    view.take(Heard(DrumHit(time=0, drum="snare", velocity=9), 0))
    view.take(Heard(NoteOn(time=0, pitch=40, velocity=9, instrument="bass"), 0))
    view.advance(10.01, np.full((1, 9), 0.5))
    return view


def test_everything_fits_an_ordinary_terminal(view):
    lines = draw(view, 80, 24)
    text = "\n".join(line.plain for line in lines)
    for words in ("[red]desk", "-6 dB", "120.0 BPM", "LOCKED", "80%", "Am7", "next F", "bass E2"):
        assert words in text
    assert all(words in text for words in ("a:out", "dropouts 3", "q quit"))
    assert "…" not in text
    spans = [(line.plain[s.start : s.end], s.style) for line in lines for s in line.spans]
    lit = {words.strip() for words, style in spans if "black on" in style}
    assert lit - {""} == {"LOCKED", "3", "snare"}


@pytest.mark.parametrize("size", [(20, 5), (60, 18), (80, 24), (200, 60)])
def test_any_chord_can_be_drawn_at_any_size(view, size):
    view.faults["audio"] = "The JACK server has gone. " * 3
    for root, quality in enumerate([*QUALITIES, "min", "7"]):
        view.take(Heard(Chord(time=0, label=ChordSymbol(root, quality).label), 0))
        lines = draw(view, *size)
        assert max(map(len, lines)) <= size[0]
        assert "JACK" in "".join(line.plain for line in lines)


def test_a_short_terminal_loses_only_blank_lines(view):
    text = "\n".join(line.plain for line in draw(view, 80, 15))
    assert all(words in text for words in ("120.0 BPM", "snare", "bass E2", "a:out", "q quit"))


def test_each_part_of_a_script_has_a_row_with_its_notes(view):
    view.take(
        PartList((PartSettings("[b]ass", "bass", 3), PartSettings("pad", "pad", 4, muted=True)))
    )
    for beat in range(60):
        view.take(PartNote("[b]ass", 36 + beat % 2 * 7, 90, beat - 49.0, beat - 48.5))
    text = [line.plain for line in draw(view, 80, 24)]
    (bass,), (pad,) = ([line for line in text if name in line] for name in ("[b]ass", "pad "))
    assert bass.split()[:3] == ["parts", "[b]ass", "G2"]
    assert bass.endswith(" C2 G2 C2 G2")
    assert "muted" in pad


def test_a_slow_start_is_not_taken_for_a_dead_input():
    view, silence = View(0.0), np.zeros((1, 9))
    view.advance(5.0, silence)
    assert not view.signal
    view.advance(7.5, silence)
    assert view.signal == "no signal"


def test_keys_become_commands_and_numbers_can_be_typed():
    keys = Keys()
    assert keys.press(" \x1b[Dt977\x7f\rr80 90\x1b", 5.0, 0.5) == [
        Command("tap", (), 5.0),
        Command("nudge", (-5,), 5.0),
        Command("tempo", (97,)),
    ]
    assert (keys.prompt, keys.quit) == (None, False)
