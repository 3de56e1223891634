import numpy as np
import pytest

from sideman.frames import RATE_HZ
from sideman_host.learn.microphone import Turn
from sideman_host.learn.notes import find_notes
from sideman_host.learn.strokes import find_strokes
from sideman_host.synth.sounds import drum, string
from tests.learn.sounds import beatbox, one_by_one
from tests.notes.tones import BRASSY, play, tone


@pytest.mark.parametrize("name", ["kick", "snare", "hihat", "tom", "cymbal"])
def test_each_stroke_is_found_once_to_within_3_ms(name):
    strokes = [drum(name, v, i % 4, RATE_HZ) for i, v in enumerate((45, 70, 100, 127, 90))]
    onsets_s = [span.onset_s for span in find_strokes(one_by_one(strokes, 1.0))]
    assert onsets_s == pytest.approx(0.2 + np.arange(5), abs=0.003)


def test_a_trimmed_sample_is_one_stroke():
    (span,) = find_strokes(drum("snare", 100, 0, RATE_HZ))
    assert span.onset_s < 0.002


def test_notes_over_the_piano():
    pitches = [28, 40, 60, 60, 84, 100]
    spans = find_notes(one_by_one([string(p, 90, 0.6, RATE_HZ) for p in pitches], 1.0))
    assert [span.pitch for span in spans] == pytest.approx(pitches, abs=0.3)
    assert [span.onset_s for span in spans] == pytest.approx(0.2 + np.arange(6), abs=0.015)


def test_a_slow_scale_out_of_tune():
    pitches = [60.3, 62.3, 64.3, 65.3]
    audio = play([(0.5 * i, tone(p, 0.52, BRASSY)) for i, p in enumerate(pitches)], 2.1)
    assert [span.pitch for span in find_notes(audio)] == pytest.approx(pitches, abs=0.05)


@pytest.mark.parametrize("find", [find_strokes, find_notes])
def test_nothing_in_silence_noise_or_a_scrap(find):
    noise = np.random.default_rng(0).normal(0, 0.1, RATE_HZ).astype(np.float32)
    assert find(0 * noise) == find(noise) == find(noise[:256]) == []


@pytest.mark.parametrize(("count", "ends_s"), [(0, 12), (2, 12.8), (6, 5.7)])
def test_a_turn_ends_after_a_pause_that_is_longer_if_more_is_needed(count, ends_s):
    random = np.random.default_rng(0)
    audio = play([(0, one_by_one([beatbox("kick", random) for _ in range(count)]))], 20)
    turn, blocks = Turn("kick", RATE_HZ), iter(np.split(audio[None], 40, axis=1))
    while not turn.over:
        turn.add(next(blocks))
    assert turn.count == count
    assert turn.audio.shape[1] / RATE_HZ == pytest.approx(ends_s + 0.25, abs=0.3)
