"""The benchmark's rehearsal rooms are rooms, and leave the labels true."""

import numpy as np
import pytest

from tests.bench.robustness import ROOMS, room_response, through_room

RATE = 16000


@pytest.mark.parametrize("room", range(len(ROOMS)))
def test_a_room_begins_at_its_direct_sound_and_dies_away_as_a_small_room_does(room):
    response = room_response(room, RATE)
    left_db = 10 * np.log10(np.cumsum(response[::-1] ** 2)[::-1] / np.sum(response**2) + 1e-12)
    decay_s = 3 * (np.argmax(left_db < -25) - np.argmax(left_db < -5)) / RATE
    assert response[0] == pytest.approx(1)
    assert 0.2 < decay_s < 0.8


def test_a_clip_always_gets_the_same_room_and_is_not_delayed():
    click = np.zeros(44100)
    click[20000] = 1
    first, second = (through_room(click, 44100, "take") for _ in range(2))
    np.testing.assert_array_equal(first, second)
    assert np.argmax(np.abs(first) > 0.2) == pytest.approx(20000, abs=5)
