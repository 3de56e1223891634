from functools import cache

import mir_eval
import numpy as np
import pytest

from sideman import Chain, DrumHit, DrumIdentifier
from sideman.events import DRUMS
from sideman.frames import RATE_HZ
from sideman.profiles import OPEN_HIHAT, drum_of
from sideman_host.synth import band_take
from sideman_host.synth.player import Player
from tests.support import live

both_ways = pytest.mark.parametrize("hindsight", [False, True], ids=["live", "hindsight"])
LONE = ("kick", "snare", "hihat", "tom", OPEN_HIHAT, "cymbal")
LONE_FAULTS = {
    ("tom", False): "Live, a lone tom adds a kick",
    ("cymbal", False): "Live, a lone cymbal is called a hi-hat",
    ("cymbal", True): "In hindsight, a lone cymbal adds a hi-hat",
    (OPEN_HIHAT, True): "In hindsight, a lone open hi-hat adds a cymbal",
}


def short(reason):
    return pytest.mark.xfail(strict=True, reason=reason)


def identify(audio, hindsight, **settings):
    chain = Chain([DrumIdentifier(**settings)])
    return chain.analyze(audio, RATE_HZ) if hindsight else live(chain, audio, RATE_HZ)


def played(hits):
    return Player(hits, RATE_HZ, 0).read(round((hits[-1].time + 1) * RATE_HZ))


@cache
def lone_hits(hindsight):
    hits = [
        DrumHit(time=0.3 + place, drum=drum_of(label), open=label == OPEN_HIHAT, velocity=100)
        for place, label in enumerate(LONE)
    ]
    return identify(played(hits), hindsight)


@pytest.mark.parametrize(
    "hindsight", [pytest.param(False, marks=short("Live, bass notes add kicks")), True]
)
def test_a_groove_in_a_band_to_within_10_ms(hindsight):
    take = band_take(rate=RATE_HZ, human_s=0.01)
    found = identify(take.audio, hindsight)
    for drum in DRUMS[:3]:
        times = [np.array([h.time for h in hits if h.drum == drum]) for hits in (take.hits, found)]
        assert mir_eval.onset.f_measure(*times, window=0.01)[0] > 0.9, drum


@both_ways
@pytest.mark.parametrize("label", LONE)
def test_each_drum_alone_is_just_that(hindsight, label, request):
    if reason := LONE_FAULTS.get((label, hindsight)):
        request.applymarker(short(reason))
    found = [hit for hit in lone_hits(hindsight) if round(hit.time - 0.3) == LONE.index(label)]
    assert [hit.drum for hit in found] == [drum_of(label)]
    if hindsight:  # only its ringing shows that a hi-hat is open
        assert found[0].open == (label == OPEN_HIHAT)


@short("One open hi-hat of four is found")
def test_all_open_hi_hats_and_no_others_are_called_open():
    hits = [
        DrumHit(time=0.3 + n / 2, drum="hihat", open=n % 4 == 3, velocity=90) for n in range(16)
    ]
    found = identify(played(hits), hindsight=True)
    assert [round((hit.time - 0.3) * 2) for hit in found if hit.open] == [3, 7, 11, 15]


def test_fills_have_their_toms_open_hi_hats_and_crashes():
    take = band_take(rate=RATE_HZ, bars=9, fills=True, parts=("drums",))
    found = identify(take.audio, hindsight=True)
    for stroke in (("tom", False), ("hihat", True), ("cymbal", False)):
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
