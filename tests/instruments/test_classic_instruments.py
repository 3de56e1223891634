import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from sideman import Chain, Key, NoteOff, NoteOn, SidemanError, Tuning
from sideman.events import INSTRUMENTS
from sideman.frames import RATE_HZ
from sideman.instruments.classic import ClassicInstrumentIdentifier
from sideman.instruments.classic.harmonics import note_inputs
from sideman.instruments.classic.network import Network
from sideman.notes.classic import ClassicNoteTranscriber
from sideman_host.music.notes import Note
from tests.notes.replay import Replay
from tests.notes.tones import BRASSY, HOLLOW, MELLOW, play, tone
from tests.support import live, only

TIMBRES = {"trumpet": BRASSY, "clarinet": HOLLOW}
DUET = [
    Note(0.2, 0.9, 60, 90, "clarinet"),
    Note(0.5, 3.6, 66, 90, "trumpet"),
    Note(1.1, 1.5, 57, 90, "clarinet"),
    Note(2.8, 3.3, 62, 90, "clarinet"),
]


def sound(notes, shift=0.0):
    score = [
        (
            note.start_s,
            tone(note.pitch + shift, note.end_s - note.start_s, TIMBRES[note.instrument]),
        )
        for note in notes
    ]
    return play(score, 5)


def unnamed(notes):
    return [event for note in notes for event in replace(note, instrument=None).events()]


def chain(events, delay_s=0.05, choices=tuple(TIMBRES)):
    return Chain([Replay(events, delay_s), ClassicInstrumentIdentifier(choices=choices)])


def names(kind, events):
    return {event.pitch: event.instrument for event in only(kind, events)}


TRUTH = {note.pitch: note.instrument for note in DUET}


@pytest.mark.parametrize("delay_s", [0.15, 1.0])
def test_overlapping_notes_are_named_however_late_they_come(delay_s):
    duet = chain(unnamed(DUET), delay_s)
    for events in (live(duet, sound(DUET), RATE_HZ), duet.analyze(sound(DUET), RATE_HZ)):
        assert names(NoteOn, events) == names(NoteOff, events) == TRUTH


def test_the_final_answer_rests_on_the_whole_note():
    audio = play([(0.2, tone(65, 0.3, HOLLOW)), (0.5, tone(65, 3.2, BRASSY))], 4)
    on, off = live(chain(unnamed([Note(0.2, 3.7, 65, 90)]), 0.15), audio, RATE_HZ)
    assert (on.instrument, off.instrument) == ("clarinet", "trumpet")


def test_harmonics_are_sought_at_the_bands_tuning():
    events = [Tuning(time=0, a_hz=415.3), *unnamed(DUET)]
    assert names(NoteOff, live(chain(events), sound(DUET, shift=-1), RATE_HZ)) == TRUTH


def test_no_instrument_is_named_outside_its_range():
    notes = [Note(0.2, 0.8, 36, 90, "trumpet")]
    events = live(chain(unnamed(notes), choices=("trumpet", "bass")), sound(notes), RATE_HZ)
    assert names(NoteOff, events) == {36: "bass"}


def test_events_pass_unchanged_when_there_is_nothing_to_go_on():
    events = [
        Key(time=0, label="C:maj"),
        NoteOff(time=0.1, pitch=50),
        *Note(0.2, 0.6, 127, 90, "voice").events(),
        *Note(0.7, 0.9, 0, 90).events(),
    ]
    assert live(chain(events), np.zeros(RATE_HZ), RATE_HZ) == events


def test_behind_a_transcriber_block_size_and_gain_change_nothing():
    both = Chain([ClassicNoteTranscriber(), ClassicInstrumentIdentifier()])
    audio = sound(DUET)[: 2 * RATE_HZ]
    events = live(both, audio, RATE_HZ)
    assert events
    assert {event.instrument for event in events} <= set(INSTRUMENTS)
    assert live(both, audio * 10 ** (-30 / 20), RATE_HZ, 97) == events


def test_memory_does_not_grow_under_an_endless_note():
    endless, second = chain(unnamed([Note(0, 1e9, 60, 90)])), tone(60, 1)
    endless.prepare(RATE_HZ)
    tracemalloc.start()
    try:
        used = []
        for _ in range(10):
            endless.process(second)
            used.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    assert used[-1] - used[2] < 400_000  # seven seconds of spectra would be 1.2 MB


def test_a_network_fitted_to_three_notes_each_knows_other_pitches():
    timbres = {**TIMBRES, "flute": MELLOW}
    examples = {
        name: np.concatenate([note_inputs(tone(p, timbre=timbre), p) for p in (55, 62, 69)])
        for name, timbre in timbres.items()
    }
    network = Network.fit(examples, steps=300)
    assert np.array_equal(network.hidden, Network.fit(examples, steps=300).hidden)
    for name, timbre in timbres.items():
        outputs = network(note_inputs(tone(65, timbre=timbre), 65))
        assert network.names[outputs.mean(axis=0).argmax()] == name


def test_fitting_refuses_a_silent_instrument():
    with pytest.raises(SidemanError, match="Record"):
        Network.fit({"flute": note_inputs(np.zeros(RATE_HZ), 60)})


@pytest.mark.parametrize(("choices", "remedy"), [((), "Name an"), (["chello"], "'cello'")])
def test_wrong_choices_are_named_with_the_remedy(choices, remedy):
    with pytest.raises(SidemanError, match=remedy):
        ClassicInstrumentIdentifier(choices=choices)
