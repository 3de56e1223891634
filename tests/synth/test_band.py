import numpy as np
import pytest
from scipy.signal import resample_poly

from sideman import SidemanError
from sideman.harmony import parse_chord, pitch_hz
from sideman_host.music.notes import Note, pair_notes
from sideman_host.synth import band_take
from sideman_host.synth.band import step
from sideman_host.synth.player import Player


def test_a_seed_fixes_the_take():
    first, again, other = (band_take(rate=8000, bars=2, seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(first.audio, again.audio)
    assert not np.array_equal(first.audio, other.audio)


def test_the_sound_is_the_same_at_any_rate():
    low, high = (band_take(rate=rate, bars=1).audio for rate in (32000, 96000))
    assert np.corrcoef(low[:64000], resample_poly(high, 1, 3)[:64000])[0, 1] > 0.99


def test_the_truth_follows_the_arguments():
    take = band_take(rate=8000, bars=4, bpm=step(100, 120), beats_per_bar=3, silent_bars=[2])
    assert np.diff([beat.time for beat in take.beats]) == pytest.approx([0.6] * 6 + [0.5] * 5)
    assert [beat.position for beat in take.beats] == [1, 2, 3] * 4
    assert [chord.label for chord in take.chords] == ["C:maj", "A:min", "N", "G:maj"]
    rest = take.audio[round(take.beats[7].time * 8000) : round(take.beats[9].time * 8000)]
    assert not rest.any()
    first_bar = {note.pitch % 12 for note in take.notes if note.start_s < take.beats[3].time}
    assert first_bar == set(parse_chord("C:maj").pitch_classes)
    assert pair_notes(take.events) == take.notes


def test_the_player_does_not_depend_on_block_size():
    take = band_take(rate=8000, bars=1)
    score = [*take.beats, *take.hits, *take.notes]
    player = Player(score, 8000)
    blocks = np.concatenate([player.read(100) for _ in range(200)])
    assert blocks == pytest.approx(Player(score, 8000).read(20000), abs=1e-6)


@pytest.mark.parametrize(("instrument", "bend"), [("piano", 0), ("bass", 0), ("piano", 2)])
def test_a_note_sounds_at_its_pitch(instrument, bend):
    audio = Player([Note(0, 1, 57, 100, instrument, ((0, bend),))], 8000).read(8000)
    assert np.abs(np.fft.rfft(audio)).argmax() == pytest.approx(pitch_hz(57 + bend), abs=1)


@pytest.mark.parametrize(
    "slip", [{"bars": 0}, {"bpm": 0}, {"rate": 0}, {"parts": ["guitar"]}, {"progression": []}]
)
def test_a_take_that_cannot_be_played_is_refused_in_words(slip):
    with pytest.raises(SidemanError):
        band_take(**slip)
