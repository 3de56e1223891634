"""Cheap changes to band magnitudes, so that no clip is ever heard twice the same way."""

import numpy as np
from numpy.random import Generator
from scipy import signal

from sideman.arrays import Floats
from sideman.features.bands import BINS_PER_SEMITONE, compress
from sideman.features.level import follow
from sideman.networks.evidence import FRAME_S
from training.fit.spectra import Example

_HISS = np.random.default_rng(0).rayleigh(0.8, 1 << 21).astype(np.float32)


def gain(random: Generator, low_db: float, high_db: float) -> float:
    return 10 ** (random.uniform(low_db, high_db) / 20)


def equalise(bands: Floats, random: Generator, depth_db: float) -> Floats:
    """A smooth random curve, with finer ripples as a room's."""
    position = np.linspace(0, np.pi, bands.shape[1])[:, None]
    cycles = np.array((1, 2, 3, 5, 8, 13, 21))
    sizes_db = random.normal(0, depth_db * random.uniform(0.2, 1), len(cycles)) / cycles**0.5
    curve_db = np.cos(position * cycles + random.uniform(0, 2 * np.pi, len(cycles))) @ sizes_db
    return _weigh(bands, 10 ** (curve_db / 20))


def darken(bands: Floats, top_db: float) -> Floats:
    """A slope from the bottom of the band axis down to `top_db` at its top."""
    return _weigh(bands, 10 ** (np.linspace(0, top_db, bands.shape[1]) / 20))


def cut_bass(bands: Floats, depth_db: float, corner: float) -> Floats:
    """A low shelf, whose corner is a share of the band axis."""
    position = np.linspace(0, 1, bands.shape[1])
    return _weigh(bands, 10 ** (depth_db / (1 + (position / corner) ** 4) / 20))


def limit_band(bands: Floats, random: Generator, lowest_top: float, top_bottom: float) -> Floats:
    """Sometimes a low-pass or a high-pass, placed by shares of the band axis."""
    position = np.linspace(0, 1, bands.shape[1])
    curve_db = np.zeros_like(position)
    if random.random() < 0.25:
        curve_db -= (position - random.uniform(lowest_top, 1)).clip(0) * random.uniform(200, 2000)
    if random.random() < 0.15:
        curve_db -= (random.uniform(0, top_bottom) - position).clip(0) * random.uniform(60, 200)
    return _weigh(bands, 10 ** (curve_db.clip(-120) / 20))


def shift(bands: Floats, steps: int) -> Floats:
    """Moves everything up by whole bands; the edge repeats."""
    if not steps:
        return bands
    return bands.take((np.arange(bands.shape[1]) - steps).clip(0, bands.shape[1] - 1), axis=1)


def add(first: Floats, second: Floats) -> Floats:
    """The magnitudes of two unrelated sounds together."""
    return np.sqrt(first * first + second * second)


def hiss(like: Floats, random: Generator) -> Floats:
    """Coloured noise of about unit magnitude."""
    start = random.integers(len(_HISS) - like.size)
    return equalise(_HISS[start : start + like.size].reshape(like.shape), random, 8)


def reverberate(bands: Floats, random: Generator, frame_s: float) -> Floats:
    """A small room, often louder than the direct sound: each band's power dies away slowly."""
    kept = np.exp(-13.8 * frame_s / random.uniform(0.2, 1.0))  # Of the power, after a frame.
    power, prompt = bands * bands, random.uniform(0.1, 0.6)  # Some reflections come at once.
    taps = np.array(((prompt * (1 - kept), (1 - prompt) * (1 - kept)), (1, -kept)), np.float32)
    tail = equalise(np.sqrt(signal.lfilter(*taps, power, axis=0)), random, 4)
    start, wet = random.integers(len(_HISS) - bands.size), gain(random, -4, 11)
    tail *= 0.75 + 0.25 * _HISS[start : start + bands.size].reshape(bands.shape)
    return np.sqrt((power + np.square(tail * wet)) / (1 + 0.5 * wet**2))


def mask(bands: Floats, random: Generator, frame_s: float) -> Floats:
    """Turns down a range of bands throughout, and everything for a few moments."""
    position, width = np.linspace(0, 1, bands.shape[1]), random.uniform(0.1, 0.35)
    inside = np.exp(-(((position - random.random()) / width) ** 4))
    bands = _weigh(bands, 10 ** (inside * random.uniform(-35, -10) / 20))
    for start in random.integers(len(bands), size=random.integers(3)):
        length = round(random.uniform(0.4, 1.6) / frame_s)
        dip = 1 - np.hanning(length)[: len(bands) - start] ** 0.3 * (1 - gain(random, -35, -15))
        bands[start : start + length] *= dip[:, None, None]
    return bands


def pitch_crop(
    example: Example, count: int, every: int, transpose: int, random: Generator
) -> tuple[Floats, Floats, Floats, int]:
    """Some frames, coloured and transposed: bands, peaks, times and the semitones moved."""
    stem, length = example.stems["mix"], count * every
    start = max(0, int(random.integers(-length // 4, len(stem.coded) - length)))
    frames = slice(start + every - 1, start + length, every)
    semitones = round(random.triangular(-transpose - 0.5, 0, transpose + 0.5))
    bands = shift(stem.bands(frames), semitones * BINS_PER_SEMITONE)
    bands = limit_band(equalise(bands, random, 5), random, 0.82, 0.3)
    times_s = (np.arange(len(stem.coded))[frames] + 1) * FRAME_S
    return bands, stem.peaks[2 * start : 2 * (start + length)], times_s, semitones


def network_input(bands: Floats, peaks: Floats, random: Generator) -> Floats:
    """Adds hiss and compresses. `peaks` has a value for each hop that the frames cover."""
    loudest = max(float(peaks.max()), 1e-3)
    floor = loudest * gain(random, -75, -42)
    if random.random() < 0.4:
        bands = add(bands, hiss(bands, random) * floor)
        peaks = peaks + 20 * floor
    earlier = loudest * gain(random, -6, 8) if random.random() < 0.5 else 0.0
    reference = np.array(follow(peaks.tolist(), earlier), np.float32).reshape(len(bands), -1)[:, -1]
    return compress(bands, reference * gain(random, -5, 5))


def _weigh(bands: Floats, curve: Floats) -> Floats:
    return bands * curve.astype(np.float32).repeat(bands.shape[2]).reshape(bands.shape[1:])
