"""The file of a perfect transcription, as programs that we did not write read it."""

import subprocess
from dataclasses import replace

import mido
import numpy as np
import pytest
import soundfile

from sideman import Beat, DrumHit, Key
from sideman_host.music.notes import Note
from sideman_host.offline.song.options import Options, parse_grid
from sideman_host.offline.song.song import arrange
from sideman_host.offline.song.transcript import Transcript
from sideman_host.synth.band import drift
from tests.offline.support import (
    drum_times,
    exact_song,
    off_grid_beats,
    read_back,
    score_take,
    track,
    true_times,
)
from tests.support import require

DRIFTING = score_take(bpm=drift(75, 80), pickup_beats=1, start_s=0.9, fills=True)
TICK_S = 0.001
SOUNDFONT = "/usr/share/sounds/sf2/TimGM6mb.sf2"  # Debian's; without it, the default is used


def song_of(notes, **options):
    events = sorted((e for note in notes for e in note.events()), key=lambda event: event.time)
    return arrange("Notes", Transcript(events, 4.0), Options(**options))


def wheel_at(path, pitch, time_s):
    """The bend in semitones that a note has, by its channel's wheel and range."""
    now_s, wheels, ranges, channel = 0.0, [0] * 16, [2] * 16, None
    for message in mido.MidiFile(path):
        if (now_s := now_s + message.time) > time_s:
            break
        if message.type == "pitchwheel":
            wheels[message.channel] = message.pitch
        elif message.is_cc(6):
            ranges[message.channel] = message.value
        elif message.type == "note_on" and message.note == pitch:
            channel = message.channel
    return round(wheels[channel] / 8192 * ranges[channel], 1)


def test_notes_sit_on_the_bars_and_keep_their_times(tmp_path):
    midi = read_back(exact_song(DRIFTING), tmp_path)
    assert drum_times(midi) == pytest.approx(true_times(DRIFTING), abs=TICK_S)
    assert off_grid_beats(midi, drum_times(midi)).max() == 0
    downbeats_s = [beat.time for beat in DRIFTING.beats if beat.position == 1]
    assert midi.get_downbeats()[1:9] == pytest.approx(downbeats_s, abs=TICK_S)
    for name in ("piano", "bass"):
        played = [
            (n.start_s, n.end_s, n.pitch, n.velocity)
            for n in DRIFTING.notes
            if n.instrument == name
        ]
        written = [(n.start, n.end, n.pitch, n.velocity) for n in track(midi, name.capitalize())]
        np.testing.assert_allclose(written, played, atol=TICK_S)


def test_after_ten_minutes_the_last_event_is_as_exact_as_the_first(tmp_path):
    times_s = 0.7 + np.cumsum(60 / np.linspace(75, 80, 800))
    events = []
    for index, time_s in enumerate(times_s.tolist()):
        events.append(Beat(time=time_s, bpm=77, position=index % 4 + 1))
        events.append(DrumHit(time=time_s, drum="kick", velocity=100))
    midi = read_back(arrange("Long", Transcript(events, 621), Options()), tmp_path)
    assert times_s[-1] > 600
    assert drum_times(midi) == pytest.approx(times_s, abs=1e-5)
    assert off_grid_beats(midi, times_s).max() == 0


def test_tracks_are_named_and_have_general_midi_sounds(tmp_path):
    midi = read_back(exact_song(DRIFTING), tmp_path)
    file = mido.MidiFile(tmp_path / "song.mid")
    assert (file.type, [t.name for t in file.tracks]) == (
        1,
        ["Tempo", "Drums", "Chords", "Piano", "Bass"],
    )
    assert [(i.program, i.is_drum) for i in midi.instruments] == [
        (0, True),
        (4, False),
        (0, False),
        (33, False),
    ]
    assert {note.pitch for note in track(midi, "Drums")} == {36, 38, 42, 45, 46, 49}


