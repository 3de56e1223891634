import numpy as np
import pytest

from sideman import Chain, Key, NoteOff, NoteOn, SidemanError, Tuning
from sideman.cues import Sensitivity
from sideman.frames import RATE_HZ
from sideman.harmony import parse_chord
from sideman.notes.classic import ClassicNoteTranscriber
from sideman.notes.classic.gabor import BANDS, PITCHES, SPAN, GaborBank, magnitudes, partials
from sideman.notes.classic.kalman import NoteFilter, transitions
from sideman.notes.classic.matrix import instrument_matrix
from sideman_host.music.notes import pair_notes
from sideman_host.synth import band_take
from tests.notes.replay import Replay
from tests.notes.tones import BRASSY, play, tone
from tests.support import hear, live, only

TUNE = [(0.2, 60), (0.7, 64), (1.2, 67), (1.7, 67), (2.6, 72)]


def tune(shift=0.0):
    return play([(start_s, tone(pitch + shift, 0.4)) for start_s, pitch in TUNE], 3.4)


def transcribe(audio, *before, **settings):
    return live([*before, ClassicNoteTranscriber(**settings)], audio, RATE_HZ)


def pitches(events):
    return [event.pitch for event in only(NoteOn, events)]


def observe(audio):
    seen = GaborBank()(partials(magnitudes(audio[:SPAN])))
    return seen / seen.max()


def assert_paired(events):
    sounding, ended = {}, {}
    for event in only((NoteOn, NoteOff), events):
        if isinstance(event, NoteOn):
            assert event.pitch not in sounding
            assert event.time >= ended.get(event.pitch, 0)
            assert 1 <= event.velocity <= 127
            sounding[event.pitch] = event.time
        else:
            assert event.time > sounding.pop(event.pitch)
            ended[event.pitch] = event.time
    assert not sounding


@pytest.fixture(scope="module")
def band():
    return band_take(rate=RATE_HZ, bars=2)


def test_a_tune_comes_out_as_its_notes_and_rests_within_the_stated_latency():
    transcriber = ClassicNoteTranscriber()
    heard = hear([transcriber], tune(), RATE_HZ)
    notes = pair_notes(event for event, _ in heard)
    assert [note.pitch for note in notes] == [pitch for _, pitch in TUNE]
    assert [note.start_s for note in notes] == pytest.approx([s for s, _ in TUNE], abs=0.025)
    assert [note.end_s for note in notes] == pytest.approx([s + 0.4 for s, _ in TUNE], abs=0.08)
    assert max(now_s - event.time for event, now_s in heard) <= transcriber.latency_s + 1e-9


def test_a_chord_is_its_notes_and_a_held_one_is_not_struck_again():
    audio = play([(0.1, tone(55, 1.2)), *((0.6, tone(pitch)) for pitch in (60, 64, 69))], 1.5)
    assert pitches(transcribe(audio)) == [55, 60, 64, 69]


def test_a_softer_note_has_a_lower_velocity():
    audio = play([(0.1, tone(60)), (0.8, 0.2 * tone(62))], 1.5)
    loud, soft = only(NoteOn, transcribe(audio))
    assert loud.velocity > soft.velocity + 20


def test_a_note_begun_just_before_the_end_is_started_and_ended_by_flush():
    (note,) = pair_notes(transcribe(play([(0.3, tone(69))], 0.4)))
    assert (note.pitch, note.end_s) == (69, pytest.approx(0.4))


def test_the_filter_removes_overtones_that_a_threshold_takes_for_notes():
    matrix = instrument_matrix([(pitch, tone(pitch, timbre=BRASSY)) for pitch in (57, 63, 69)])
    seen = observe(sum(tone(pitch, timbre=BRASSY) for pitch in (60, 64, 67)))
    assert {72, 76} <= set(np.array(BANDS)[seen > 0.5])
    state = NoteFilter(matrix).step(seen)
    assert list(np.array(PITCHES)[state > 0.2 * state.max()]) == [60, 64, 67]


def test_a_matrix_reaches_a_fifth_from_its_notes_and_refuses_silence():
    known = np.array(PITCHES)[instrument_matrix([(60, tone(60))]).any(axis=0)]
    assert list(known) == list(range(53, 68))
    with pytest.raises(SidemanError, match="Record"):
        instrument_matrix([(60, np.zeros(SPAN))])


