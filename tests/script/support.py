"""Scripts played in virtual time, against a band whose every event is known."""

from bisect import bisect_right
from collections import deque
from dataclasses import replace
from functools import cache
from pathlib import Path
from textwrap import dedent

import numpy as np

from sideman import Beat, Chord, DrumHit
from sideman.chords.prediction import Predictor
from sideman.harmony import parse_chord
from sideman_host.script.runtime.virtual_time import VirtualRun, accompany
from sideman_host.script.source import Source, read_source
from sideman_host.synth import band_take

EXAMPLES = Path(__file__).parents[2] / "examples"
CHART = ("C:maj", "A:min", "F:maj", "G:maj")
_IMPORTS = "from sideman_host.script import *; "


@cache
def take_of(**options):
    """At 120 BPM from time 0, a beat is half a second. Nobody hears the audio."""
    return band_take(**{"rate": 2000, "bpm": 120.0, "start_s": 0.0} | options)


def told(events):
    """(when, event) pairs, as late as the live chain reports each kind."""
    random, predictor, pairs = np.random.default_rng(0), Predictor(), []
    for event in events:
        delay_s = -0.05 if isinstance(event, Beat) else 0.02 if isinstance(event, DrumHit) else 0.06
        if isinstance(event, Chord):
            delay_s = random.uniform(0.1, 0.3)
            if chord := parse_chord(event.label):
                predictor.hear(chord)
                event = replace(event, next_label=predictor.likeliest.label)
        pairs.append((event.time + delay_s, event))
    return sorted(pairs, key=lambda pair: pair[0])


def script(text):
    """The first line of the text is line 2 of `song.py`, if it begins with a newline."""
    return Source("song.py", _IMPORTS + dedent(text))


def example(name):
    return read_source(EXAMPLES / f"{name}.py")


def play(source, take=None, **options):
    """The notes of each part."""
    take = take or take_of()
    last = take.beats[-1]
    parts = accompany(source, told(take.events), 0.0, last.time + 54 / last.bpm, **options)
    return {played.part.name: played.notes for played in parts}


class Gig(VirtualRun):
    """A rehearsal that can be stopped to edit the script, and that plays on through errors."""

    def __init__(self, text, take=None):
        super().__init__()
        self.errors = []
        self.runtime.on_error = self.errors.append
        self.kept = self.runtime.kept
        self._told = deque(told((take or take_of()).events))
        self.load(script(text))

    def until(self, time_s):
        self.run(self._told, time_s)
        return self

    def notes(self):
        """Ends the gig."""
        return [note for played in self.close() for note in played.notes]


def beats_and_pitches(notes, from_beat=0, to_beat=1e9):
    """At 120 BPM."""
    pairs = ((round(2 * note.start_s, 2), note.pitch) for note in notes)
    return [(beat, pitch) for beat, pitch in pairs if from_beat <= beat < to_beat]


def fit(notes, changes, from_s=0.0, early_s=0.08):
    """Whether each note fits the chord being played, and whether it is on a change.

    `changes` are (time, pitch classes). A note up to `early_s` before one belongs to it. Notes
    over no chord are left out.
    """
    rows = []
    for note in notes:
        index = bisect_right(changes, note.start_s + early_s, key=lambda change: change[0]) - 1
        if index >= 0 and changes[index][1] and note.start_s + early_s >= from_s:
            time_s, classes = changes[index]
            rows.append((note.pitch % 12 in classes, note.start_s - time_s < early_s))
    return np.array(rows, bool).reshape(-1, 2).T


def changes_of(take):
    chords = ((event.time, parse_chord(event.label)) for event in take.chords)
    return [(time_s, chord.pitch_classes if chord else ()) for time_s, chord in chords]
