"""The rendered audio must do what its labels say."""

from dataclasses import fields

import numpy as np
import pytest
from scipy import signal

from training.clip import DRUM_KINDS, FRAMES, INSTRUMENTS, RATE_HZ, Clip
from training.gather.bank import Bank
from training.render import effects, ensemble, stage
from training.render.band import draw_time, fill_chair
from training.render.dice import Dice
from training.render.fonts import pitch_error
from training.render.harmony import QUALITIES, Chord, Harmony, guitar_shape
from training.render.library import Library
from training.render.modelled import MODELS, ModelledInstrument
from training.render.player import play_part
from training.render.progressions import progression
from training.render.rhythm import Feel, strokes
from training.render.sampler import PRE_ROLL
from training.render.score import Hit, Note, Part, Score
from training.render.songs import Songs
from training.render.studio import record
from training.render.styles import STYLES

TIMES_S = np.arange(RATE_HZ) / RATE_HZ


def tone(pitch):
    hz = 440 * 2 ** ((pitch - 69) / 12)
    return sum(np.sin(2 * np.pi * k * hz * TIMES_S) / k for k in (1, 2, 3)).astype(np.float32)


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    """A cello that swells slowly, and a snare whose sample starts late."""
    data = tmp_path_factory.mktemp("data")
    cello = Bank.pack([tone(57) * (TIMES_S / 0.5).clip(0, 1) ** 2], [0.7], pitch=[57])
    cello.save(data / "bank/notes/cello--test.npz")
    snare = Dice("snare").noise(RATE_HZ) * np.exp(-TIMES_S / 0.02)
    Bank.pack([np.pad(snare, (300, 0))], [0.7], kind=["snare"]).save(data / "bank/drums/test.npz")
    return Library(data)


def stretch(audio, start_s, end_s):
    return audio[round(start_s * RATE_HZ) : round(end_s * RATE_HZ)]


def test_a_clip_survives_its_file(tmp_path):
    noise = Dice("clip").noise(FRAMES)
    clip = Clip(noise, noise / 9, np.array([[0.5, 1]]), 3, True, True, tuning_cents=-7, tag="x")
    clip.save(tmp_path / "band/00001.npz")
    loaded = Clip.load(tmp_path / "band/00001.npz")
    assert [path.name for path in (tmp_path / "band").iterdir()] == ["00001.npz"]
    for field in fields(Clip):
        before, after = getattr(clip, field.name), getattr(loaded, field.name)
        if isinstance(before, np.ndarray):
            np.testing.assert_allclose(after, before, atol=1e-4)
        else:
            assert after == before


@pytest.mark.parametrize("seed", range(3))
def test_a_hit_sounds_within_3_ms_of_its_label(library, seed):
    hits = [Hit(-0.5, "snare", 90), Hit(7.321, "snare", 100), Hit(9, "conga", 100)]
    clip = record(Dice(f"hit {seed}"), library, Score("", hits=hits))
    assert clip.hits.tolist() == [[7.321, DRUM_KINDS.index("snare"), 100]]
    level = np.abs(stretch(clip.drums, 7.2, 7.34))
    assert 7.2 + np.argmax(level > 0.2 * level.max()) / RATE_HZ == pytest.approx(7.321, abs=0.003)
    assert not clip.rest.any()


def test_a_long_note_speaks_at_once_and_holds_its_pitch(library):
    clip = record(Dice("note"), library, Score("", [Part("cello", [Note(2, 7, 59, 90)])]))
    assert clip.notes.tolist() == [[2, 7, 59, 90, INSTRUMENTS.index("cello")]]
    held = stretch(clip.rest, 6, 7)
    assert stretch(clip.rest, 1.9, 2).std() < 0.1 * held.std()
    assert stretch(clip.rest, 2.04, 2.08).std() > 0.25 * held.std()
    assert sum(pitch_error(held, 59)) == pytest.approx(clip.tuning_cents / 100, abs=0.2)


