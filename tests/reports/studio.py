"""Small performances for the reported faults: General MIDI players, and plain synthetic tones."""

import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import mido
import numpy as np
import pytest
import soundfile

from sideman import Chain
from sideman.frames import RATE_HZ
from sideman.harmony import pitch_hz
from tests.support import live, require

FLUID, TIM = (Path("/usr/share/sounds/sf2") / f"{name}.sf2" for name in ("FluidR3_GM", "TimGM6mb"))
KEYS, BASS, KIT = 0, 1, 9  # channels
KICK, SNARE, HIHAT = 36, 38, 42
POP = ((36, 60, 64, 67), (33, 57, 60, 64), (41, 57, 60, 65), (43, 55, 59, 62))
CADENCE = (POP[0], POP[2], POP[3], POP[0])
_TICKS_PER_S = 960  # mido's default division and tempo

both_ways = pytest.mark.parametrize("hindsight", [False, True], ids=["live", "hindsight"])


class Played(NamedTuple):
    start_s: float
    length_s: float
    channel: int
    pitch: int
    velocity: int = 90


def listen(preset, audio, hindsight):
    chain = Chain.from_preset(preset)
    return chain.analyze(audio, RATE_HZ) if hindsight else live(chain, audio, RATE_HZ)


def perform(notes, programs=(0, 33), wheel=(), font=FLUID):
    """`programs` are for the first channels. `wheel` has rows of time, channel and semitones."""
    require("fluidsynth")
    rows = [
        (0, mido.Message("program_change", channel=c, program=p)) for c, p in enumerate(programs)
    ]
    for start_s, length_s, channel, pitch, velocity in notes:
        on = mido.Message("note_on", channel=channel, note=pitch, velocity=velocity)
        rows += [(start_s, on), (start_s + length_s, on.copy(velocity=0))]
    rows += [(t, mido.Message("pitchwheel", channel=c, pitch=int(4095 * s))) for t, c, s in wheel]
    rows.sort(key=lambda row: row[0])
    ticks = np.diff([round(time_s * _TICKS_PER_S) for time_s, _ in rows], prepend=0).tolist()
    track = mido.MidiTrack(row[1].copy(time=tick) for row, tick in zip(rows, ticks, strict=True))
    with tempfile.TemporaryDirectory() as folder:
        score, take = Path(folder, "score.mid"), Path(folder, "take.wav")
        mido.MidiFile(tracks=[track]).save(score)
        options = f"-niq -o synth.dynamic-sample-loading=1 -g 0.5 -r {RATE_HZ} -O float -F".split()
        subprocess.run(["fluidsynth", *options, take, font, score], check=True)
        stereo, _ = soundfile.read(take, round((rows[-1][0] + 1) * RATE_HZ), dtype="float32")
    return stereo.mean(axis=1)


def beats_s(bpm, bars, start_s=0.5):
    return start_s + np.arange(4 * bars) * 60 / bpm


def backbeat(beats):
    half_s = (beats[1] - beats[0]) / 2
    strokes = [Played(t, 0.05, KIT, (KICK, SNARE)[n % 2], 105) for n, t in enumerate(beats)]
    return strokes + [
        Played(t + n * half_s, 0.05, KIT, HIHAT, 78 - 15 * n) for t in beats for n in (0, 1)
    ]


def accompaniment(beats, chart=POP, up=0, held=2):
    """A chord a bar. The bass plays every beat, and the keys hold each chord for `held` beats."""
    beat_s, notes = beats[1] - beats[0], []
    for count, time_s in enumerate(beats):
        root, *triad = np.add(chart[count // 4 % len(chart)], up).tolist()
        notes.append(Played(time_s, 0.9 * beat_s, BASS, root, 95))
        if count % held == 0:
            notes += [Played(time_s, (held - 0.1) * beat_s, KEYS, pitch, 80) for pitch in triad]
    return notes


def seconds(length_s):
    return np.arange(round(length_s * RATE_HZ)) / RATE_HZ


def tone(pitches, resonances_hz=()):
    """A pitch a sample. A sine, or with resonances a sung vowel."""
    hz = pitch_hz(pitches)
    phase, sound = 2 * np.pi * np.cumsum(hz) / RATE_HZ, np.zeros(len(hz))
    for number in range(1, int(min(15, 9000 / hz.max())) + 1 if resonances_hz else 2):
        boost = sum(2.5 / (1 + ((number * hz - at) / 130) ** 2) for at in resonances_hz)
        sound += (1 + boost) * np.sin(number * phase) / number**1.2
    edges = np.minimum(np.arange(len(hz)), np.arange(len(hz))[::-1])
    ramp = (0.04 if resonances_hz else 0.01) * RATE_HZ
    return 0.25 * sound / np.abs(sound).max() * np.minimum(edges / ramp, 1)


def in_turn(sounds):
    rest = np.zeros(RATE_HZ // 2)
    return np.concatenate([rest, *(part for sound in sounds for part in (sound, rest))])