def test_chords_are_notes_markers_and_xf_in_the_keys_spelling(tmp_path):
    take = score_take(bars=3, progression=["E:maj/3", "Ab:min7"], silent_bars=[2])
    midi = read_back(exact_song(take, key="E:maj"), tmp_path)
    conductor = mido.MidiFile(tmp_path / "song.mid").tracks[0]
    assert [m.text for m in conductor if m.type == "marker"] == ["E/G#", "G#m7", "N.C."]
    assert [m.data[4] for m in conductor if m.type == "sequencer_specific"] == [0x00, 0x0A, 0x22]
    assert [note.pitch % 12 for note in track(midi, "Chords")[:4]] == [8, 11, 4, 8]
    assert [(key.key_number, key.time) for key in midi.key_signature_changes] == [(4, 0)]


@pytest.mark.parametrize("mode", ["maj", "min"])
def test_every_key_has_a_signature_and_changes_on_a_bar_line(tmp_path, mode):
    take = score_take(bars=12, bpm=120, start_s=0, parts=["drums"])
    names = "C C# D Eb E F F# G Ab A Bb B".split()  # noqa: SIM905
    keys = [Key(time=2 * n + 0.2, label=f"{name}:{mode}") for n, name in enumerate(names)]
    song = arrange("Keys", Transcript([*keys, *take.events], take.duration_s), Options())
    changes = read_back(song, tmp_path).key_signature_changes
    assert [key.key_number - 12 * (mode == "min") for key in changes] == list(range(12))
    assert [key.time for key in changes] == pytest.approx(range(0, 24, 2))


@pytest.mark.parametrize(
    ("beats", "subdivision", "signature"), [(3, 2, (3, 4)), (2, 3, (6, 8)), (4, 3, (4, 4))]
)
def test_the_time_signature_is_the_bands(tmp_path, beats, subdivision, signature):
    take = score_take(bars=4, bpm=80, beats_per_bar=beats, subdivision=subdivision, start_s=0)
    midi = read_back(exact_song(take), tmp_path)
    assert [(s.numerator, s.denominator) for s in midi.time_signature_changes] == [signature]
    assert midi.get_beats()[:8] == pytest.approx([beat.time for beat in take.beats[:8]], abs=TICK_S)


@pytest.mark.parametrize("silent_bars", [[], [0, 1], [6, 7], range(8)])
def test_notes_span_every_tempo_change(tmp_path, silent_bars):
    midi = read_back(exact_song(score_take(bpm=drift(75, 80), silent_bars=silent_bars)), tmp_path)
    notes = [note for instrument in midi.instruments for note in instrument.notes]
    changes_s = midi.get_tempo_changes()[0][1:]
    assert min(note.start for note in notes) <= changes_s[0] + TICK_S
    assert max(note.end for note in notes) > changes_s[-1]
    assert any(note.pitch == 0 for note in notes) == bool(silent_bars)


def test_a_project_tempo_replaces_the_map_and_keeps_the_times(tmp_path):
    midi = read_back(exact_song(DRIFTING, project_bpm=100), tmp_path)
    assert midi.get_tempo_changes()[1] == pytest.approx([100])
    assert drum_times(midi) == pytest.approx(true_times(DRIFTING), abs=TICK_S)


def test_quantising_moves_notes_by_its_strength(tmp_path):
    take = score_take(bpm=drift(75, 80), human_s=0.04)
    errors = []
    for strength in (0, 50, 100):
        midi = read_back(exact_song(take, grid=parse_grid("1/8", strength, 50)), tmp_path)
        errors.append(off_grid_beats(midi, [note.start for note in track(midi, "Bass")]))
    assert errors[0].max() > 0.03
    assert errors[1] == pytest.approx(errors[0] / 2, abs=0.003)
    assert errors[2].max() == 0


@pytest.mark.parametrize(
    ("grid", "swing", "places"), [("1/8", 62.5, {0, 300}), ("8T", 50, {0, 320})]
)
def test_a_grid_can_swing(tmp_path, grid, swing, places):
    take = score_take(bars=2, subdivision=3, human_s=0.02)
    midi = read_back(exact_song(take, grid=parse_grid(grid, 100, swing)), tmp_path)
    assert {midi.time_to_tick(note.start) % 480 for note in track(midi, "Drums")} == places


