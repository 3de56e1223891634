"""Goto's agents deciding from the beat network's evidence, beside our own filter.

python -m tests.bench.paper_agents SET ..., each a folder of recordings with `.beats` labels.
"""

import sys
from pathlib import Path

import numpy as np

from sideman import BeatTracker, Chain
from sideman.beats.classic import ClassicBeatTracker
from sideman.beats.evidence import BeatEvidence, opinions
from sideman.features.rising import BINS_HZ
from tests.bench.accuracy import score


class AgentsBehindTheNetwork(ClassicBeatTracker):
    """Hears, in every band, the probability that a beat has just fallen."""

    def prepare(self, features):
        super().prepare(features)
        self._evidence, self._rising, self._beat = features.share(BeatEvidence), self._beats, 0.0

    def _beats(self, frames):
        for y in self._evidence(frames).values:
            self._beat = opinions(y).phase[0, :3].sum()
        return np.full((1, len(BINS_HZ)), self._beat)


if __name__ == "__main__":
    for folder in map(Path, sys.argv[1:]):
        files = sorted(folder.glob("*.beats"))
        trackers = BeatTracker(), AgentsBehindTheNetwork(min_bpm=50, max_bpm=220)
        print(folder.name, *(f"{score(files, Chain([each]))['f']:.3f}" for each in trackers))
