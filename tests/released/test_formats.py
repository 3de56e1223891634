"""Files as release 0.1.0 wrote or read them, in version 1 of each format. They are never remade.

The plugin's saved states are in tests/daw/released.
"""

import shutil
from pathlib import Path

import numpy as np

from sideman import Chain, DrumHit
from sideman.frames import RATE_HZ
from sideman.presets import load_preset
from sideman.profiles import load_profile
from sideman_host.audio.effects import build_effects
from sideman_host.script import Progression, Songbook
from tests.learn.sounds import beatbox, groove
from tests.support import live, only

HERE = Path(__file__).parent


def test_a_typed_preset_keeps_every_setting():
    preset = load_preset(HERE / "typed.toml")
    beats, chords, drums, notes, instruments = preset.processors
    assert preset.description == "Settings for every table"
    assert [effect.cutoff_frequency_hz for effect in build_effects(preset)] == [40]
    assert (beats.min_bpm, beats.max_bpm, beats.hint_bpm, beats.beats_per_bar) == (60, 140, 96, 3)
    assert (type(chords).__name__, chords.a_hz) == ("ClassicChordRecognizer", 440)
    assert (drums.sensitivity, drums.profile) == (0.7, HERE / "soundcheck.profile")
    assert (notes.sensitivity, notes.monophonic, notes.bends) == (0.4, True, False)
    assert (notes.lowest_pitch, notes.highest_pitch, notes.a_hz) == (40, 88, 432)
    assert (list(instruments.choices), instruments.a_hz) == (["flute", "voice"], 432)


def test_a_learned_profile_opens_whole():
    profile = load_profile(HERE / "soundcheck.profile")
    assert {name: len(group) for name, group in profile.strokes.items()} == {"kick": 4, "snare": 4}
    assert [round(note.pitch) for note in profile.notes["flute"]] == [60, 64, 67]


def test_the_preset_that_soundcheck_wrote_still_names_the_sounds_that_it_learned():
    random = np.random.default_rng(0)
    audio, played = groove(lambda name: beatbox(name, random), ("kick", "snare"), 20, random)
    heard = only(DrumHit, live(Chain.from_preset(HERE / "soundcheck.toml"), audio, RATE_HZ))
    right = sum(
        any(hit.drum == true.drum and abs(hit.time - true.time) < 0.05 for hit in heard)
        for true in played
    )
    assert 2 * right / (len(played) + len(heard)) >= 0.9


def test_a_songbook_opens_whole_and_loses_nothing_when_added_to(tmp_path):
    book = Songbook(shutil.copy(HERE / "songbook.json", tmp_path))
    book["New"] = Progression("D")
    assert dict(book) == {
        "Café blues": Progression("C:7 | F:7 | C:7 G:7 | N"),
        'The "bridge"': Progression("A:min7/b3 | Bb:maj7 F#:hdim7 E:sus4 E:aug"),
        "New": Progression("D"),
    }
