"""Capture: a region is transcribed in hindsight, and then played in time with the transport."""

from contextlib import closing

import pretty_midi
import pytest

from sideman import Chain, DrumHit
from sideman_host.daw.parameters import GRIDS
from sideman_host.daw.places import captures_folder
from tests.daw.driver import Host
from tests.daw.support import PATIENCE_S, RATE, band, same_bits, silence
from tests.jack import note_ons, until
from tests.support import only

AUDIO = band(bars=2, human_s=0.015)
LENGTH_S = AUDIO.shape[1] / RATE


def kicks_s(midi):
    return [time_s for time_s, pitch in note_ons(midi, 10) if pitch == 36]


def starts(midi):
    return [(round(time_s, 3), data) for time_s, data in midi if data[0] >> 4 == 9]


def played(host, from_s=0.0, length_s=LENGTH_S):
    return host.roll(silence(length_s), from_s)


def changed(host, **controls):
    """The capture as it plays, once it has answered some controls."""
    before = starts(played(host))
    host.set(**controls)
    until(lambda: starts(played(host)) != before, "the controls", PATIENCE_S)
    return played(host)


def test_a_capture_plays_the_hindsight_in_place_through_locates(any_host):
    host = any_host
    host.start()
    host.capture(AUDIO, from_s=8)
    hits = only(DrumHit, Chain.from_preset("band").analyze(AUDIO, RATE))
    true_s = [8 + hit.time for hit in hits if hit.drum == "kick"]
    assert len(true_s) >= 4
    host.audit()
    assert kicks_s(played(host, 8)) == pytest.approx(true_s, abs=0.002)
    for _ in range(2):  # a loop that cuts through held chords
        inside_s = [time_s for time_s in true_s if 9.2 < time_s < 11.2]
        assert kicks_s(played(host, 9.2, 2)) == pytest.approx(inside_s, abs=0.002)
        assert not host.held
    assert starts(played(host, 0, 2)) == []
    host.ask("transport", 1, 8 * RATE)
    assert same_bits(host.bounce(AUDIO), AUDIO)
    assert host.audit()[:2] == (0, 0)


def test_the_midi_file_is_on_the_projects_own_tempo_and_metre(host):
    host.start()
    host.ask("song", 1, 90, 3, 4, 1, 140, 7, 8)
    host.capture(AUDIO)
    (path,) = until(lambda: [p for p in captures_folder().glob("*.mid") if p.stat().st_size], "it")
    midi = pretty_midi.PrettyMIDI(str(path))
    assert set(midi.get_tempo_changes()[1].round(1)) == {90, 140}
    assert [(s.numerator, s.denominator) for s in midi.time_signature_changes] == [(3, 4), (7, 8)]
    (drums,) = (track for track in midi.instruments if track.is_drum)
    written_s = sorted(note.start for note in drums.notes if note.pitch == 36)
    assert written_s == pytest.approx(kicks_s(played(host)), abs=0.003)


def test_the_controls_reshape_a_capture_with_no_audio_to_analyse(host):
    host.start()
    host.capture(AUDIO)
    assert min(pitch for _, pitch in note_ons(played(host), 1)) < 50
    assert min(pitch for _, pitch in note_ons(changed(host, lowest=50), 1)) >= 50
    on_grid_s = kicks_s(changed(host, grid=GRIDS.index("1/8")))
    assert on_grid_s == pytest.approx([round(4 * time_s) / 4 for time_s in on_grid_s], abs=0.001)
    count = len(starts(played(host)))
    assert len(starts(changed(host, sensitivity=0))) < count
    count = len(note_ons(changed(host, sensitivity=0.5, lowest=0), 1))
    assert len(note_ons(changed(host, shortest=500), 1)) < count


def test_a_capture_is_saved_with_the_project(any_host, plain_program, installed, tmp_path):
    any_host.start()
    any_host.capture(AUDIO)
    before = played(any_host)
    any_host.state("save", tmp_path / "state")
    with closing(Host(plain_program, installed[any_host.kind], tmp_path)) as later:
        later.add()
        assert later.state("load", tmp_path / "state")
        later.activate()
        assert starts(played(later)) == starts(before)
        assert min(pitch for _, pitch in note_ons(changed(later, lowest=50), 1)) >= 50
