"""Clips as the networks see them, measured once and kept as bytes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from sideman.arrays import Floats
from sideman.features.bands import Bands, pitch_bands, rhythm_bands
from sideman.features.level import hop_peaks
from sideman.files import atomic
from sideman.frames import HISTORY, HOP, Frames
from training.clip import Clip, is_validation

View = Literal["rhythm", "pitch"]
_STEP_DB = 0.45
_MAGNITUDES = (10 ** ((np.arange(256) - 255) * _STEP_DB / 20)).astype(np.float32)
_MAGNITUDES[0] = 0
_MISTUNING_CENTS = 10  # how far the tuner is usually out


@dataclass(frozen=True)
class Stem:
    coded: NDArray[np.uint8]
    """(frames, bands, windows), in steps of `_STEP_DB` up to 1."""
    peaks: Floats
    """A value a hop."""

    def bands(self, frames: slice | NDArray[np.intp]) -> Floats:
        return _MAGNITUDES.take(self.coded[frames])


@dataclass(frozen=True)
class Example:
    kind: str
    labels: Clip
    """Without its audio."""
    stems: Mapping[str, Stem]
    """`drums` and `rest`, where not silent, in the rhythm view; `mix` in the pitch view."""


def examples(data: Path, kind: str, view: View, held_out: bool = False) -> Iterator[Example]:
    """Every training clip of a kind, or else every validation clip."""
    for path in sorted((data / "clips" / kind).glob("[0-9]*.npz")):
        if is_validation(int(path.stem)) != held_out:
            continue
        cache = data / "spectra" / view / kind / path.name
        if not cache.exists() or cache.stat().st_mtime < path.stat().st_mtime:
            _store(cache, _measure(Clip.load(path), view, np.random.default_rng(int(path.stem))))
        with np.load(cache) as stored:
            names = [name for name in stored.files if "." not in name]
            stems = {name: Stem(stored[name], stored[name + ".peaks"]) for name in names}
        yield Example(kind, Clip.load(path, audio=False), stems)


def _measure(clip: Clip, view: View, random: np.random.Generator) -> dict[str, Stem]:
    mix = clip.drums + clip.rest
    gain = 0.5 / max(float(np.abs(mix).max()), 1e-6)
    if view == "pitch":
        cents = round(clip.tuning_cents + random.normal(0, _MISTUNING_CENTS))
        return {"mix": _stem(mix * gain, pitch_bands(cents), every=2)}
    stems = {"drums": clip.drums, "rest": clip.rest}
    return {name: _stem(x * gain, rhythm_bands(), every=1) for name, x in stems.items() if x.any()}


def _stem(audio: Floats, bands: Bands, every: int) -> Stem:
    audio = audio[: len(audio) // (2 * HOP) * 2 * HOP].astype(np.float32)
    frames = Frames(0, np.concatenate((np.zeros(HISTORY, np.float32), audio)))
    windows = frames.windows(bands.window_size)[every - 1 :: every]
    measured = np.concatenate([bands.of(part) for part in np.array_split(windows, 16)])
    steps = 255 + np.log10(measured + 1e-9) * (20 / _STEP_DB)
    return Stem(steps.round().clip(0, 255).astype(np.uint8), hop_peaks(audio))


def _store(path: Path, stems: Mapping[str, Stem]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    arrays = {name: stem.coded for name, stem in stems.items()}
    peaks = {name + ".peaks": stem.peaks for name, stem in stems.items()}
    with atomic(path) as draft:
        np.savez(draft, allow_pickle=False, **arrays, **peaks)
