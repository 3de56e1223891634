"""Helpers for the tests and benchmarks of `sideman render`."""

import re
import subprocess

import numpy as np
import pretty_midi
import soundfile
from typer.main import get_command

from sideman import Key
from sideman_host.cli import app
from sideman_host.offline.song.options import Options
from sideman_host.offline.song.song import arrange
from sideman_host.offline.song.transcript import Transcript
from sideman_host.offline.writers.midi_file import write_midi
from sideman_host.synth import band_take

KICK = 36


def sideman(*arguments):
    """Run the command in this process. Its errors are raised."""
    get_command(app).main([str(argument) for argument in arguments], standalone_mode=False)


def score_take(**arguments):
    """A take whose audio does not matter."""
    return band_take(rate=1000, **arguments)


def exact_song(take, key="C:maj", **options):
    """The song of a perfect transcription."""
    events = [Key(time=0.0, label=key), *take.events]
    return arrange("Take", Transcript(events, take.duration_s), Options(**options))


def read_back(song, folder, **arguments):
    """The song's MIDI file as pretty_midi reads it."""
    write_midi(folder / "song.mid", song, song.tracks, **arguments)
    return pretty_midi.PrettyMIDI(str(folder / "song.mid"))


def save(path, take):
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, take.audio, take.rate)
    return path


def ffmpeg(*arguments):
    subprocess.run(["ffmpeg", "-nostdin", "-v", "error", *map(str, arguments)], check=True)


def track(midi, name):
    (found,) = [instrument for instrument in midi.instruments if instrument.name == name]
    return sorted(found.notes, key=lambda note: (note.start, note.pitch))


def drum_times(midi, pitch=KICK):
    return np.array([note.start for note in track(midi, "Drums") if note.pitch == pitch])


def true_times(take, drum="kick"):
    return np.array([hit.time for hit in take.hits if hit.drum == drum])


def distances(times, others):
    """From each time to the nearest of the others."""
    return np.abs(np.subtract.outer(np.asarray(times), np.asarray(others))).min(axis=1)


def off_grid_beats(midi, times_s):
    """From each time to the nearest eighth note of the file's tempo map."""
    beats = np.array([midi.time_to_tick(time_s) for time_s in times_s]) / midi.resolution
    return np.abs(beats - np.round(beats * 2) / 2)


def chart_rows(chart):
    """Each row of bars with its number, but without its time, its dots and its padding."""
    rows = (row.split() for row in chart.splitlines() if "|" in row)
    return [" ".join(w for w in row if w != "." and not re.match(r"\d+:", w)) for row in rows]
