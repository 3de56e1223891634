"""Training the beat network.

A sample is a clip at another speed, remixed and coloured. Real music has labels only where
hindsight was sure, which is the easy music. So it is made hard again, by rooms, masking, a swing
and other music underneath, and keeps the labels that it had while it was easy.
"""

from dataclasses import replace
from pathlib import Path
from types import MappingProxyType

import numpy as np
from numpy.random import Generator
from torch import Tensor

from sideman.arrays import Floats
from sideman.frames import HOP_S
from sideman.networks import rhythm
from sideman.networks.evidence import FRAME_S
from sideman.networks.layers import Layers
from training.clip import MODEL_LABELLED, Clip
from training.fit import augment
from training.fit.spectra import Example
from training.fit.task import Batch, Sample, Task, binary, cross_entropy

_FRAMES = 560  # 13 s
_STRETCH = (-0.14, 0.0, 0.22)  # log speed: least, commonest, most. The clips lack fast tempi
_WANDERS = (0, 0, 0.015, 0.03)  # of log speed: most real music here was played to a click
_WANDER_HOPS = 90  # about a second
_FASTEST_BPM = 238  # faster music is counted in half notes
_FREE_TIME = 0.15  # of drumless clips are warped until they have no beat
_ENDINGS = 0.07  # of clips give way to the room's noise, some before they have begun
_NO_DRUMMER = 0.22  # of bands lose their drums, and must keep their tempo
_SWUNG = 0.2  # of straight real music is warped into a swing, which little of it has
_HARDER = 0.4  # of real music gets each of the hardships; rendered music, a third as often
_OWN_BARS = 0.4  # the weight of the hindsight head's bar lines as the live head's, where unknown
_SETTLE_S = 2.0  # nobody can know the beat sooner, so earlier errors count for less
_LONGEST_BEAT_S = 1.5
_CUE_S = 0.15
_PHASE_SPREAD_S = 0.012
_TEMPO_SPREAD = 0.025


