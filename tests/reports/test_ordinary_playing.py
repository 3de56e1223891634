"""What a band does every day: held chords, a bass on the beat, a crescendo, hum, a key change."""

import numpy as np
import pytest

from sideman import Beat, Chord, DrumHit, Key, NoteOn
from sideman.frames import RATE_HZ
from sideman_host import simulate
from sideman_host.synth import band_take
from tests.reports.studio import (
    CADENCE,
    FLUID,
    KEYS,
    TIM,
    Played,
    accompaniment,
    backbeat,
    beats_s,
    both_ways,
    listen,
    perform,
)
from tests.support import only


@both_ways
@pytest.mark.parametrize(("font", "bpm", "held"), [(FLUID, 120, 2), (TIM, 96, 4)], ids=["2", "4"])
def test_held_chords_are_not_struck_again_by_the_other_players(font, bpm, held, hindsight):
    beats = beats_s(bpm, 8)
    played = accompaniment(beats, held=held)
    heard = only(NoteOn, listen("band", perform(played + backbeat(beats), font=font), hindsight))
    keys = [note for note in played if note.channel == KEYS]
    again = sum(
        any(on.pitch == key.pitch and 0.15 < on.time - key.start_s < key.length_s for on in heard)
        for key in keys
    )
    assert again <= 0.1 * len(keys)


@both_ways
@pytest.mark.parametrize(
    ("font", "bass", "bpm"), [(FLUID, 33, 120), (TIM, 34, 100)], ids=["finger", "pick"]
)
def test_bass_notes_add_no_kicks(font, bass, bpm, hindsight):
    beats = beats_s(bpm, 8)
    audio = perform(backbeat(beats) + accompaniment(beats), (0, bass), font=font)
    hits = only(DrumHit, listen("drums", audio, hindsight))
    assert sum(hit.drum == "kick" for hit in hits) == pytest.approx(16, abs=1)


@both_ways
@pytest.mark.parametrize("font", [FLUID, TIM], ids=["fluid", "tim"])
def test_the_ring_of_a_snare_is_no_note(font, hindsight):
    audio = perform(backbeat(beats_s(110, 8)), font=font)
    assert len(only(NoteOn, listen("band", audio, hindsight))) <= 1


@pytest.mark.parametrize(("program", "pitch", "step"), [(0, 60, 4), (24, 55, -4)])
def test_a_crescendo_or_diminuendo_shows_in_the_velocities(program, pitch, step):
    played = [Played(0.5 + n / 2, 0.4, 0, pitch, 80 + step * (n - 10)) for n in range(21)]
    heard = [on.velocity for on in only(NoteOn, listen("notes", perform(played, [program]), True))]
    assert np.sign(step) * (np.mean(heard[-4:]) - np.mean(heard[:4])) >= 25


@both_ways
@pytest.mark.parametrize(("mains_hz", "level_db"), [(50, -70), (60, -70), (60.1, -55)])
def test_hum_before_a_song_is_not_music(mains_hz, level_db, hindsight):
    beats = beats_s(120, 2, start_s=6)
    song = perform(backbeat(beats) + accompaniment(beats))
    turns = 2 * np.pi * mains_hz * np.arange(len(song)) / RATE_HZ
    hum = sum(np.sin(number * turns + number**2) / number for number in range(1, 9))
    audio = 0.5 * song / np.abs(song).max() + hum / hum.std() * 10 ** (level_db / 20)
    events = listen("band", audio, hindsight)
    assert min(event.time for event in events if isinstance(event, Chord | NoteOn)) > 5.5


@pytest.mark.parametrize(("up", "key"), [(2, "D:maj"), (1, "C#:maj")])
def test_a_lifted_last_chorus_is_a_change_of_key(up, key):
    beats = beats_s(132, 28)
    played = accompaniment(beats[:64], CADENCE) + accompaniment(beats[64:], CADENCE, up)
    events = listen("chords", perform(played + backbeat(beats)), True)
    assert [each.label for each in only(Key, events)] == ["C:maj", key]


@both_ways
@pytest.mark.parametrize("bpm", [98, 106, 114])
def test_a_band_with_no_drums_is_not_halved(bpm, hindsight):
    take = band_take(rate=RATE_HZ, bpm=bpm, bars=12, parts=("bass", "keys"))
    beats = only(Beat, listen("beats", take.audio, hindsight))
    assert np.median([beat.bpm for beat in beats]) == pytest.approx(bpm, rel=0.02)


@pytest.mark.parametrize("seed", range(5))
def test_a_piano_in_free_time_does_not_start_the_daw(seed):
    random = np.random.default_rng(seed)
    starts_s = 0.5 + np.cumsum(random.uniform(0.25, 1.5, 14))
    pitches = random.choice([48, 55, 60, 64, 67, 69, 72, 76], len(starts_s)).tolist()
    audio = perform([Played(t, 1.2, 0, p, 70) for t, p in zip(starts_s, pitches, strict=True)])
    assert b"\xfa" not in {data for _, data in simulate(audio, RATE_HZ)}
