"""What the tests in every host share."""

from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np

from sideman import Chain, Chord, DrumHit, NoteOff, NoteOn
from sideman.harmony import parse_chord
from sideman.presets import load_preset
from sideman_host.audio.effects import build_effects
from sideman_host.daw.shell_link import ShellLink
from sideman_host.midi import gm
from sideman_host.synth import band_take
from tests.jack import until
from tests.support import hear, only

URI = "urn:sideman:listener"
RATE = 48000
BAR = 2 * RATE
PATIENCE_S = 120


def band(bars=2, rate=RATE, tail_s=0.0, **options):
    """Stereo audio of a band at 120 BPM, unlike on the two sides, then silence."""
    mono = band_take(rate=rate, bpm=120, bars=bars, start_s=0.5, **options).audio
    mono = np.pad(mono, (0, round(tail_s * rate)))
    return np.stack([mono, 0.5 * mono]).astype(np.float32)


@cache
def bars(count):
    """A drum loop at 120 BPM that starts on the bar line."""
    return np.tile(band(bars=3, parts=["drums"])[:, RATE // 2 + BAR :][:, :BAR], count)


def silence(seconds, rate=RATE):
    return np.zeros((2, round(seconds * rate)), np.float32)


def same_bits(one, other):
    return one.tobytes() == other.tobytes()


def live_events(preset, audio, rate=RATE):
    """What the chain says while it hears the audio, with the frame by which it has said it."""
    preset = load_preset(preset)
    for effect in build_effects(preset):
        audio = effect(audio, rate)
    heard = hear(Chain(preset.processors), audio, rate, block=128)
    return [(event, now_s * rate) for event, now_s in heard if now_s < audio.shape[1] / rate]


def assert_sent(midi, heard, delays, end, rate=RATE):
    """The MIDI, as (frame, bytes), is the events that were heard, each after its part's delay.

    `delays` has the frames for the parts that are sent. What the chain announced too late for its
    delay must still be there, later. Frames from `end` on were never played.
    """
    said = {id(event): frame for event, frame in heard}
    events = [event for event, _ in heard]

    def check(part, events, sent):
        due = [(event, event.time * rate + delays[part]) for event in events]
        played = sum(max(frame + 1, said[id(event)] + rate / 2) < end for event, frame in due)
        assert played <= len(sent) <= len(due), (due, sent)
        for (event, frame), sent_frame in zip(due, sent, strict=False):
            if said[id(event)] <= frame - delays.get("block", 0):
                assert abs(sent_frame - frame) <= 0.501, (event, sent_frame)
            else:
                assert sent_frame >= frame - 0.501

    expected = {}  # the events, with their velocities, for each (status, key)
    for hit in only(DrumHit, events) if "drums" in delays else ():
        expected.setdefault((0x99, gm.DRUM_NOTES[gm.drum_name(hit)]), []).append(hit)
    for note in only(NoteOn | NoteOff, events) if "notes" in delays else ():
        expected.setdefault((0x90 if isinstance(note, NoteOn) else 0x80, note.pitch), []).append(
            note
        )
    notes = [(frame, *data) for frame, data in midi if data[0] in (0x99, 0x90, 0x80)]
    unheard = [note for note in notes if note[1:3] not in expected]
    assert not unheard, unheard
    for key, each in expected.items():
        sent = [(frame, data[2]) for frame, data in midi if tuple(data[:2]) == key]
        check("drums" if key[0] == 0x99 else "notes", each, [frame for frame, _ in sent])
        assert [v for _, v in sent] == [getattr(e, "velocity", 0) for e in each[: len(sent)]]

    strums = {}
    for frame, data in midi:
        if data[0] == 0x91:
            strums.setdefault(frame, set()).add(data[1] % 12)
    chords = [c for c in only(Chord, events) if parse_chord(c.label) and "chords" in delays]
    if chords or strums:
        check("chords", chords, list(strums))
    for chord, pitches in zip(chords, strums.values(), strict=False):
        symbol = parse_chord(chord.label)
        assert pitches == {*symbol.pitch_classes, symbol.bass}


def children(process_id):
    """Those that are not zombies."""
    found = []
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            state, parent = stat.read_text().rpartition(")")[2].split()[:2]
            if state != "Z" and int(parent) == process_id:
                found.append(int(stat.parent.name))
    return found


def memory_of(host_id):
    """The name of the shared memory of the one plugin in a host that a test has started."""
    until(lambda: children(host_id), "an engine, by when the memory is ready", PATIENCE_S)
    (path,) = Path("/dev/shm").glob(f"sideman-{host_id}-*")
    return path.name


def ring_of(host_id):
    return ShellLink(memory_of(host_id)).ring