@pytest.mark.parametrize("seed", range(4))
def test_a_bent_note_begins_at_its_pitch_and_stays_within_its_label(library, seed):
    part = Part("tone", [Note(1, 4, 69, 90)], line=True, bends=1)
    track, (bend,) = play_part(Dice(f"bend {seed}"), library, part, 0)
    phase = np.unwrap(np.angle(signal.hilbert(stretch(track[PRE_ROLL:], 1, 4))))
    pitches = 69 + 12 * np.log2(np.diff(phase[:: RATE_HZ // 25]) * 25 / (2 * np.pi * 440))
    assert (bend.lowest, bend.end_s) == (69, 4)
    assert pitches[round((bend.start_s - 1) * 25) - 1] == pytest.approx(69, abs=0.5)
    assert pitches.max() == pytest.approx(bend.highest, abs=0.5)


@pytest.mark.parametrize("seed", range(3))
def test_a_stage_adds_a_room_and_moves_no_stroke(library, seed):
    drums = np.zeros(FRAMES, np.float32)
    drums[RATE_HZ] = 1
    heard = stage.on_stage(Dice(f"stage {seed}"), library, Clip(drums=drums))
    level = np.abs(heard.drums)
    assert np.argmax(level > 0.2 * level.max()) / RATE_HZ == pytest.approx(1, abs=0.003)
    assert stretch(heard.drums, 1.01, 1.06).std() > 3 * stretch(heard.drums, 0.5, 0.9).std()
    assert not heard.rest.any()


def test_a_seed_repeats_exactly(library):
    score = Score("", [Part("cello", [Note(-1, 3, 57, 90)], line=True)], produced=True)
    first, second = (record(Dice("again"), library, score) for _ in range(2))
    np.testing.assert_array_equal(first.rest, second.rest)
    assert first.notes[0, 0] == -1


def test_the_codec_adds_no_delay():
    burst = np.pad(Dice("burst").noise(2000), 4000)
    decoded = effects.through_codec(burst, 32000)
    assert np.correlate(decoded, burst[4000:6000]).argmax() == 4000


@pytest.mark.parametrize("octave", [-12, 0, 12])
def test_a_program_that_sounds_an_octave_off_is_caught(octave):
    assert pitch_error(tone(60.3 + octave), 60) == pytest.approx((octave, 0.3), abs=0.05)


@pytest.mark.parametrize(
    ("label", "pitches", "heard"),
    [
        ("A:min7/b3", [48, 57, 64, 67], "A:min7/b3"),
        ("A:min7/b3", [45, 60, 64, 67], "A:min7"),
        ("Db:9", [49, 53, 56], "C#:maj"),
        ("C", [48, 55], "C:5"),
        ("C:aug", [48, 52], "X"),
        ("C", [], "X"),
    ],
)
def test_a_label_claims_only_what_sounds(label, pitches, heard):
    assert Chord.parse(label).heard_in(pitches) == heard


@pytest.mark.parametrize("quality", QUALITIES)
def test_a_guitar_grip_spells_its_chord(quality):
    for root in (0, 3, 9):
        chord = Chord(root, quality)
        assert chord.heard_in(guitar_shape(chord, 0)) == chord.label


def test_a_rhythm_pushes_with_the_chords():
    harmony = Harmony([(0, Chord(0, "maj")), (3.5, Chord(5, "maj"))], 8)
    rhythm = harmony.follow(strokes(Dice(""), "x -", Feel(120, 4, 2)))
    assert [(note.start, note.end) for note in rhythm] == [(0, 2), (2, 3.5), (3.5, 6), (6, 8)]


@pytest.mark.parametrize("name", STYLES)
def test_every_chair_of_a_style_plays_its_chords(name):
    dice, style = Dice(name), STYLES[name]
    _, feel = draw_time(dice, style)
    harmony = progression(dice, None, "jazz", feel)
    for role in (style.bass, *style.chords):
        notes = fill_chair(dice, role, harmony, feel, 0).notes
        fitting = [note.pitch % 12 in harmony.at(note.start).chord.classes for note in notes]
        assert np.mean(fitting) > 0.5


def test_an_ensemble_counts_its_bars():
    score = ensemble.compose(Dice("ensemble"), None)
    assert 2 <= len(score.parts) <= 5
    assert (np.diff(score.beats[:, 0]) > 0).all()
    assert (np.diff(score.beats[:, 1]) % score.beats_per_bar == 1).all()


def test_held_out_songs_are_never_trained_on(tmp_path):
    files = {f"{folder}/{n:03}.mid": b"" for folder in ("a", "b") for n in range(40)}
    dice = Dice("split")
    trained, held_out = (
        {Songs(files, tmp_path, side).pick(dice, ".*")[2:] for _ in range(60)}
        for side in (False, True)
    )
    assert not trained & held_out


@pytest.mark.parametrize("name", MODELS)
def test_a_modelled_note_has_its_pitch(name):
    dice = Dice(name)
    instrument = ModelledInstrument(dice, MODELS[name])
    (sample,) = instrument.samples(dice, np.array([62.0]), np.array([0.7]))
    assert sample.pitch == pytest.approx(62, abs=0.05)
    assert pitch_error(sample.audio.astype(np.float32), 62) == pytest.approx((0, 0), abs=0.1)
