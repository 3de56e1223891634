"""Which notes a rendered file keeps."""

from sideman import DrumHit, Key
from sideman.harmony import parse_chord
from sideman_host.offline.song.options import Options
from sideman_host.offline.song.song import arrange
from sideman_host.offline.song.transcript import HeardNote, Transcript
from tests.offline.support import score_take

TAKE = score_take(bars=8)
TUNE = (76, 79, 81, 79, 77, 76, 74, 72) * 4


def tracks(extra=(), **options):
    heard = Transcript([Key(time=0.0, label="C:maj"), *TAKE.events], TAKE.duration_s)
    song = arrange("Take", heard.with_notes([*heard.notes, *extra]), Options(**options))
    return {track.name: track.notes for track in song.tracks}


def test_a_track_of_a_few_strays_is_merged_or_dropped_unless_they_are_wanted():
    strays = [HeardNote(t, t + 0.1, 75, 50, "trumpet", (), 0.55) for t in (1.1, 7.3)]
    assert set(tracks(strays, tidy=True)) == {"Drums", "Chords", "Piano", "Bass"}
    assert len(tracks(strays)["Trumpet"]) == 2


def test_a_few_thumps_beside_many_notes_are_no_drummer():
    strums = [HeardNote(n / 20, n / 20 + 0.04, 60, 80, "guitar") for n in range(300)]
    thumps = [DrumHit(time=time_s, drum="kick", velocity=60) for time_s in (1.0, 9.0)]
    heard = Transcript(thumps, 15.0).with_notes(strums)
    names = [
        {t.name for t in arrange("Take", heard, Options(tidy=x)).tracks} for x in (True, False)
    ]
    assert names == [{"Guitar"}, {"Guitar", "Drums"}]


def test_shortest_range_and_snap():
    extra = [HeardNote(1, 1.04, 84, 90, "flute"), HeardNote(2, 3, 85, 90, "flute")]
    assert [note.pitch for note in tracks(extra, shortest_s=0.08)["Flute"]] == [85]
    assert set(tracks(extra, pitch_range=(80, 90))) == {"Drums", "Chords", "Flute"}
    assert tracks(extra, snap="heard")["Flute"][1].pitch in (84, 86)
    assert tracks(extra, snap=parse_chord("D:maj"))["Flute"][1].pitch == 85


def test_the_melody_is_the_tune_alone():
    sung = [
        HeardNote(beat.time, beat.time + 0.5, pitch, 90, "voice" if count % 5 else "guitar")
        for count, (beat, pitch) in enumerate(zip(TAKE.beats, TUNE, strict=True))
    ]
    found = tracks(sung, parts=("melody",), tidy=True)
    assert {name: tuple(note.pitch for note in notes) for name, notes in found.items()} == {
        "Melody": TUNE
    }
