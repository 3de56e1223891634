import mir_eval
import numpy as np
import pytest

from sideman import Chain, DrumHit, DrumIdentifier
from sideman.events import DRUMS
from sideman.frames import RATE_HZ
from sideman_host.synth import band_take
from sideman_host.synth.player import Player
from tests.support import live

both_ways = pytest.mark.parametrize("hindsight", [False, True], ids=["live", "hindsight"])


def identify(audio, hindsight, **settings):
    chain = Chain([DrumIdentifier(**settings)])
    return chain.analyze(audio, RATE_HZ) if hindsight else live(chain, audio, RATE_HZ)


def played(hits):
    return Player(hits, RATE_HZ, 0).read(round((hits[-1].time + 1) * RATE_HZ))


@both_ways
def test_a_groove_in_a_band_to_within_10_ms(hindsight):
    take = band_take(rate=RATE_HZ, human_s=0.01)
    found = identify(take.audio, hindsight)
    for drum in DRUMS[:3]:
        times = [np.array([h.time for h in hits if h.drum == drum]) for hits in (take.hits, found)]
        assert mir_eval.onset.f_measure(*times, window=0.01)[0] > 0.85, drum


@both_ways
def test_a_lone_kick_snare_or_hi_hat_is_just_that(hindsight):
    hits = [DrumHit(time=0.3 + n, drum=drum, velocity=100) for n, drum in enumerate(DRUMS[:3])]
    assert [hit.drum for hit in identify(played(hits), hindsight)] == list(DRUMS[:3])


def test_only_open_hi_hats_are_called_open():
    hits = [
        DrumHit(time=0.3 + n / 2, drum="hihat", open=n % 4 == 3, velocity=90) for n in range(16)
    ]
    found = identify(played(hits), hindsight=True)
    opened = [round((hit.time - 0.3) * 2) for hit in found if hit.open]
    assert opened
    assert all(hits[n].open for n in opened)


def test_fills_have_their_toms_and_crashes():
    take = band_take(rate=RATE_HZ, bars=9, fills=True, parts=("drums",))
    found = identify(take.audio, hindsight=True)
    for stroke in (("tom", False), ("cymbal", False)):
        times = [
            np.array([h.time for h in hits if (h.drum, h.open) == stroke])
            for hits in (take.hits, found)
        ]
        assert mir_eval.onset.f_measure(*times)[0] >= 0.5, stroke


@both_ways
def test_harder_strokes_have_higher_velocities(hindsight):
    hits = [
        DrumHit(time=0.3 + index / 2, drum="snare", velocity=velocity)
        for index, velocity in enumerate((120, 45, 85))
    ]
    hard, soft, middle = (hit.velocity for hit in identify(played(hits), hindsight))
    assert soft < middle < hard


@both_ways
def test_a_piano_is_no_drum(hindsight):
    assert identify(band_take(rate=RATE_HZ, bars=4, parts=("keys",)).audio, hindsight) == []
