from dataclasses import replace

import pytest

from sideman import SidemanError
from sideman_host.clock.commands import parse_command
from sideman_host.clock.messages import Status
from sideman_host.clock.timeline import Timeline
from sideman_host.live.set_list.position import SetPosition
from sideman_host.live.set_list.reader import load_set_list
from tests.live.set_list.test_reader import GIG

PLAYING = Status(state="locked", timeline=Timeline(120, 0, 0), running=True, song=1)


def position(auto_next=True):
    return SetPosition(replace(load_set_list(GIG), auto_next=auto_next))


def play(position, seconds, coasts_s=10):
    """Whether the set moves on after a song of this length."""
    assert not position.follow(PLAYING, 0)
    assert not position.follow(PLAYING, seconds)
    assert not position.follow(replace(PLAYING, state="coasting"), seconds + coasts_s)
    moved = position.follow(Status(song=1), seconds + coasts_s)
    assert not position.follow(Status(song=1), seconds + 600)
    return moved


def test_the_controls_choose_a_song_and_stop_at_the_ends():
    here = position()
    for text, index in (("next", 1), ("song 3", 2), ("previous", 1), ("song 1", 0)):
        here.obey(parse_command(text))
        assert here.index == index
    for text, words in (("previous", "first song"), ("song 4", "has 3")):
        with pytest.raises(SidemanError, match=words):
            here.obey(parse_command(text))
    assert here.index == 0


def test_it_moves_on_when_a_song_ends_but_not_after_a_false_start_or_the_last():
    here = position()
    assert [play(here, seconds) for seconds in (25, 200, 200, 200)] == [False, True, True, False]
    assert here.song.name == "Encore"


def test_it_stays_unless_asked_to_move():
    assert not play(position(auto_next=False), 200)


def test_half_time_is_not_the_end_of_a_song():
    here = position()
    for now_s, song in ((0, 1), (100, 1), (101, 2)):
        assert not here.follow(replace(PLAYING, song=song), now_s)


def test_next_in_the_middle_of_a_song_moves_by_one_song_only():
    here = position()
    here.follow(PLAYING, 0)
    here.follow(PLAYING, 200)
    here.obey(parse_command("next"))
    here.follow(PLAYING, 200.02)  # already on its way
    here.follow(Status(song=1), 200.05)
    assert here.index == 1


def test_the_clock_is_told_midi_numbers_from_zero():
    told = position().for_the_clock()
    assert (told.bpm, told.metre, told.count_in, told.tightness) == (112.5, "4/4", 4, 0.7)
    assert (told.program, told.channel, told.song_select) == (11, 15, 2)
    assert told.chords[:5] == (*["C:maj"] * 4, "A:min")
