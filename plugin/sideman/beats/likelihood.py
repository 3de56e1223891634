"""What the network's opinions say of each tempo and phase that the band might have."""

import numpy as np

from sideman.arrays import Floats
from sideman.beats.evidence import Opinions
from sideman.networks import rhythm

_STRONG = np.array([position % 2 for _, position in rhythm.BAR_PLACES], np.float32)
_OTHER_LEVEL = 0.2  # the odds that the network taps at half or twice the band's tempo
_TEMPO_FLOOR = 0.002
_PHASE_FLOOR = 0.002


class Likelihood:
    """Spreads the network's outputs over a grid of tempi and phases.

    A tempo is also credited with the evidence for its half and its double, so that a hint, or
    plain persistence, can hold one metrical level while the network prefers another.
    """

    def __init__(self, tempi_bpm: Floats, phases: Floats) -> None:
        self._tempi = _between_tempi(np.outer(tempi_bpm, (1, 0.5, 2)).ravel())
        self._tempi *= np.tile(
            np.array((1, _OTHER_LEVEL, _OTHER_LEVEL), np.float32), len(tempi_bpm)
        )
        self._phases = _between_phases(
            np.concatenate((phases, phases / 2, phases / 2 + 0.5, phases * 2))
        )
        # When the network taps twice as fast, our beats are its strong ones.
        self._near_strong = (np.abs(phases - 0.5) > 0.25).astype(np.float32)

    def same_level(self, said: Opinions, tempo: int) -> bool:
        """Whether, in its first frame, the network taps at this tempo and not an octave away."""
        return bool((said.tempo[0] @ self._tempi[:, 3 * tempo : 3 * tempo + 3]).argmax() == 0)

    def __call__(self, said: Opinions) -> Floats:
        """(frames, tempi, phases)."""
        count = len(said.phase)
        levels = (said.tempo @ self._tempi).reshape(count, -1, 3) + _TEMPO_FLOOR
        phases = (said.phase @ self._phases).reshape(count, 4, -1) + _PHASE_FLOOR
        strong = (said.place @ _STRONG)[:, None]
        phases[:, 1] = (phases[:, 1] + phases[:, 2]) / 2
        phases[:, 2] = phases[:, 3] * (
            1.6 * (self._near_strong * (2 * strong - 1) + 1 - strong) + 0.2
        )
        return levels @ phases[:, :3]


def _between_tempi(tempi_bpm: Floats) -> Floats:
    """The matrix that interpolates the network's tempi at these."""
    known = np.log(rhythm.TEMPI_BPM)
    distance = np.abs(known[:, None] - np.log(tempi_bpm)) / (known[1] - known[0])
    return (1 - distance).clip(0).astype(np.float32)


def _between_phases(phases: Floats) -> Floats:
    """The matrix that interpolates the network's phases at these."""
    known = np.arange(rhythm.PHASES) / rhythm.PHASES
    distance = np.abs((known[:, None] - phases + 0.5) % 1 - 0.5) * rhythm.PHASES
    return (1 - distance).clip(0).astype(np.float32)
