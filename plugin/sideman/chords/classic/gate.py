"""Decision: whether there is any harmony to name.

The chord search finds a best triad in anything, even noise. So a chord is named only while the
spectrum's peaks stand clear of the background, or lie on the semitones of one tuning.
"""

import math

from sideman.chords.classic.evidence import Evidence
from sideman.chords.classic.multiband import STEP_S

_KEEP = math.exp(-STEP_S / 0.6)
_CLEAR = 0.42  # noise stays under 0.2, and drums nearly always under 0.35
_TEMPERED = 0.16  # drums stay under 0.12; a dense mix is not clear, but it is in tune
_FADED = 0.55  # the share of either at which harmony, once begun, has ended
_REST_STEPS = round(0.5 / STEP_S)  # a shorter gap is staccato


class HarmonyGate:
    """Tells harmony from silence, noise and drums."""

    def __init__(self) -> None:
        self._present = False
        self._clarity = 0.0
        self._temperament = 0j
        self._quiet_steps = 0

    @property
    def quiet_s(self) -> float:
        """How long nothing has been heard."""
        return self._quiet_steps * STEP_S

    def hear(self, evidence: Evidence | None) -> bool:
        """Whether harmony sounds, given a step's evidence, or None if it was too quiet."""
        self._quiet_steps = 0 if evidence else self._quiet_steps + 1
        if evidence:
            self._clarity += (1 - _KEEP) * (evidence.clarity - self._clarity)
            self._temperament += (1 - _KEEP) * (evidence.temperament - self._temperament)
        elif self._quiet_steps >= _REST_STEPS:
            self._clarity = self._temperament = 0.0
        strength = max(self._clarity / _CLEAR, abs(self._temperament) / _TEMPERED)
        self._present = strength > (_FADED if self._present else 1)
        return self._present
