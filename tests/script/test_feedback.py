"""The script's own sound, 20 dB under the band, comes back through the microphone."""

import os

import pytest

from tests.script.feedback import leak_figures, misses

# Each takes some seconds, so the suite runs the first few. A release runs 40.
SEEDS = range(int(os.environ.get("SIDEMAN_FEEDBACK_SEEDS", 5)))


@pytest.mark.parametrize("seed", SEEDS)
def test_its_own_sound_neither_moves_the_tempo_nor_holds_the_chord(seed):
    assert misses(leak_figures(seed)) == {}