class BeatTask(Task):
    view = "rhythm"
    batch_size = 8
    shares = MappingProxyType(
        {"band": 70, "kit": 5, "piano": 7, "ensemble": 3, "solo": 5, "rehearsal": 6}
        | {"noise": 4, "real": 80, "backing": 15}
    )

    def __init__(self, data: Path, held_out: bool = False) -> None:
        super().__init__(data, held_out)
        for kind, pool in self.pools.items():
            if kind in {"real", "backing"}:  # those with bar lines have the most to teach
                pool += [example for example in pool if example.labels.beats[:, 1].any()]
            else:  # other metres are too rare to be learned at their share
                pool += [example for example in pool if example.labels.beats_per_bar < 4] * 2

    def can_use(self, example: Example) -> bool:
        return example.labels.has_beats and bool(example.stems)

    def sample(self, random: Generator) -> Sample:
        example = self.draw(random)
        free = "drums" not in example.stems and random.random() < _FREE_TIME
        speeds = _speeds(random, free)
        if len(example.labels.beats) > 1:
            bpm = 60 / np.median(np.diff(example.labels.beats[:, 0]))
            speeds *= min(1, _FASTEST_BPM / bpm / speeds.mean())
        stems = dict(example.stems)
        length = len(next(iter(stems.values())).peaks)
        speeds *= min(1, (length - 2) / speeds.sum())
        places = max(0.0, random.uniform(-60, length - 2 - speeds.sum())) + np.cumsum(speeds)
        real = example.labels.tag == MODEL_LABELLED
        swung = real and not example.labels.triplet_feel and random.random() < _SWUNG
        read = _swung(places, example.labels.beats[:, 0], random) if swung else places
        hops = read.round().astype(np.intp).clip(0, length - 1)
        if len(stems) == 2 and random.random() < _NO_DRUMMER:
            del stems["drums"]
        parts, peaks = [], np.zeros(len(hops), np.float32)
        for name, stem in stems.items():
            level = augment.gain(random, -9, 3) if name == "drums" else 1.0
            paired = (stem.bands(hops[::2]) + stem.bands(hops[1::2])) * (level / 2)
            moved = augment.shift(paired, int(random.integers(-2, 3)))
            parts.append(augment.equalise(moved, random, 7))
            peaks = augment.add(peaks, stem.peaks[hops] * level)
        bands = parts[0] if len(parts) == 1 else augment.add(*parts)
        if random.random() < 0.3:  # a singer or soloist who pays the beat no attention
            stray = self.draw(random, "solo", "ensemble").stems.get("rest")
            if stray:
                level = augment.gain(random, -22, -6) * float(peaks.max())
                bands = augment.add(bands, stray.bands(slice(0, 2 * _FRAMES, 2)) * level)
        bands = self._harder(bands, random, _HARDER if real else _HARDER / 3)
        bands = augment.limit_band(bands, random, 0.72, 0.25)
        times_s, beats = (places[1::2] + 1) * HOP_S, example.labels.beats
        if random.random() < _ENDINGS:
            end = max(0, int(random.integers(-_FRAMES // 4, _FRAMES - 100)))
            level = float(peaks.max()) * augment.gain(random, -75, -35)
            bands[end:], peaks[2 * end :] = augment.hiss(bands[end:], random) * level, 20 * level
            beats = beats[beats[:, 0] < (times_s[end] + 1 if end else -np.inf)]
        triplets = example.labels.triplet_feel or swung
        labels = replace(example.labels, beats=beats[:0] if free else beats, triplet_feel=triplets)
        return {
            "input": augment.network_input(bands, peaks, random),
            **_targets(labels, times_s, speeds[1::2]),
        }

    def _harder(self, bands: Floats, random: Generator, share: float) -> Floats:
        if random.random() < share:
            bands = augment.mask(bands, random, FRAME_S)
        if random.random() < share / 2:  # other music, smeared until it has no beat of its own
            other = next(iter(self.draw(random, "backing", "piano").stems.values()))
            wash = augment.reverberate(other.bands(slice(0, _FRAMES)), random, FRAME_S / 4)
            level = augment.gain(random, -18, -4) * float(bands.mean() / (wash.mean() + 1e-9))
            bands = augment.add(bands, wash * level)
        if random.random() < share:
            bands = augment.reverberate(bands, random, FRAME_S)
        return bands

    def losses(self, net: Layers, batch: Batch) -> dict[str, Tensor]:
        trunk = rhythm.beat_trunk(net, batch["input"])
        # Asked for only in training: the cues to a bar line, from which counting is learned.
        cues = net.conv("cues.out", trunk, 4)[:, :, 0] - 2
        losses = {"cues": 1.5 * binary(cues, batch["cues"])}
        late, live = rhythm.beat_hindsight(net, trunk), rhythm.beat_live(net, trunk)
        guess = late[:, :, 0, rhythm.PLACE].detach().softmax(-1)
        taught = {**batch, "place": batch["place"] + _OWN_BARS * guess * batch["unplaced"]}
        losses |= head_losses("live", live, taught, batch["settled"])
        return losses | head_losses("hindsight", late, batch)


def head_losses(
    name: str, answer: Tensor, batch: Batch, weight: Tensor | float = 1
) -> dict[str, Tensor]:
    """The losses of one head's answer. `weight` is how much each frame counts."""
    y = answer[:, :, 0]
    return {
        name: cross_entropy(y[..., rhythm.PHASE], batch["phase"] * weight),
        name + " place": 1.5 * cross_entropy(y[..., rhythm.PLACE], batch["place"] * weight),
        name + " rest": 0.4 * cross_entropy(y[..., rhythm.TEMPO], batch["tempo"] * weight)
        + 0.7 * binary(y[..., rhythm.PULSE], batch["pulse"])
        + 0.5 * binary(y[..., rhythm.TRIPLETS], batch["triplets"]),
    }


def _speeds(random: Generator, free: bool) -> Floats:
    """How fast each hop plays: nearly steady, sometimes with a step, or in free time."""
    hops = np.arange(2 * _FRAMES)
    if free:
        changes = np.cumsum(random.uniform(25, 90, 48))
        return np.exp(random.uniform(-0.7, 0.55, 49))[np.searchsorted(changes, hops)]
    step = random.uniform(-0.12, 0.12) if random.random() < 0.1 else 0
    knots = np.arange(0, len(hops) + _WANDER_HOPS, _WANDER_HOPS)
    wander = np.interp(hops, knots, random.normal(0, random.choice(_WANDERS), len(knots)))
    stepped = step * (hops > random.integers(len(hops)))
    return np.exp(random.triangular(*_STRETCH) + stepped + wander)


def _swung(places: Floats, beats_s: Floats, random: Generator) -> Floats:
    """Where to read straight music so that its off-beats come late. The beats stay put."""
    beats, swing = beats_s / HOP_S - 1, random.uniform(0.58, 0.7)
    heard, read = (
        np.column_stack((beats[:-1], beats[:-1] + share * np.diff(beats))).ravel()
        for share in (swing, 0.5)
    )
    return places + np.interp(places, heard, read - heard, 0, 0)


def _targets(clip: Clip, times_s: Floats, speeds: Floats) -> Sample:
    beats = clip.beats if len(clip.beats) > 1 else np.array(((-99.0, 1), (99.0, 1)))
    before = (np.searchsorted(beats[:, 0], times_s) - 1).clip(0, len(beats) - 2)
    period_s = beats[before + 1, 0] - beats[before, 0]
    phase = (times_s - beats[before, 0]) / period_s
    steady = (period_s < _LONGEST_BEAT_S) & (np.abs(phase - 0.5) < 1.5)
    known = (steady & (np.abs(phase - 0.5) < 0.75))[:, None]

    off_phase = (np.arange(rhythm.PHASES) / rhythm.PHASES - phase[:, None] + 0.5) % 1 - 0.5
    spread = np.maximum(_PHASE_SPREAD_S / period_s, 0.55 / rhythm.PHASES)[:, None]
    off_tempo = np.log(rhythm.TEMPI_BPM * (period_s / speeds / 60)[:, None])
    position = beats[before + (phase > 0.5), 1]
    places = np.array(rhythm.BAR_PLACES)
    place = (places[:, 0] == clip.beats_per_bar) & (places[:, 1] == position[:, None])
    if clip.beats_per_bar > 4:  # the network has no such metre, but can still tell the bar line
        place = (places[:, 0] == 4) & ((places[:, 1] == 1) == (position[:, None] == 1))
        place = place / place.sum(axis=1, keepdims=True)
    return {
        "phase": _bell(off_phase / spread) * known,
        "tempo": _bell(off_tempo / _TEMPO_SPREAD) * known,
        "place": place * known,
        "unplaced": known & (position == 0)[:, None],
        "cues": np.where(known & (position > 0)[:, None], _cues(clip, beats[before], times_s), -1),
        "pulse": steady,
        "triplets": np.where(steady, clip.triplet_feel, -1),
        "settled": ((times_s - times_s[0]) / _SETTLE_S).clip(0, 1)[:, None],
    }


def _cues(clip: Clip, last_beats: Floats, times_s: Floats) -> Floats:
    """Whether a bar line, a backbeat, a third beat and a change of chord have just passed."""
    recent = np.abs(times_s - last_beats[:, 0] - _CUE_S) < _CUE_S * 0.8
    position = last_beats[:, 1] * recent
    current = np.searchsorted(clip.chord_times, times_s)  # counted from 1, so 0 is before any
    since_s = times_s - np.r_[-99, clip.chord_times][current]
    named = np.array(("X", *clip.chord_labels)) != "X"
    changed = np.abs(since_s - _CUE_S) < _CUE_S * 0.8
    chord = np.where(named[current] & (named[current - 1] | ~changed), changed, -1)
    return np.column_stack((position == 1, (position == 2) | (position == 4), position == 3, chord))


def _bell(distance: Floats) -> Floats:
    height = np.exp(-0.5 * np.minimum(distance**2, 60), dtype=np.float32)
    return height / (height.sum(axis=1, keepdims=True) + 1e-6)