def test_quantising_never_overlaps_a_pitch_with_itself(tmp_path):
    notes = [
        Note(0.0, 0.05, 60, 40),
        Note(0.06, 0.3, 60, 90),
        Note(0.3, 0.6, 60, 70),
        Note(0.62, 0.7, 60, 60),
    ]
    midi = read_back(song_of(notes, grid=parse_grid("1/8", 100, 50)), tmp_path)
    written = [(note.start, note.end, note.velocity) for note in track(midi, "Notes")]
    np.testing.assert_allclose(
        written, [(0, 0.24, 90), (0.25, 0.5, 70), (0.5, 0.58, 60)], atol=TICK_S
    )


@pytest.mark.parametrize(
    ("parts", "names"), [(("bass", "drums"), ["Drums", "Bass"]), (("notes",), ["Piano", "Bass"])]
)
def test_only_some_parts(tmp_path, parts, names):
    midi = read_back(exact_song(DRIFTING, parts=parts), tmp_path)
    assert [
        instrument.name for instrument in midi.instruments if instrument.name != "Tempo"
    ] == names
    assert len(track(midi, "Bass")) == sum(note.instrument == "bass" for note in DRIFTING.notes)


@pytest.mark.parametrize("mpe", [False, True])
def test_a_bend_moves_only_its_own_note(tmp_path, mpe):
    bent = Note(0, 2, 60, 90, "guitar", ((0.5, 1.5),))
    read_back(
        song_of([bent, Note(1, 1.5, 64, 90, "guitar"), Note(2, 3, 67, 90, "guitar")]),
        tmp_path,
        mpe=mpe,
    )
    path = tmp_path / "song.mid"
    assert [wheel_at(path, 60, time_s) for time_s in (0.2, 0.7, 1.2, 1.7)] == [
        0,
        1.5,
        1.5 * mpe,
        1.5,
    ]
    assert (wheel_at(path, 64, 1.2), wheel_at(path, 67, 2.001)) == (0, 0)


def test_mpe_declares_its_zone_and_copes_with_more_notes_than_channels(tmp_path):
    notes = [Note(0, 1, pitch, 90, "piano") for pitch in range(50, 70)]
    notes[0] = replace(notes[0], bends=((0.2, 1.0),))
    read_back(song_of(notes), tmp_path, mpe=True)
    messages = mido.MidiFile(tmp_path / "song.mid").tracks[1]
    assert [m.hex() for m in messages[1:4]] == ["B0 65 00", "B0 64 06", "B0 06 0F"]
    assert {m.channel for m in messages if m.type == "note_on"} == set(range(1, 16)) - {9}
    assert all(wheel_at(tmp_path / "song.mid", pitch, 0.5) == 0 for pitch in range(51, 70))


def test_a_single_track_holds_the_same_notes(tmp_path):
    song = exact_song(DRIFTING)
    apart, merged = (read_back(song, tmp_path, single=s).get_onsets() for s in (False, True))
    assert mido.MidiFile(tmp_path / "song.mid").type == 0
    assert merged == pytest.approx(apart)


def test_fluidsynth_plays_each_kick_at_its_time(tmp_path):
    require("fluidsynth")
    take = replace(DRIFTING, hits=[hit for hit in DRIFTING.hits if hit.drum == "kick"])
    read_back(exact_song(take, parts=("drums",)), tmp_path)
    command = ["fluidsynth", "-niq", "-R0", "-C0", "-F", "out.wav", SOUNDFONT, "song.mid"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=120)
    audio, rate = soundfile.read(tmp_path / "out.wav")
    loud_s = np.flatnonzero(np.abs(audio[:, 0]) > 0.15 * np.abs(audio).max()) / rate
    onsets_s = loud_s[np.diff(loud_s, prepend=-1) > 0.1]
    assert onsets_s == pytest.approx(true_times(take), abs=0.02)
