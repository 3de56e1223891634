"""Each processor hears the frozen profile's players better with it, on sounds that it lacks."""

import numpy as np
import pytest

from sideman import Chain, DrumIdentifier, InstrumentIdentifier, NoteTranscriber, SidemanError
from sideman.drums.classic import ClassicDrumIdentifier
from sideman.events import DRUMS
from sideman.frames import RATE_HZ
from sideman.instruments.classic import ClassicInstrumentIdentifier
from sideman.notes.classic import ClassicNoteTranscriber
from sideman.profiles import OPEN_HIHAT
from sideman_host.synth import band_take
from sideman_host.synth.sounds import drum
from tests.bench import scoring
from tests.bench.soundcheck import figures, learn, named, onset_f, run
from tests.core.test_profiles import FROZEN
from tests.learn.sounds import PLAYERS, beatbox, groove, one_by_one
from tests.notes.tones import tone
from tests.support import live

PITCHES = (60, 69, 64, 73, 65, 70)


def drum_f(identifier, audio, hits, hindsight):
    rows = [(hit.time, hit.drum) for hit in hits]
    return figures(scoring.drums, [(rows, run([identifier], audio, hindsight))])["f5"]


def melody(name):
    rows = [(0.2 + 0.6 * i, 0.7 + 0.6 * i, pitch, name) for i, pitch in enumerate(PITCHES)]
    return one_by_one([tone(pitch, 0.5, PLAYERS[name]) for pitch in PITCHES]), rows


@pytest.mark.parametrize(
    ("kind", "hindsight", "floor"),
    [
        (DrumIdentifier, False, 0.85),
        (DrumIdentifier, True, 0.85),
        (ClassicDrumIdentifier, False, 0.6),
    ],
)
def test_beatboxing_is_heard_as_the_drums_it_was_named(kind, hindsight, floor):
    random = np.random.default_rng(7)
    audio, hits = groove(lambda label: beatbox(label, random), DRUMS[:3], 30, random)
    without, with_it = (drum_f(kind(profile=p), audio, hits, hindsight) for p in (None, FROZEN))
    assert with_it > max(floor, without + 0.1)


def test_a_learned_kit_is_heard_in_a_band_with_drums_struck_together(tmp_path):
    kit = {name: [drum(name, v, 0, RATE_HZ) for v in (60, 90, 120)] for name in DRUMS[:3]}
    kit[OPEN_HIHAT] = [drum(OPEN_HIHAT, v, 0, RATE_HZ) for v in (60, 90, 120)]
    learn({label: one_by_one(strokes, 1) for label, strokes in kit.items()}, tmp_path / "kit")
    identifier, take = DrumIdentifier(profile=tmp_path / "kit"), band_take(rate=RATE_HZ, bars=4)
    hits = [hit for hit in take.hits if hit.drum in kit]
    assert drum_f(identifier, take.audio, hits, hindsight=False) > 0.85
    audio = one_by_one([kit["snare"][2], kit["snare"][0], kit["hihat"][1], kit[OPEN_HIHAT][1]], 1)
    hard, soft, closed, opened = Chain([identifier]).analyze(audio, RATE_HZ)
    assert hard.velocity > soft.velocity
    assert (closed.open, opened.open) == (False, True)


def test_only_the_profiles_drums_are_reported_at_any_block_size():
    audio = one_by_one([drum(name, 100, 0, RATE_HZ) for name in DRUMS])
    chain = Chain([DrumIdentifier(profile=FROZEN)])
    hits = live(chain, audio, RATE_HZ, 100)
    assert hits
    assert {hit.drum for hit in hits} <= set(DRUMS[:3])
    assert hits == live(chain, audio, RATE_HZ, 5000)


@pytest.mark.parametrize("kind", [InstrumentIdentifier, ClassicInstrumentIdentifier])
def test_instruments_are_named_as_they_were_taught(kind):
    clips = [melody(name) for name in PLAYERS]
    without, with_it = (
        named(clips, kind(choices=tuple(PLAYERS), profile=p), False) for p in (None, FROZEN)
    )
    assert with_it > max(0.8, without)


@pytest.mark.parametrize("kind", [NoteTranscriber, ClassicNoteTranscriber])
def test_their_notes_are_transcribed(kind):
    clips = [melody("flute")]
    assert onset_f(clips, kind(profile=FROZEN), False) > 0.9
    assert run([kind(profile=FROZEN)], clips[0][0], True) != run([kind()], clips[0][0], True)


def test_an_instrument_that_the_profile_lacks():
    for processor in (
        ClassicNoteTranscriber(profile=FROZEN, instrument="bass"),
        ClassicInstrumentIdentifier(profile=FROZEN, choices=("bass",)),
    ):
        with pytest.raises(SidemanError, match="Learn"):
            Chain([processor]).prepare(RATE_HZ)