def test_in_doubt_the_filter_leans_to_the_key():
    matrix = instrument_matrix([(pitch, tone(pitch)) for pitch in (36, 42)])

    def leaning(key):
        kalman = NoteFilter(matrix)
        kalman.transitions = transitions(parse_chord(key))
        for _ in range(3):
            state = kalman.step(observe(tone(40.5)))
        return state[PITCHES.index(40)] - state[PITCHES.index(41)]

    assert leaning("E:maj") > leaning("N") > leaning("Bb:maj")


def test_key_events_are_followed_unless_the_key_is_set(band):
    def notes(*before, **settings):
        return only(NoteOn, transcribe(band.audio, *before, **settings))

    in_c, told_b = notes(key="C:maj"), Replay([Key(time=0, label="B:maj")])
    assert notes(told_b) == notes(key="B:maj") != in_c
    assert notes(told_b, key="C:maj") == in_c


def test_concert_pitch_comes_from_the_setting_or_from_tuning_events():
    baroque, written = tune(shift=-1), [pitch for _, pitch in TUNE]
    assert pitches(transcribe(baroque, a_hz=415.3)) == written
    assert pitches(transcribe(baroque, Replay([Tuning(time=0, a_hz=415.3)]))) == written
    assert pitches(transcribe(tune(), Replay([Tuning(time=0, a_hz=415.3)]), a_hz=440)) == written


def test_an_instrument_limits_the_range():
    assert 40 in pitches(transcribe(tone(40), instrument="bass"))
    assert 40 not in pitches(transcribe(tone(40), instrument="flute"))


@pytest.mark.xfail(strict=True, reason="At full sensitivity it adds an octave, and not the note")
def test_sensitivity_admits_fainter_notes():
    def heard(amount):
        chain = Chain([ClassicNoteTranscriber()])
        chain.prepare(RATE_HZ)
        chain.cue(Sensitivity(amount))
        return pitches(chain.process(play([(0.1, tone(60) + 0.2 * tone(66))], 0.8)))

    assert heard(0) == [60]
    assert heard(1) == [60, 66]


def test_sensitivity_finds_more_of_the_bands_notes(band):
    def found(amount):
        chain = Chain([ClassicNoteTranscriber()])
        chain.prepare(RATE_HZ)
        chain.cue(Sensitivity(amount))
        heard = only(NoteOn, chain.process(band.audio))
        return sum(
            any(on.pitch == note.pitch and abs(on.time - note.start_s) < 0.05 for on in heard)
            for note in band.notes
        )

    assert 0 < found(0) < found(1)


def test_block_size_gain_and_hindsight_change_nothing(band):
    chain = Chain([ClassicNoteTranscriber()])
    events = live(chain, band.audio, RATE_HZ)
    assert len(events) > len(band.notes)
    assert_paired(events)
    assert live(chain, band.audio, RATE_HZ, 97) == events
    assert live(chain, band.audio * 10 ** (-30 / 20), RATE_HZ) == events
    assert chain.analyze(band.audio, RATE_HZ) == sorted(events, key=lambda event: event.time)


@pytest.mark.parametrize("level", [0, 1e-5, 0.2])
def test_silence_and_noise_have_no_notes(level):
    assert transcribe(level * np.random.default_rng(0).normal(size=2 * RATE_HZ)) == []


@pytest.mark.parametrize("fault", [np.nan, 0.9, np.sign(tone(45)) * 50], ids=["nan", "dc", "clip"])
def test_it_recovers_from_bad_input(fault):
    events = transcribe(np.r_[np.zeros(RATE_HZ // 2) + fault, np.zeros(RATE_HZ // 2), tune()])
    assert_paired(events)
    assert pitches([event for event in events if event.time > 1]) == [pitch for _, pitch in TUNE]


@pytest.mark.parametrize(
    ("setting", "value", "remedy"),
    [("key", "H", "Eb:maj"), ("key", "C:7", "Eb:maj"), ("instrument", "flut", "'flute'")],
)
def test_a_wrong_setting_is_named_with_its_remedy(setting, value, remedy):
    with pytest.raises(SidemanError, match=f"{setting}.*{remedy}"):
        ClassicNoteTranscriber(**{setting: value})
