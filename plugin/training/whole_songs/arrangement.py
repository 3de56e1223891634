"""Who plays what, in beats: MMA's accompaniment to a chart, a soloist, and a band's habits."""

import re
import subprocess
import tempfile
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import mido
from numpy.random import Generator

from sideman.harmony import NOTE_NAMES, ChordSymbol
from training.whole_songs.charts import Bar

DRUMS, SOLOIST = 9, 0  # channels; MMA gives out its own from the top
_LIBRARY = Path("/usr/share/mma/lib/stdlib")
_KICK, _SNARE, _CRASH, _TOMS = 36, 38, 49, (38, 38, 48, 45, 43)
_SOLO_PROGRAMS = (22, 26, 29, 53, 54, 56, 65, 66)
_EARLY = 0.1  # beats; a note this far ahead of a bar line belongs to the new bar


class Style(NamedTuple):
    name: str
    """One of MMA's."""
    slowest_bpm: float
    fastest_bpm: float
    metre: str = "4/4"
    off_beat: float = 0.5
    """Where in the beat its off-beat falls."""


@dataclass(frozen=True)
class Note:
    beat: float
    beats: float
    channel: int
    pitch: int
    velocity: float


class Arrangement:
    def __init__(self, random: Generator, style: Style, bars: list[Bar], beats_per_bar: int):
        self._random, self._style, self._bar = random, style, beats_per_bar
        self.chords = [
            bar.chords[beat * len(bar.chords) // beats_per_bar]
            for bar in bars
            for beat in range(beats_per_bar)
        ]
        """One for each beat."""
        self.programs = {SOLOIST: int(random.choice(_SOLO_PROGRAMS))}
        self.notes: list[Note] = []
        self.fills: list[tuple[int, int]] = []
        """The first beat of each, and the beat after."""
        self._accompany(bars)
        first, drumless = 0, random.random() < 0.15
        for _, section in groupby(bars, lambda bar: bar.section):
            end = first + len(list(section)) * beats_per_bar
            self._vary(first, end, drumless)
            first = end
        self._stress_off_beats(random.choice((0, 0, 0.2, 0.4)) + 0.1 * (style.off_beat > 0.5))

    def _accompany(self, bars: list[Bar]) -> None:
        library = (_LIBRARY / f"{self._style.name}.mma").read_text(encoding="latin-1")
        defined = re.findall(r"(?im)^\s*DefGroove\s+(\S+)", library)
        names = [name for name in defined if not re.search("(?i)intro|end|fill|metronome", name)]
        grooves = {kind: self._random.choice(names) for kind in sorted({b.kind for b in bars})}
        lines = ["RndSeed 1", f"Use stdlib/{self._style.name}"]
        for (_, kind), section in groupby(bars, lambda bar: (bar.section, bar.kind)):
            lines.append(f"Groove {grooves[kind]}")
            for bar in section:
                first, half = bar.chords[0], bar.chords[len(bar.chords) // 2]
                lines.append(f"{_name(first)} / {_name(half)}" if self._bar == 4 else _name(first))
        for beat in range(len(self.chords)):  # as MMA was told to play them
            self.chords[beat] = self.chords[beat - beat % (2 if self._bar == 4 else self._bar)]
        with tempfile.TemporaryDirectory() as folder:
            script = Path(folder, "song.mma")
            script.write_text("\n".join([*lines, "MidiMark end", ""]))
            subprocess.run(["mma", script], capture_output=True, check=True)
            self._read(mido.MidiFile(script.with_suffix(".mid")))

    def _read(self, midi: mido.MidiFile) -> None:
        tick, end, rows = 0, 1, []
        sounding: dict[tuple[int, int], tuple[int, int]] = {}
        for message in midi.merged_track:
            tick += message.time
            if message.type == "marker":
                end = tick
            elif message.type == "program_change" and message.channel != DRUMS:
                self.programs.setdefault(message.channel, message.program)
            elif message.type in ("note_on", "note_off"):
                key = message.channel, message.note
                if key in sounding:
                    rows.append((*sounding.pop(key), tick, key))
                if message.type == "note_on" and message.velocity:
                    sounding[key] = tick, message.velocity
        scale = len(self.chords) / end
        self.notes = [
            Note(start * scale, (stop - start) * scale, *key, velocity)
            for start, velocity, stop, key in rows
        ]

    def _vary(self, first: int, end: int, drumless: bool) -> None:
        """Give one section its habits."""
        chance, bar = self._random.random, self._bar
        if drumless or chance() < 0.2:
            self._rest(first, end, drums_only=True)
        elif bar == 4 and first and chance() < 0.15:
            self._half_time(first, end)
        elif chance() < 0.7:
            self._fill(end - int(self._random.choice((2, bar))), end)
        if chance() < 0.3:
            for line in range(first + 2 * bar, end, 2 * bar):
                self._push(line)
        if first and end - first > 4 * bar and chance() < 0.2:  # a stop
            self._rest(end - bar * self._random.choice((1, 2)) + 0.5, end, drums_only=False)
        if chance() < 0.8:
            self._solo(first, end)

    def _rest(self, first: float, end: float, drums_only: bool) -> None:
        self.notes = [
            note
            for note in self.notes
            if not first <= note.beat + _EARLY < end or (drums_only and note.channel != DRUMS)
        ]

    def _half_time(self, first: int, end: int) -> None:
        self._rest(first, end, drums_only=True)
        for beat in range(first, end):
            self.notes.append(Note(beat, 0.1, DRUMS, 42, 60 if beat % 2 else 80))
            if beat % 2 == 0:
                self.notes.append(Note(beat, 0.1, DRUMS, _SNARE if beat % 4 else _KICK, 110))

    def _fill(self, first: int, end: int) -> None:
        self._rest(first, end, drums_only=True)
        steps = 3 if self._style.off_beat > 0.5 else 4
        for step in range((end - first) * steps):
            if self._random.random() < 0.8:
                pitch, velocity = int(self._random.choice(_TOMS)), self._random.uniform(70, 120)
                self.notes.append(Note(first + step / steps, 0.1, DRUMS, pitch, velocity))
        self.notes += [Note(end, 0.5, DRUMS, pitch, 110) for pitch in (_KICK, _CRASH)]
        self.fills.append((first, end))

    def _push(self, line: int) -> None:
        """The whole band plays a bar's first beat on the off-beat before it."""
        by = 1 - self._style.off_beat
        self.notes = [
            replace(note, beat=note.beat - by, beats=note.beats + by)
            if abs(note.beat - line) < _EARLY
            else note
            for note in self.notes
            if abs(note.beat + by - line) > _EARLY
        ]

    def _solo(self, first: int, end: int) -> None:
        """Phrases that lean on the off-beats, and drag or rush as a singer's do."""
        random, beat, pitch = self._random, first + 1, 67
        while beat < end:
            lag, last = random.normal(0.04, 0.1), min(beat + int(random.integers(4, 12)), end)
            while beat < last:
                chord, length = self.chords[beat], int(random.choice((1, 1, 1, 2, 3)))
                offsets = ((0.0,), (self._style.off_beat,), (0.0, self._style.off_beat))
                for offset in offsets[random.integers(3)]:
                    aim = pitch + random.integers(-4, 5) + (67 - pitch) / 4
                    tones = (p for p in range(55, 82) if p % 12 in chord.pitch_classes)
                    pitch = min(tones, key=lambda tone: abs(tone - aim))
                    start = beat + offset + lag + random.normal(0, 0.04)
                    held = length - 0.55
                    self.notes.append(Note(start, held, SOLOIST, pitch, random.uniform(80, 120)))
                beat += length
            beat += int(random.integers(1, 5))

    def _stress_off_beats(self, by: float) -> None:
        self.notes = [
            replace(note, velocity=note.velocity * (1 + (by if 0.4 < note.beat % 1 < 0.8 else -by)))
            for note in self.notes
        ]


def _name(chord: ChordSymbol) -> str:
    return NOTE_NAMES[chord.root] + chord.quality.replace("maj", "").replace("min", "m")
