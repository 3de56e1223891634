"""Notes and controllers scheduled in beats."""

import numpy as np
import pytest

from sideman import SidemanError
from sideman_host.clock.messages import Cancel, Play, Send
from tests.clock.rig import ClockRig, band, grid
from tests.jack import note_ons, stuck_notes, times_of


def steady():
    """Locked at the third beat, at 2 s, which is beat 0."""
    return ClockRig(band(grid([120] * 32), scatter_s=0)).run(3)


def test_notes_stay_on_the_tick_grid_when_the_tempo_changes_after_scheduling():
    beats_s = grid([100] * 12 + [110] * 20)
    rig = ClockRig(band(beats_s)).run(3)
    for sixteenth in range(16, 112):
        rig.at(3, ("bass", Play(sixteenth / 4, 0.25, 3, 40, 90)))
    ons_s = np.array([time_s for time_s, _ in note_ons(rig.run(19).close().messages, 3)])
    assert len(ons_s) == 96
    assert abs(ons_s[:, None] - rig.ticks).min(axis=1).max() < 1e-6
    assert ons_s[-4] == pytest.approx(beats_s[29], abs=0.01)


def test_swung_notes_fall_between_ticks_and_last_their_length():
    rig = steady().at(3, ("a", Play(4.57, 0.1, 1, 60, 90))).run(5)
    assert times_of(rig.messages, b"\x90\x3c\x5a") == pytest.approx([4.285])
    assert times_of(rig.messages, b"\x80\x3c\x00") == pytest.approx([4.335])


def test_a_slightly_late_note_is_played_and_a_very_late_one_is_not():
    rig = steady().at(4.03, ("a", Play(4, 1, 1, 60, 90))).at(4.3, ("a", Play(4, 1, 1, 62, 90)))
    assert note_ons(rig.run(5).messages, 1) == [(pytest.approx(4.03, abs=0.01), 60)]


def test_a_sender_that_goes_loses_its_notes_and_pedal_and_others_keep_theirs():
    rig = steady().at(3, ("a", Play(4, 99, 1, 60, 90))).at(3, ("b", Play(4, 99, 2, 60, 90)))
    rig.at(3, ("a", Send(4, (0xB0, 64, 127)))).at(5, ("a", Cancel())).run(6)
    assert stuck_notes(rig.messages) == {(2, 60)}
    assert [data[2] for _, data in rig.messages if data[:2] == b"\xb0\x40"] == [127, 0]


def test_an_overlapped_note_does_not_cut_off_the_one_that_took_its_key():
    rig = steady().at(3, ("a", Play(4, 2, 1, 60, 90))).at(3, ("a", Play(5, 3, 1, 60, 90)))
    assert times_of(rig.run(7).messages, b"\x80\x3c\x00") == pytest.approx([4.5, 6])


@pytest.mark.parametrize(
    "make",
    [
        lambda: Play(0, 1, 17, 60, 90),
        lambda: Play(0, 1, 1, 128, 90),
        lambda: Play(float("nan"), 1, 1, 60, 90),
        lambda: Send(0, (0x90, 60, 90)),
        lambda: Send(0, (0xB0, 1, 200)),
        lambda: Send(0, ()),
    ],
)
def test_what_could_not_be_sent_is_refused_at_once(make):
    with pytest.raises(SidemanError):
        make()
