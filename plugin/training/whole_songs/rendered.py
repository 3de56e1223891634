"""A band plays an arrangement in human time, through FluidSynth and a room. Labels are exact."""

import subprocess
import tempfile
from pathlib import Path

import mido
import numpy as np
import soundfile
from numpy.random import Generator
from scipy import signal

from sideman.arrays import Floats
from sideman.beats.metre import Signature
from sideman.frames import RATE_HZ
from training.whole_songs.arrangement import DRUMS, SOLOIST, Arrangement, Style
from training.whole_songs.charts import Bar, read_chart
from training.whole_songs.song import LEAD_IN_BEATS, Song

_SWUNG = 2 / 3
STYLES = (
    Style("basicrock", 100, 170),
    Style("popballad", 60, 80),
    Style("swing", 140, 175, off_beat=_SWUNG),
    Style("60srock", 110, 160),
    Style("slowblues", 55, 80, off_beat=_SWUNG),
    Style("waltz", 90, 170, "3/4"),
    Style("folk", 80, 130),
    Style("fastblues", 120, 170, off_beat=_SWUNG),
    Style("pianoballad", 62, 84),
    Style("ska", 110, 160),
    Style("ballad128", 52, 72, "12/8", _SWUNG),
    Style("bebop", 170, 215, off_beat=_SWUNG),
    Style("bossanova", 110, 150),
    Style("bvfunk", 88, 116),
    Style("jazz-54", 140, 180, "5/4", _SWUNG),
    Style("68march", 80, 120, "6/8", _SWUNG),
    Style("slowjazz", 64, 100, off_beat=_SWUNG),
    Style("softrock", 84, 124),
    Style("jazzwaltz", 120, 180, "3/4", _SWUNG),
    Style("shuffleboggie", 110, 160, off_beat=_SWUNG),
)
_FONTS = ("/usr/share/sounds/sf2/FluidR3_GM.sf2", "/usr/share/sounds/sf2/TimGM6mb.sf2")
_TICKS_A_SECOND = 2000


def render_song(index: int, charts: list[str]) -> Song:
    """The same song for the same index and charts."""
    random, style = np.random.default_rng(index), STYLES[index % len(STYLES)]
    beats_per_bar = Signature.parse(style.metre).beats
    period_s = 60 / random.uniform(style.slowest_bpm, style.fastest_bpm)
    count = round(random.uniform(195, 270) / period_s / beats_per_bar)
    bars: list[Bar] = []
    while len(bars) < count:  # a short chart is followed by another
        bars += read_chart(charts[random.integers(len(charts))])
    arrangement = Arrangement(random, style, bars[:count], beats_per_bar)
    stretches = np.repeat([bar.stretch for bar in bars[:count]], beats_per_bar)
    beats_s = period_s * (LEAD_IN_BEATS + _timing(random, stretches, arrangement.fills))
    audio = _in_a_room(random, _play(random, arrangement, beats_s))
    labels = tuple(chord.label for chord in arrangement.chords)
    return Song(audio, beats_s[:-1], beats_per_bar, style.metre, labels)


def _wander(random: Generator, count: int, beats: float) -> Floats:
    knots = random.standard_normal(int(count / beats) + 2)
    return np.interp(np.arange(count) / beats, np.arange(len(knots)), knots)


def _timing(random: Generator, stretches: Floats, fills: list[tuple[int, int]]) -> Floats:
    """When each beat falls, and the last ends, in usual beats."""
    count, looseness = len(stretches), random.choice((0.003, 0.006, 0.012, 0.02))
    periods = np.convolve(np.pad(stretches, 2, "edge"), np.ones(5) / 5, "valid")
    periods *= 1 + looseness * (_wander(random, count, 8) + 0.6 * _wander(random, count, 1.5))
    periods *= np.linspace(1, 1 - random.normal(0.02, 0.03), count)  # most bands speed up
    for first, end in fills:
        periods[first:end] *= 1 - random.uniform(0, 0.06)
    if random.random() < 0.4:
        periods[-8:] *= 1 + random.uniform(0.1, 0.35) * np.linspace(0, 1, 8) ** 2
    return np.r_[0, np.cumsum(periods)]


