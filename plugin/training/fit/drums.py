"""Training the drum network.

A sample is one clip's drums, often under the other players of a different clip. Rendered strokes
over real drumless music have exact labels on real sound, and teach that its bass notes and strums
are no strokes. Real drums have only the network's own labels, so count only where those are sure.
"""

from dataclasses import replace
from pathlib import Path
from types import MappingProxyType

import numpy as np
from numpy.random import Generator
from torch import Tensor

from sideman.arrays import Floats
from sideman.events import DRUMS
from sideman.features.bands import RHYTHM_BANDS
from sideman.frames import HOP_S
from sideman.networks import rhythm
from sideman.networks.flags import UNKNOWN
from sideman.networks.layers import Layers
from training.clip import DRUM_KINDS, MODEL_LABELLED
from training.fit import augment
from training.fit.spectra import Example
from training.fit.task import Batch, Sample, Task, binary, onset_loss

_HOPS = 360
_GHOST_VELOCITY = 35  # in a mix, softer strokes may well be inaudible, so they count as unknown
_SITTING_OUT = 0.1  # of bands lose their drummer, so that a bass note is no reason for a kick
_REAL_BACKING = 0.35  # of remixes take their other players from real music
_IN_A_ROOM = 0.15  # beside the clips that were rendered on stage
_DARK = 0.3  # of kits are heard dully, as through close microphones on the skins alone
_THIN = 0.2  # of bands are all guitars and voices
_RAW = 0.4  # of mixes lack the bass that an engineer would add
_METAL = 72  # the band at about 3.7 kHz, above which cymbals are heard
_MASKED = 0.3  # cymbals this far under the band count as unknown
_CYMBALS = (DRUMS.index("hihat"), DRUMS.index("cymbal"))
_DOUBTFUL = [DRUMS.index("tom"), DRUMS.index("cymbal")]  # model labels miss half of these
_COLUMNS = np.array([DRUMS.index(kind.partition("_")[0]) for kind in DRUM_KINDS])
_OPEN = DRUM_KINDS.index("hihat_open")


class DrumTask(Task):
    view = "rhythm"
    batch_size = 10
    shares = MappingProxyType(
        {
            "band": 48,
            "kit": 52,
            "rehearsal": 26,
            "piano": 3,
            "ensemble": 1,
            "solo": 5,
            "noise": 1,
            "real": 18,
            "drumming": 1,
            "backing": 5,
            "played": 1,
        }
    )

    def __init__(self, data: Path, held_out: bool = False) -> None:
        super().__init__(data, held_out)
        # Strokes outside a groove must be told by their sound alone, as at a soundcheck.
        kits = self.pools.get("kit", [])
        kits += [example for example in kits if example.labels.tag in {"single hits", "fills"}] * 2

    def sample(self, random: Generator) -> Sample:
        example = self.draw(random)
        start = _start(example, random)
        if "rest" in example.stems and random.random() < _SITTING_OUT:
            silent = replace(example.labels, hits=np.zeros((0, 3)))
            example = Example(example.kind, silent, {"rest": example.stems["rest"]})
        bands, peaks = _part(example, "drums", start, random)
        is_close = example.kind != "rehearsal"  # or it is hard enough, and all in one room
        remix = is_close and "drums" in example.stems
        remix = remix and random.random() < (0.35 if "rest" in example.stems else 0.6)
        dark = is_close and random.random() < _DARK
        if dark:
            in_band = remix or "rest" in example.stems
            bands = augment.darken(bands, random.uniform(-50 if in_band else -14, -4))
        if remix:
            real = random.random() < _REAL_BACKING
            other = self.draw(random, *(["backing", "played"] if real else ["band", "solo"]))
            rest, rest_peaks = _part(other, "rest", _start(other, random), random)
            level = augment.gain(random, -12, 9) * peaks.max() / max(rest_peaks.max(), 0.02)
        else:
            rest, rest_peaks = _part(example, "rest", start, random)
            level = augment.gain(random, -6, 5)
        if random.random() < _THIN:
            rest = augment.darken(rest[:, ::-1], random.uniform(-24, -6))[:, ::-1] * 2
        buried = dark and bands[:, _METAL:].mean() < _MASKED * level * rest[:, _METAL:].mean()
        bands = augment.add(bands, rest * level)
        if is_close and random.random() < _IN_A_ROOM:
            bands = augment.reverberate(bands, random, HOP_S)
        bands = augment.limit_band(bands, random, 0.72, 0.2)
        if random.random() < _RAW:
            bands = augment.cut_bass(bands, random.uniform(-16, -3), random.uniform(0.07, 0.25))
        peaks = augment.add(peaks, rest_peaks * level)

        grid = (start + 1 + np.arange(_HOPS)) * HOP_S, len(DRUMS), HOP_S
        hits = example.labels.hits.copy()
        if rest_peaks.any():
            hits[hits[:, 2] < _GHOST_VELOCITY, 2] = 0
        kinds = hits[:, 1].astype(int)
        hits[:, 1] = _COLUMNS[kinds]
        if buried:
            hits[np.isin(hits[:, 1], _CYMBALS), 2] = 0
        live = rhythm.LIVE_FLAGS.targets(hits, *grid)
        late = rhythm.HINDSIGHT_FLAGS.targets(hits, *grid)
        opened = rhythm.LIVE_FLAGS.targets(hits[kinds == _OPEN], *grid)[..., 0].max(axis=1)
        if example.labels.tag == MODEL_LABELLED and "drums" in example.stems:
            opened[:] = UNKNOWN
            for target in (live, late):
                target[:, _DOUBTFUL, 0] = np.where(target[:, _DOUBTFUL, 0] > 0, 1, UNKNOWN)
        return {
            "input": augment.network_input(bands, peaks, random),
            "live": live,
            "hindsight": late,
            "open": np.where(live[:, DRUMS.index("hihat"), 0] > 0, opened, UNKNOWN),
        }

    def losses(self, net: Layers, batch: Batch) -> dict[str, Tensor]:
        trunk = rhythm.drum_trunk(net, batch["input"])
        losses = {}
        for name, head in (("live", rhythm.drum_live), ("hindsight", rhythm.drum_hindsight)):
            y = head(net, trunk)[:, :, 0]
            parts = y[..., rhythm.STRUCK], y[..., rhythm.AGE], y[..., rhythm.FORCE]
            opened = binary(y[..., rhythm.OPEN], batch["open"])
            # Toms and cymbals are rare, and the hardest to tell, so they count twice.
            rare = binary(parts[0][..., _DOUBTFUL], batch[name][..., _DOUBTFUL, 0])
            losses[name] = onset_loss(*parts, batch[name]) + rare + opened
        return losses


def _start(example: Example, random: Generator) -> int:
    hops = len(next(iter(example.stems.values())).peaks)
    return max(0, int(random.integers(-_HOPS, hops - _HOPS)))


def _part(example: Example, name: str, start: int, random: Generator) -> tuple[Floats, Floats]:
    """A stem's bands, retuned and coloured, and its peaks."""
    if name not in example.stems:
        return np.zeros((_HOPS, RHYTHM_BANDS, 2), np.float32), np.zeros(_HOPS, np.float32)
    stem, hops = example.stems[name], slice(start, start + _HOPS)
    bands = augment.shift(stem.bands(hops), round(random.normal(0, 0.7 if name == "drums" else 2)))
    return augment.equalise(bands, random, 6), stem.peaks[hops]
