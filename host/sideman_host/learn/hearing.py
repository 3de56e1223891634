"""What a recording of one sound yields, and what is wrong with it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from sideman.arrays import Floats
from sideman.drums.classic.patterns import HEAD, cut
from sideman.intake import Downmix
from sideman.profiles import STROKES, Excerpt, Profile, as_heard
from sideman_host.learn.notes import find_notes
from sideman_host.learn.spans import Span
from sideman_host.learn.strokes import find_strokes
from sideman_host.music.spelling import pitch_name

FEWEST = 3
ENOUGH = 8

_MOST = 32  # kept from one soundcheck; more teach nothing new
_LEAD_S = 0.05  # kept from before each onset
_CLICK_S = 0.011  # a sound that is over by then is a glitch
_SILENT = 10 ** (-60 / 20)
_FULL = 0.999  # full scale, less a converter's rounding
_FLAT = 3  # samples in a row at full scale; normalising leaves one or two
_MIXED_UP = 0.25  # the share of two drums' strokes that lie nearest one of the other's


@dataclass
class Hearing:
    label: str
    clipped: int = 0
    peak: float = 0.0
    _found: list[Excerpt] = field(default_factory=list)

    @property
    def excerpts(self) -> list[Excerpt]:
        count = len(self._found)
        return [self._found[i * count // min(count, _MOST)] for i in range(min(count, _MOST))]

    def add(self, audio: Floats, rate_hz: int) -> None:
        """Hear a recording, of shape (channels, frames)."""
        audio = np.nan_to_num(audio, posinf=0, neginf=0).clip(-100, 100)
        mono = Downmix(len(audio))(audio)
        self.peak = max(self.peak, float(np.abs(mono).max()))
        for onset_s, end_s, pitch in find(self.label, as_heard(mono, rate_hz)):
            start, end = round(max(0, onset_s - _LEAD_S) * rate_hz), round(end_s * rate_hz)
            if _is_clipped(audio[:, start:end]):
                self.clipped += 1
            elif mono[round((onset_s + _CLICK_S) * rate_hz) : end].any():
                lead_s = round(max(0.0, onset_s - start / rate_hz), 5)
                self._found.append(Excerpt.of(self.label, mono[start:end], rate_hz, lead_s, pitch))

    def faults(self, known: int) -> Iterator[str]:
        """In words, given how many the profile has already."""
        count, units = len(self._found), unit(self.label, 2)
        if self.peak < _SILENT:
            yield "There was only silence. Check the cable, the channel and the gain."
        elif self.clipped:
            yield f"Left out {self.clipped} that clipped. Turn the gain down."
        elif not count:
            yield f"There was sound, but no single {units}. {advice(self.label)}"
        if 0 < count < FEWEST - known:
            yield f"That is too few {units}: it takes {FEWEST}, and {ENOUGH} are better."


def find(label: str, audio: Floats) -> list[Span]:
    """The strokes or notes in mono audio at the chain's rate."""
    return find_strokes(audio) if label in STROKES else find_notes(audio)


def unit(label: str, count: int) -> str:
    return ("hit" if label in STROKES else "note") + "s" * (count != 1)


def advice(label: str) -> str:
    if label in STROKES:
        return f"Play about {ENOUGH} hits, soft to hard, a second apart."
    return f"Play about {ENOUGH} notes, low to high, one at a time and a second each."


def describe(label: str, excerpts: Sequence[Excerpt]) -> str:
    """Such as `8 notes, G3 to E5, peaks -21 to -9 dB`."""
    words = [f"{len(excerpts) or 'no'} {unit(label, len(excerpts))}"]
    if pitches := [round(each.pitch) for each in excerpts if each.pitch]:
        words.append(f"{pitch_name(min(pitches), None)} to {pitch_name(max(pitches), None)}")
    if peaks_db := [round(20 * np.log10(each.gain)) for each in excerpts]:
        words.append(f"peaks {min(peaks_db)} to {max(peaks_db)} dB")
    return ", ".join(words)


def alike(profile: Profile) -> Iterator[tuple[str, str]]:
    """The pairs of drums whose attacks do not fall into two groups."""
    shapes = {label: np.array([_shape(e) for e in each]) for label, each in profile.strokes.items()}
    for one, other in combinations(shapes, 2):
        both = np.concatenate((shapes[one], shapes[other]))
        is_one = np.arange(len(both)) < len(shapes[one])
        nearest = (both @ both.T - 2 * np.eye(len(both))).argmax(axis=1)
        if np.mean(is_one != is_one[nearest]) >= _MIXED_UP:
            yield one, other


def _shape(stroke: Excerpt) -> Floats:
    cells = np.sqrt(cut(stroke.sound, 0.0, stroke.gain, 2 * HEAD).cells).ravel()
    return cells / (np.linalg.norm(cells) + 1e-9)


def _is_clipped(audio: Floats) -> bool:
    """Floats can pass full scale unharmed, so it takes a flat top."""
    top = np.abs(audio) >= _FULL * max(1.0, np.abs(audio).max(initial=0))
    shifted = [top[:, shift : top.shape[1] - _FLAT + 1 + shift] for shift in range(_FLAT)]
    return bool(np.logical_and.reduce(shifted).any())