def _play(random: Generator, arrangement: Arrangement, beats_s: Floats) -> Floats:
    timed = []
    for channel, program in arrangement.programs.items():
        timed.append((0.0, mido.Message("program_change", channel=channel, program=program)))
    volumes = {channel: random.uniform(65, 110) for channel in range(16)}
    volumes |= {SOLOIST: random.uniform(90, 127), DRUMS: random.uniform(60, 120)}
    for channel, volume in volumes.items():
        message = mido.Message("control_change", channel=channel, control=7, value=int(volume))
        timed.append((0.0, message))
    numbers, scatter_s = np.arange(len(beats_s)), random.uniform(0.005, 0.016)
    leans_s = [0.7 * scatter_s * _wander(random, len(beats_s), 2) for _ in range(16)]
    for note in arrangement.notes:
        start_s, end_s = np.interp((note.beat, note.beat + note.beats), numbers, beats_s)
        late_s = leans_s[note.channel][min(int(note.beat), numbers[-1])]
        late_s = (late_s + random.normal(0, 0.7 * scatter_s)) / (1 + (note.channel == DRUMS))
        velocity = int(min(max(note.velocity * random.normal(1, 0.1), 1), 127))
        key = {"channel": note.channel, "note": note.pitch}
        timed.append((start_s + late_s, mido.Message("note_on", velocity=velocity, **key)))
        timed.append((max(end_s - 0.03, start_s + late_s + 0.03), mido.Message("note_off", **key)))
    midi, last = mido.MidiFile(ticks_per_beat=_TICKS_A_SECOND // 2), 0
    track = midi.add_track()
    for time_s, message in sorted(timed, key=lambda pair: pair[0]):
        tick = round(time_s * _TICKS_A_SECOND)
        message.time, last = tick - last, tick
        track.append(message)
    with tempfile.TemporaryDirectory() as folder:
        score, sound = Path(folder, "song.mid"), Path(folder, "song.wav")
        midi.save(score)
        options = ["-niq", "-R0", "-C0", "-r", str(RATE_HZ), "-O", "float", "-F", str(sound)]
        options += ["-o", "synth.dynamic-sample-loading=1", "-o", "synth.polyphony=64"]
        font = _FONTS[random.integers(len(_FONTS))]
        subprocess.run(["fluidsynth", *options, font, score], check=True, capture_output=True)
        audio: Floats = soundfile.read(sound, dtype="float32")[0].mean(axis=1)
    return audio[: int((beats_s[-1] + 2) * RATE_HZ)]


def _in_a_room(random: Generator, audio: Floats) -> Floats:
    """Reverberation, a microphone with little bass, overload and hiss, each by chance."""
    length = int(random.uniform(0.4, 1.6) * RATE_HZ)
    room = random.standard_normal(length) * 1e-3 ** np.linspace(0, 1, length)
    room = signal.lfilter([1], [1, -0.6], room)
    room *= 10 ** (random.uniform(-14, 3) / 20) / np.linalg.norm(room)
    room[0] = 1
    audio = signal.oaconvolve(audio, room.astype(np.float32))[: len(audio)]
    band_hz = random.choice((30, 30, 150, 250)), random.choice((4000, 7000, 10000))
    audio = signal.sosfilt(signal.butter(2, band_hz, "bandpass", fs=RATE_HZ, output="sos"), audio)
    audio = np.tanh(audio / audio.std() * random.uniform(0.05, 0.5))
    hiss = random.standard_normal(len(audio)) * audio.std() * 10 ** (random.uniform(-60, -35) / 20)
    return (audio + hiss).astype(np.float32)
