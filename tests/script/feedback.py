"""A script whose own sound comes back through the microphone, in a closed loop with the chain."""

import random

import numpy as np

from sideman import Chain, Chord, DrumHit
from sideman.harmony import parse_chord
from sideman_host.midi.gm import DRUM_CHANNEL, DRUM_NOTES
from sideman_host.music.notes import Note
from sideman_host.script.runtime.virtual_time import STEP_S, VirtualRun, accompany, seeded
from sideman_host.synth import band_take
from sideman_host.synth.player import Player
from tests.script.support import changes_of, example, fit, script

LEAK_GAIN = 0.1  # -20 dB, with the script as loud as the band
_LEAK_DELAY_S = 0.02  # converters, and a few metres of air
_DRUMS = {note: drum for drum, note in DRUM_NOTES.items()}
RHYTHM_SECTION = script(
    "\n".join(example(name).text for name in ("bass", "comping")) + "\n" + "jam('drums')"
)


def play_with_leak(take, end_s, preset="band"):
    """A closed loop, going on in silence after the take. Returns the parts' notes, the events,
    and (time, BPM) for as long as the clock had a song."""
    chain, virtual_run, rate = Chain.from_preset(preset), VirtualRun(), take.rate
    chain.prepare(rate)
    virtual_run.load(RHYTHM_SECTION)
    own = np.zeros(round((end_s + 4) * rate), np.float32)
    band = np.pad(take.audio, (0, len(own) - len(take.audio)))
    gain = LEAK_GAIN * _rms(take.audio) / _own_level(take)
    events, tempi, frames = [], [], round(2 * STEP_S * rate)
    for start in range(0, round(end_s * rate), frames):
        block = slice(start, start + frames)
        mix = band[block] + gain * own[block]
        heard = chain.process(mix)
        virtual_run.runtime.band_state.level.hear_level(np.abs(mix).max(), virtual_run.now_s)
        events += heard
        for time_s, _, data in virtual_run.step() + virtual_run.step(heard):
            if data[0] >> 4 == 9:
                sound = Player([_sound(data, 0.0)], rate).read(rate // 2)
                first = round((time_s + _LEAK_DELAY_S) * rate)
                own[first : first + len(sound)] += sound
        if bpm := virtual_run.runtime.band_state.status.bpm:
            tempi.append((start / rate, bpm))
    return (
        {played.part.name: played.notes for played in virtual_run.close()},
        events,
        np.array(tempi),
    )


def _sound(data, time_s):
    channel, pitch, velocity = data[0] % 16, data[1], data[2]
    if channel == DRUM_CHANNEL:
        return DrumHit(time=time_s, drum=_DRUMS.get(pitch, "hihat"), velocity=velocity)
    return Note(time_s, time_s + 0.4, pitch, velocity, "bass" if pitch < 52 else None)


def _own_level(take):
    """The script's level, from a run on the take's true events."""
    parts = accompany(RHYTHM_SECTION, [(e.time - 0.05, e) for e in take.events], 0, 10)
    score = [
        _sound((played.part.channel - 1, note.pitch, note.velocity), note.start_s)
        for played in parts
        for note in played.notes
    ]
    return _rms(Player(score, take.rate).read(10 * take.rate)[6 * take.rate :])


def _rms(audio):
    return float(np.sqrt(np.mean(audio**2)))


def leak_figures(seed, preset="band"):
    """The band plays two rounds, moves to other chords for three, and stops.

    The seed decides which patterns the script's drummer chooses.
    """
    chart = ("C:maj", "A:min", "F:maj", "G:maj") * 2 + ("Eb:maj", "Bb:min") * 3
    take = band_take(rate=24000, bars=len(chart), bpm=132, progression=chart, human_s=0.006)
    bar_s, stop_s = 4 * 60 / 132, take.beats[-1].time
    with seeded():
        random.seed(seed)
        parts, events, tempi = play_with_leak(take, stop_s + 6 * bar_s, preset)
    chords = [event for event in events if isinstance(event, Chord)]

    def root_at(time_s):
        chord = parse_chord(["N", *(c.label for c in chords if c.time <= time_s)][-1])
        return chord and chord.root

    moved, _ = fit(parts["bass"], changes_of(take), take.chords[12].time)
    errors = np.abs(tempi[:, 1] / 132 - 1)
    last_s = max(note.start_s for notes in parts.values() for note in notes)
    return {
        "tempo error": errors[(tempi[:, 0] > 4 * bar_s) & (tempi[:, 0] < stop_s)].max(),
        "tempo error alone": errors[tempi[:, 0] > stop_s].max(),
        "roots heard": np.mean(
            [root_at(c.time + bar_s / 2) == parse_chord(c.label).root for c in take.chords]
        ),
        "fit after the move": moved[:8].mean(),
        "bars played alone": (last_s - stop_s) / bar_s,
    }


def misses(figures):
    """Those of `leak_figures` that miss their targets."""
    is_met = {
        "tempo error": figures["tempo error"] < 0.02,
        "tempo error alone": figures["tempo error alone"] < 0.02,
        "roots heard": figures["roots heard"] >= 0.9,
        "fit after the move": figures["fit after the move"] >= 0.9,
        "bars played alone": figures["bars played alone"] < 5,
    }
    return {name: figure for name, figure in figures.items() if not is_met[name]}
