"""A running belief about the tempo and the phase of the beat."""

from typing import NamedTuple

import numpy as np

from sideman.arrays import Floats
from sideman.beats.evidence import Opinions
from sideman.beats.likelihood import Likelihood
from sideman.networks.evidence import FRAME_S

FRAMES_A_STEP = 2  # of the network's; the second mostly repeats the first
STEP_S = FRAMES_A_STEP * FRAME_S
TEMPI_BPM = np.geomspace(30, 300, 116)  # 2% apart
_PHASES = 48
_WEIGHT = 0.5  # of a step's evidence, which is far from independent of the last's
_TEMPO_DRIFT = 0.05  # the share that moves to each neighbouring tempo in a step
_JUMP = 2e-6  # the chance in a step of a new tempo and phase altogether
_NEAR_TEMPI = 4  # steps on each side that belong to one reading
_NEAR_PHASES = np.arange(-5, 6)


class Reading(NamedTuple):
    bpm: float
    phase: float
    """From 0 on the beat to 1."""
    share: float
    """Of the whole belief."""
    same_level: bool
    """Whether the network taps at this tempo, and not at its half or double."""


class TempoFilter:
    """A forward filter on a grid. Each tempo's row turns at its own speed."""

    def __init__(self) -> None:
        self._likelihood = Likelihood(TEMPI_BPM, np.arange(_PHASES) / _PHASES)
        self._belief: Floats = np.full((len(TEMPI_BPM), _PHASES), 1 / _PHASES / len(TEMPI_BPM), "f")
        # Turning by part of a step shares the belief between two phases, which is its drift.
        steps = TEMPI_BPM / 60 * STEP_S * _PHASES
        rows = np.arange(len(TEMPI_BPM))[:, None] * _PHASES
        behind = np.arange(_PHASES) - steps.astype(int)[:, None]
        self._sources = np.stack((rows + behind % _PHASES, rows + (behind - 1) % _PHASES))
        self._shares = np.stack((1 - steps % 1, steps % 1), dtype=np.float32)[..., None]
        self._shares = self._shares.repeat(_PHASES, axis=2)

    def step(self, said: Opinions, tempo_scores: Floats) -> None:
        """Advances by `STEP_S`, and weighs one frame's opinions and log odds a frame of tempi."""
        ahead, behind = self._belief.take(self._sources) * self._shares
        belief = _drifted(ahead + behind)
        belief += _JUMP / belief.size
        belief *= self._likelihood(said)[0] ** (_WEIGHT * said.pulse[0])
        belief *= np.exp(FRAMES_A_STEP * tempo_scores)[:, None]
        self._belief = belief / belief.sum()

    def insist(self, bpm: float, phase: float) -> None:
        """Stakes everything on one tempo and phase."""
        off_tempo = np.log(TEMPI_BPM / bpm)[:, None] / 0.02
        off_phase = ((np.arange(_PHASES) / _PHASES - phase + 0.5) % 1 - 0.5) * _PHASES
        belief = np.exp(-0.5 * np.minimum(off_tempo**2 + off_phase**2, 120))
        self._belief = (belief / belief.sum()).astype(np.float32)

    def read(self, said: Opinions) -> Reading:
        """The centre of the belief's highest peak."""
        tempo, phase = divmod(int(self._belief.argmax()), _PHASES)
        rows = slice(max(tempo - _NEAR_TEMPI, 0), tempo + _NEAR_TEMPI + 1)
        peak = self._belief[rows].take(phase + _NEAR_PHASES, axis=1, mode="wrap")
        share = float(peak.sum())
        return Reading(
            bpm=float(peak.sum(axis=1) @ TEMPI_BPM[rows]) / share,
            phase=(phase + float(peak.sum(axis=0) @ _NEAR_PHASES) / share) / _PHASES % 1,
            share=share,
            same_level=self._likelihood.same_level(said, tempo),
        )


def _drifted(belief: Floats) -> Floats:
    moving = belief * _TEMPO_DRIFT
    belief *= 1 - 2 * _TEMPO_DRIFT
    belief[1:] += moving[:-1]
    belief[:-1] += moving[1:]
    return belief
