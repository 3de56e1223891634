import tracemalloc

import numpy as np

from sideman.drums.templates import SongTemplates
from sideman.features.bands import RHYTHM_BANDS
from sideman.networks import rhythm
from sideman.networks.evidence import Activations

KICK = np.exp(-np.arange(RHYTHM_BANDS) / 30)
BASS = KICK * (np.arange(RHYTHM_BANDS) // 8 == 1)
BAR = 256  # hops
LAG = 30


def bar(strokes):
    """Bands and network frames for (spectrum, logit) pairs, 32 hops apart."""
    bands = np.full((BAR, RHYTHM_BANDS, 2), 1e-4, np.float32)
    values = np.zeros((BAR, 1, rhythm.OPEN + 1), np.float32)
    values[..., rhythm.STRUCK] = -9
    for place, (spectrum, logit) in enumerate(strokes):
        row = 10 + 32 * place
        bands[row : row + 8, :, 0] = spectrum
        values[row, 0, 0] = logit
    return bands, values


def judge(bands, values, bars):
    song, nothing = SongTemplates(), Activations(0, values[:0])
    yield song.hear(bands[:LAG], nothing)
    for index in range(bars):
        yield song.hear(np.roll(bands, -LAG, axis=0), Activations(index * BAR, values))
    yield song.rest(nothing)


def test_doubtful_hits_follow_the_sure_ones_through_a_long_take():
    bands, values = bar([*[(KICK, 4)] * 4, (KICK, -0.6), (BASS, 0.5)])
    parts = [part for part in judge(bands, values, 100) if len(part.values)]
    assert len(parts) > 2
    assert [part.first for part in parts[1:]] == [p.first + len(p.values) for p in parts[:-1]]
    logits = np.concatenate([part.values for part in parts]).reshape(100, BAR, -1)[:, 10::32, 0]
    assert (logits[:, :4] == 4).all()
    assert (logits[:, 4] > -0.3).all()
    assert (logits[:, 5] < -0.3).all()


def test_too_few_sure_hits_change_nothing():
    bands, values = bar([(KICK, 4), (KICK, -0.6), (BASS, 0.5)])
    *_, last = judge(bands, values, 1)
    assert np.array_equal(last.values, values)


def test_memory_does_not_grow_with_the_take():
    bands, values = bar([*[(KICK, 4)] * 4, (BASS, 0.5)])
    peaks = []
    for bars in (100, 500):
        tracemalloc.start()
        sum(len(part.values) for part in judge(bands, values, bars))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]
