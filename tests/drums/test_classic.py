"""The classic drum identifier, and its templates on their own."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from sideman import Chain
from sideman.cues import Sensitivity
from sideman.drums.classic import ClassicDrumIdentifier
from sideman.drums.classic.adaptation import Adapter
from sideman.drums.classic.decision import HitDecider
from sideman.drums.classic.patterns import cut
from sideman.drums.classic.seeds import seed_kit
from sideman.drums.classic.templates import Match, average, make_kit, match
from sideman.frames import RATE_HZ
from sideman_host.synth import band_take
from tests.support import hear, live

KICK, SNARE, _ = seed_kit()


@cache
def take(parts=("drums", "bass", "keys")):
    return band_take(rate=RATE_HZ, bars=4, parts=parts)


def identify(audio, *cues, **settings):
    chain = Chain([ClassicDrumIdentifier(**settings)])
    chain.prepare(RATE_HZ)
    for cue in cues:
        chain.cue(cue)
    return chain.process(audio) + chain.flush()


def f_measure(found, truth, within_s=0.02):
    right = sum(
        any(hit.drum == true.drum and abs(hit.time - true.time) < within_s for hit in found)
        for true in truth
    )
    return 2 * right / (len(found) + len(truth))


def ring(pitch_hz, at_s=0.1, duration_s=0.4):
    times_s = np.maximum(0, np.arange(round(duration_s * RATE_HZ)) / RATE_HZ - at_s)
    return np.sin(2 * np.pi * pitch_hz * times_s) * np.exp(-times_s / 0.04)


def test_hears_a_kit_exactly_and_in_time():
    solo, identifier = take(("drums",)), ClassicDrumIdentifier()
    heard = hear([identifier], solo.audio, RATE_HZ)
    assert f_measure([hit for hit, _ in heard], solo.hits, within_s=0.005) == 1
    assert max(now_s - hit.time for hit, now_s in heard) <= identifier.latency_s


def test_hears_a_kit_in_a_band_live_and_in_hindsight():
    assert f_measure(identify(take().audio), take().hits) > 0.9
    hindsight = Chain([ClassicDrumIdentifier()]).analyze(take().audio, RATE_HZ)
    assert f_measure(hindsight, take().hits) > 0.9


def test_block_size_and_gain_change_nothing():
    hits = identify(take().audio)
    assert live([ClassicDrumIdentifier()], take().audio, RATE_HZ, block=333) == hits
    assert f_measure(identify(take().audio * 10 ** (-30 / 20)), hits, within_s=0.001) == 1


def test_nothing_in_silence_or_steady_hiss():
    assert identify(np.random.default_rng(0).integers(-1, 2, 2 * RATE_HZ) / 32768) == []
    hiss = np.random.default_rng(0).normal(0, 0.01, 5 * RATE_HZ)
    assert [hit for hit in identify(hiss) if hit.time > 0.1] == []


def test_recovers_from_nan_dc_and_clipping():
    solo = take(("drums",))
    faults = np.r_[np.full(3000, np.nan), np.full(3000, 0.9), 50 * solo.audio[5000:20000]]
    start_s = len(faults) / RATE_HZ
    hits = [replace(hit, time=hit.time - start_s) for hit in identify(np.r_[faults, solo.audio])]
    late = ([hit for hit in each if hit.time > 4] for each in (hits, solo.hits))
    assert f_measure(*late) > 0.95


def test_a_stroke_at_the_very_end_is_not_lost():
    assert [hit.drum for hit in identify(ring(60, duration_s=0.14))] == ["kick"]


def test_velocity_follows_force_and_sensitivity_admits_soft_strokes():
    audio = np.concatenate([force * ring(60) for force in (0.8, 0.8, 0.8, 0.4, 0.12)])
    kicks = [[h for h in identify(audio, Sensitivity(s)) if h.drum == "kick"] for s in (0.5, 1)]
    assert [len(hits) for hits in kicks] == [4, 5]
    assert kicks[1][2].velocity > kicks[1][3].velocity > kicks[1][4].velocity


def test_adaptation_finds_a_kick_too_soft_for_the_seed():
    held_note = 0.5 * np.sin(2 * np.pi * 2000 * np.arange(round(4.8 * RATE_HZ)) / RATE_HZ)
    audio = held_note + np.tile(0.12 * ring(60), 12)
    adapted, fixed = (
        [hit for hit in identify(audio, adapt=adapt) if hit.drum == "kick" and hit.time > 2.4]
        for adapt in (True, False)
    )
    assert (len(adapted), len(fixed)) == (6, 0)


@pytest.mark.parametrize("error_s", [-0.006, 0.006])
def test_alignment_mends_a_rough_onset(error_s):
    kit = make_kit({"tom": average([cut(ring(300), 0.1, 1.0)])})
    (found,) = match(kit, cut(ring(300), 0.1 + error_s, 1.0))
    assert found.time_s == pytest.approx(0.1, abs=0.003)


def test_a_kit_can_be_seeded_from_any_five_sounds():
    pitches_hz = {"kick": 90, "snare": 900, "hihat": 6000, "tom": 350, "cymbal": 2500}
    kit = make_kit({drum: average([cut(ring(hz), 0.1, 1.0)]) for drum, hz in pitches_hz.items()})
    for drum, pitch_hz in pitches_hz.items():
        hits = HitDecider().hits(match(kit, cut(0.8 * ring(1.02 * pitch_hz), 0.1, 1.0)))
        assert [hit.drum for hit in hits] == [drum]


def adapted(seed, patterns, memory=None):
    adapter = Adapter(seed, memory)
    for cells in patterns:
        adapter.add(Match(seed.drum, 0.0, cells, seed.gain(cells), seed.gain(cells)))
    return adapter.adapted()


def test_averaging_washes_out_the_notes():
    drum = SNARE.cells * np.linspace(1.5, 0.7, SNARE.cells.shape[1])
    notes = 0.05 * np.eye(drum.shape[1])[np.arange(60) % drum.shape[1], None]
    template = adapted(SNARE, drum + notes)
    after, before = (np.linalg.norm(each.cells - drum) for each in (template, SNARE))
    assert after < before / 2


def test_the_guard_keeps_a_template_from_becoming_another_drum():
    assert adapted(KICK, [SNARE.cells] * 20) is KICK
    assert np.all(adapted(KICK, [KICK.cells + 10 * SNARE.cells] * 20).cells <= 5.01 * KICK.cells)


def test_old_patterns_are_forgotten():
    assert adapted(KICK, [2 * KICK.cells] * 8 + [0 * KICK.cells] * 8, memory=8) is KICK
