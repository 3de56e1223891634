"""Every sound in the data folder, loaded and prepared when first wanted."""

import re
from collections import defaultdict
from functools import cache, cached_property
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray
from scipy import fft

from training.clip import RATE_HZ
from training.gather.bank import Bank
from training.render.dice import Audio, Dice, Floats
from training.render.families import FAMILIES, Family
from training.render.sampler import Sample

_REAL_SHARE = 0.85  # Of parts whose family has many real banks; less where it has few.
_REACH = 4  # Semitones that a sample can be moved before it sounds like another instrument.
_BLOCK = 128
_CROSSFADE = RATE_HZ // 16
_LOUD_BLOCKS = 32
_HIT_FRAMES = 1024
_BAND_EDGES = (1, 4, 7, 12, 24, 48, 96, 192, 320)  # Bins of a hit's spectrum: roughly octaves.
_KIT_TYPES = {"brushes": "brush", "machine": "machine|[6-9]0[6-9]|electr|synth|techno|linn|hip"}


def _rms(audio: NDArray[np.generic]) -> float:
    return float(np.sqrt(np.mean(np.square(audio, dtype=np.float32)))) + 1e-6


def _block_power(audio: NDArray[np.int16]) -> Audio:
    blocks = audio[: len(audio) // _BLOCK * _BLOCK].reshape(-1, _BLOCK)
    return np.square(blocks, dtype=np.float32).mean(axis=1)


def _loop(audio: NDArray[np.int16], sustained: bool) -> tuple[int, float]:
    """Crossfade a note's end into an earlier, similar stretch; give the loop's length and gain."""
    tail = audio[-_CROSSFADE:].astype(np.float32)
    earliest = int(len(audio) * (0.3 if sustained else 0.55))
    search = audio[earliest - _CROSSFADE : earliest + RATE_HZ // 25].astype(np.float32)
    shift = int(np.argmax(np.correlate(search, tail)))
    lead_in = search[shift : shift + _CROSSFADE]
    gain = 1.0 if sustained else min(_rms(tail) / _rms(lead_in), 0.85)
    fade = np.linspace(0, 1, _CROSSFADE)
    audio[-_CROSSFADE:] = tail * (1 - fade) + gain * lead_in * fade
    return len(audio) - earliest - shift, gain


def prepare_note(audio: NDArray[np.int16], pitch: float, strength: float, held: bool) -> Sample:
    """Trim a slow swell, so that the note speaks at its label, and loop it. Alters `audio`."""
    power = _block_power(audio)
    smooth = np.convolve(power, np.ones(_LOUD_BLOCKS) / _LOUD_BLOCKS, "same")
    loud = smooth.max()
    if held:  # Leave some 30 ms of rise before a third of full level.
        late = int(np.argmax(np.convolve(power, np.ones(3) / 3) > 0.11 * loud)) - 6
    else:
        late = int(np.argmax(power > 0.03 * loud)) - 1
    first = max(late, 0) * _BLOCK
    alive = np.flatnonzero(smooth > loud * (0.25 if held else 1e-4))[-1] * _BLOCK
    last = min(alive, int(len(audio) * 0.85))  # The rest may have been faded out.
    looped = last - first > 6 * _CROSSFADE
    audio = audio[first:last] if looped else audio[first:]
    if first:
        audio[:_BLOCK] = audio[:_BLOCK] * np.linspace(0, 1, _BLOCK)
    loop = _loop(audio, held) if looped else (0, 1.0)
    return Sample(audio, float(loud + 1) ** -0.5, strength, pitch, *loop)


def prepare_hit(audio: NDArray[np.int16], strength: float) -> Sample:
    """Trim a drum sample to its attack: a pedal can creak for 20 ms before it strikes."""
    level = np.abs(audio[: RATE_HZ // 4], dtype=np.float32)
    audio = audio[max(int(np.argmax(level > 0.22 * level.max())) - RATE_HZ // 600, 0) :]
    return Sample(audio, 1 / _rms(audio[:_HIT_FRAMES]), strength)


class Instrument:
    """One bank of notes."""

    def __init__(self, path: Path, family: Family) -> None:
        self._bank, self._family = Bank.load(path), family
        self.pitches = np.asarray(self._bank.pitch, float)
        self._prepared: dict[int, Sample] = {}

    def covers(self, pitches: Floats) -> bool:
        """Say whether every one of these pitches has a sample nearby."""
        return bool(np.abs(pitches[:, None] - self.pitches).min(axis=1).max() <= _REACH)

    def nearest(self, dice: Dice, pitches: Floats, strengths: Floats) -> list[Sample]:
        """Pick a sample for each note, with some chance among close ones."""
        distance = np.abs(pitches[:, None] - self.pitches)
        distance += 6 * np.abs(strengths[:, None] - self._bank.strength)
        distance += 0.8 * dice.arrays.random(distance.shape)
        return [self._sample(index) for index in distance.argmin(axis=1).tolist()]

    def _sample(self, index: int) -> Sample:
        if index not in self._prepared:
            bank = self._bank
            audio = bank.audio[bank.starts[index] : bank.starts[index + 1]]
            self._prepared[index] = prepare_note(
                audio, self.pitches[index], float(bank.strength[index]), self._family.sustained
            )
        return self._prepared[index]


class Drums:
    """One bank of hits."""

    def __init__(self, path: Path) -> None:
        bank = Bank.load(path)
        types = (name for name, words in _KIT_TYPES.items() if re.search(words, path.stem.lower()))
        self.type = next(types, "acoustic")
        self.real = path.parent.parent.name == "bank"
        self.pieces: dict[str, list[Sample]] = defaultdict(list)
        for index, kind in enumerate(np.asarray(bank.kind).tolist()):
            audio = bank.audio[bank.starts[index] : bank.starts[index + 1]]
            self.pieces[kind].append(prepare_hit(audio, float(bank.strength[index])))

    def one_drum(self, dice: Dice, piece: str) -> list[Sample]:
        """Pick a hit, and those like enough to be the same drum: a bank may hold several."""
        samples = self.pieces[piece]
        timbre = _timbre(dice.choice(samples))
        return [sample for sample in samples if np.std(_timbre(sample) - timbre) < 3.5]


@cache
def _timbre(sample: Sample) -> Floats:
    """Measure a hit's octave bands, in decibels."""
    power = np.abs(fft.rfft(sample.audio[:_HIT_FRAMES].astype(float), _HIT_FRAMES)) ** 2
    return 10 * np.log10(np.add.reduceat(power, _BAND_EDGES) + 1e-4 * power.sum() + 1)


class Library:
    """The instruments, kits, rooms and noises that are in the data folder now."""

    def __init__(self, data: Path) -> None:
        self._data = data
        self._real = sorted(data.glob("bank/notes/*.npz"))
        self._fonts = sorted(data.glob("cache/fonts/[!.]*/notes/*.npz"))
        self._instruments: dict[tuple[Path, bool], Instrument] = {}
        self.rooms = sorted(data.glob("rooms/[!.]*.flac"))
        self.cabinets = sorted(data.glob("cabinets/[!.]*.flac"))
        self.speech = sorted(data.glob("noise/speech*.flac"))
        self.noises = sorted(data.glob("noise/[!.]*.flac"))

    @cached_property
    def kits(self) -> list[Drums]:
        """Every bank of hits."""
        patterns = ("bank/drums/*.npz", "cache/fonts/[!.]*/drums/*.npz")
        return [Drums(path) for pattern in patterns for path in sorted(self._data.glob(pattern))]

    def excerpt(self, dice: Dice, paths: list[Path], frames: int) -> Audio:
        """Take a stretch of one of these recordings."""
        recording = read_sound(dice.choice(paths))
        return np.resize(recording[dice.randint(0, max(len(recording) - frames, 0)) :], frames)

    def _real_banks(self, family: Family) -> list[Path]:
        """List a family's banks that are not from a soundfont."""
        return [path for path in self._real if re.match(family.banks, path.stem.lower())]

    def instrument(self, dice: Dice, name: str, pitches: Floats) -> Instrument:
        """Choose an instrument of a family that reaches these pitches, most often a real one."""
        family = FAMILIES[name]
        real = self._real_banks(family)
        fonts = [path for path in self._fonts if int(path.stem) in family.programs]
        dice.shuffle(real)
        dice.shuffle(fonts)
        prefer_real = dice.chance(_REAL_SHARE * len(real) / (len(real) + 1.5))
        paths = real + fonts if prefer_real else fonts + real
        if not paths:
            raise FileNotFoundError(f"{self._data} has no {name}: install a General MIDI soundfont")
        loaded = (self._load(path, family) for path in paths)
        return next((i for i in loaded if i.covers(pitches)), self._load(paths[0], family))

    def _load(self, path: Path, family: Family) -> Instrument:
        key = path, family.sustained
        if key not in self._instruments:
            self._instruments[key] = Instrument(path, family)
        return self._instruments[key]


@cache
def read_sound(path: Path) -> Audio:
    """Read an impulse response or a noise, which is mono at the clips' rate."""
    return soundfile.read(path, dtype="float32")[0]
