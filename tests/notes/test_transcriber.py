import numpy as np
import pytest

from sideman import Chain, InstrumentIdentifier, NoteOff, NoteOn, NoteTranscriber, PitchBend
from sideman.cues import Sensitivity
from sideman.frames import RATE_HZ
from sideman.harmony import pitch_hz
from sideman_host.music.notes import pair_notes
from sideman_host.synth import band_take, sounds
from tests.bench.scoring import Tally, notes
from tests.support import live, only

both_ways = pytest.mark.parametrize("hindsight", [False, True], ids=["live", "hindsight"])
REST = np.zeros(RATE_HZ // 3)


def transcribe(audio, hindsight, *after, **settings):
    chain = Chain([NoteTranscriber(**settings), *after])
    return chain.analyze(audio, RATE_HZ) if hindsight else live(chain, audio, RATE_HZ)


def figures(take, events):
    tally = Tally()
    labels = [(note.start_s, note.end_s, note.pitch, note.instrument) for note in take.notes]
    notes(tally, labels, [(event, event.time) for event in events])
    return tally.figures()


def slide(*pitches, each_s=0.5):
    """A plucked tone that glides through the pitches."""
    times_s = np.arange(int(each_s * (len(pitches) - 1) * RATE_HZ)) / RATE_HZ
    curve = np.interp(times_s, each_s * np.arange(len(pitches)), pitches)
    phase = 2 * np.pi * np.cumsum(pitch_hz(curve)) / RATE_HZ
    return 0.2 * np.exp(-times_s) * sum(np.sin(n * phase) / n for n in range(1, 9))


@both_ways
def test_a_trio_with_drums(hindsight):
    take = band_take(rate=RATE_HZ, bars=4)
    heard = figures(take, transcribe(take.audio, hindsight, InstrumentIdentifier()))
    assert heard["onset_f"] > 0.85
    assert heard["instrument"] > 0.7


@both_ways
def test_the_piano_s_range_with_ends_and_velocities(hindsight):
    pitches = [24, 36, 48, 60, 72, 84, 96, 105, 60, 60]
    strokes = [sounds.string(p, 45 if i == 9 else 100, 0.5, RATE_HZ) for i, p in enumerate(pitches)]
    audio = np.concatenate([part for stroke in strokes for part in (REST, stroke)])
    found = list(pair_notes(transcribe(audio, hindsight)))
    assert [note.pitch for note in found] == pitches
    assert [note.end_s - note.start_s for note in found[1:6]] == pytest.approx([0.5] * 5, abs=0.12)
    assert found[-1].velocity < min(found[3].velocity, found[-2].velocity)


@both_ways
def test_a_bend_is_one_note_and_a_plain_note_has_none(hindsight):
    events = transcribe(np.r_[REST, slide(62, 62, 63, 63), REST, slide(67, 67, 67)], hindsight)
    assert [note.pitch for note in only(NoteOn, events)] == [62, 67]
    bends = only(PitchBend, events)
    assert {bend.pitch for bend in bends} == {62}
    assert bends[-1].semitones == pytest.approx(1, abs=0.15)
    assert not only(
        PitchBend, transcribe(np.r_[REST, slide(62, 62, 63, 63)], hindsight, bends=False)
    )


@both_ways
def test_monophonic_notes_never_overlap_and_keep_to_the_range(hindsight):
    audio = band_take(rate=RATE_HZ, bars=2).audio
    events = transcribe(audio, hindsight, monophonic=True, lowest_pitch=28, highest_pitch=60)
    edges = only(NoteOn | NoteOff, sorted(events, key=lambda event: event.time))
    assert len(edges) > 8
    assert [type(event) for event in edges] == [NoteOn, NoteOff] * (len(edges) // 2)
    assert all(28 <= event.pitch <= 60 for event in edges)


def test_the_sensitivity_cue_does_what_the_setting_does():
    audio = band_take(rate=RATE_HZ, bars=2).audio
    chain = Chain([NoteTranscriber()])
    chain.prepare(RATE_HZ)
    chain.cue(Sensitivity(0))
    wary = chain.process(audio) + chain.flush()
    assert wary == transcribe(audio, False, sensitivity=0)
    assert len(wary) < len(transcribe(audio, False, sensitivity=1))


@both_ways
def test_only_the_line_up_is_named_even_for_a_long_note(hindsight):
    audio = np.r_[REST, np.tile(slide(57, 57, each_s=1) * np.exp(np.arange(RATE_HZ) / RATE_HZ), 12)]
    events = transcribe(audio, hindsight, InstrumentIdentifier(choices=("cello", "bassoon")))
    assert max(note.end_s - note.start_s for note in pair_notes(events)) > 11
    assert {event.instrument for event in only(NoteOn | NoteOff, events)} <= {"cello", "bassoon"}
