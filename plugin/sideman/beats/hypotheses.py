"""Rival accounts of the band's tempo and position: a mixture of Kalman filters.

Each hypothesis is a Gaussian over (beats so far, beats a second), with a weight. The band may be
steady, loose or changing tempo outright, and a sound may be on the beat, between beats or nothing
to do with it. At each sound every hypothesis branches into all of those cases. Branches that have
come to agree are merged, and the likeliest few are kept. So a steady band is averaged over many
bars, a moving one is followed closely, and a doubtful passage is settled by what comes after it.
"""

from typing import NamedTuple

import numpy as np

from sideman.arrays import Bools, Floats, Ints

# For a steady, a loose and a changing band: how far its tempo wanders in a beat, as a share of it,
# and the chance in a beat that it turns into each of the others.
_WANDER = np.array([0.001, 0.006, 0.05])
_TURNS = np.array([[0, 0.02, 0.003], [0.02, 0, 0.006], [0.2, 0.2, 0]])
_AT_FIRST = np.array([0.4, 0.58, 0.02])
_CHANGING = 2
_SLIDE = 0.4  # of the wander: how far the beat moves with no change of tempo
_KEPT = 24
_LABELS = 5
_SAME = 0.04, 0.02  # beats, and share of the tempo: hypotheses this close are merged
_SIMILAR = 0.2, 0.1  # of each group this close, the best is kept even if it is unlikely
_RIVAL_BONUS = 1e6
_FLAT = 1 / (2 * np.pi)  # a variance of the phase, at which its density is even
_BEAT, _SPEED, _BEAT_VARIANCE, _COVARIANCE, _SPEED_VARIANCE = range(5)


class Cases(NamedTuple):
    """The ways in which a sound may have come about, one a column. The last is by chance."""

    offsets_s: Floats
    """When it fell, from the time given with it."""
    spreads_s: Floats
    fractions: Floats
    """Where in the band's beat it then belongs."""
    odds: Floats
    """(hypotheses, cases), or one row for all."""
    labels: Ints | None = None
    """Under `_LABELS`. Each branch keeps that of its case, for the odds of the next sound."""


class Estimate(NamedTuple):
    """The mean of the likeliest group of hypotheses."""

    beat: float
    time_s: float
    bpm: float
    share: float = 1.0
    """The group's, of the whole belief."""
    doubt: float = 0.0
    """The share that is on its way to another count of the beats."""

    def beat_at(self, time_s: float) -> float:
        return self.beat + (time_s - self.time_s) * self.bpm / 60

    def time_at(self, beat: float) -> float:
        return self.time_s + (beat - self.beat) * 60 / self.bpm


class Hypotheses:
    """Empty at first. After `weigh` or `add`, call `settle`."""

    def __init__(self) -> None:
        self.time_s = -np.inf
        self.weights: Floats = np.zeros(0)
        self.labels: Ints = np.zeros(0, int)
        self.is_best: Bools = np.zeros(0, bool)
        """Which are in the likeliest group, after `settle`."""
        self._manners: Ints = np.zeros(0, int)
        self._moments: Floats = np.zeros((5, 0))

    @property
    def bpm(self) -> Floats:
        """The tempo of each."""
        return 60 * self._moments[_SPEED]

    @property
    def changing(self) -> float:
        """The probability that the band is changing tempo outright."""
        return float(self.weights @ (self._manners == _CHANGING))

    def add(
        self,
        time_s: float,
        beats: Floats,
        bpm: Floats,
        weights: Floats,
        spread: tuple[float, float],
    ) -> None:
        """New hypotheses, at `beats` at this time. The spreads are in seconds, and of the tempo."""
        self.time_s = max(self.time_s, time_s)
        since_s, speed = self.time_s - time_s, bpm / 60
        variance = (spread[1] * speed) ** 2
        beat_variance = (spread[0] * speed) ** 2 + since_s**2 * variance
        new = np.array(
            (beats + since_s * speed, speed, beat_variance, since_s * variance, variance)
        )
        self._moments = np.hstack((self._moments, new.repeat(3, axis=1)))
        self.weights = np.concatenate((self.weights, np.outer(weights, _AT_FIRST).ravel()))
        self._manners = np.concatenate((self._manners, np.arange(3 * len(bpm)) % 3))
        self.labels = np.concatenate((self.labels, np.zeros(3 * len(bpm), int)))

    def weigh(self, time_s: float, cases: Cases, looseness: float, change_odds: float) -> Floats:
        """Branch on a sound, and return the probability of each of its cases.

        `looseness` scales the wander, and `change_odds` the chance that a change of tempo begins.
        Arrays here are (hypotheses, manners, cases).
        """
        step_s = max(time_s - self.time_s, 0.0)
        self.time_s += step_s
        beat, speed, beat_variance, covariance, speed_variance = self._moments[:, :, None, None]
        passed = step_s * float(speed[0, 0, 0])
        turns = _TURNS * min(passed, 2.0)
        turns[:, _CHANGING] *= change_odds
        turns.flat[::4] = 1 - turns.sum(axis=1)
        wander = (passed * (looseness * _WANDER) ** 2)[:, None]
        noise = wander * speed**2
        beat = beat + step_s * speed
        beat_variance = beat_variance + step_s * (2 * covariance + step_s * speed_variance)
        beat_variance = beat_variance + noise * (step_s**2 / 3) + wander * _SLIDE**2
        covariance = covariance + step_s * speed_variance + noise * (step_s / 2)
        speed_variance = speed_variance + noise

        ahead_s = cases.offsets_s + (time_s - self.time_s)
        miss = cases.fractions - beat - ahead_s * speed
        miss -= np.rint(miss)
        with_beat = beat_variance + ahead_s * covariance
        with_speed = covariance + ahead_s * speed_variance
        precision = 1 / (with_beat + ahead_s * with_speed + (cases.spreads_s * speed) ** 2)
        precision[..., -1] = 0
        surprise = miss * precision
        density = np.exp(-0.5 * miss * surprise) * np.sqrt(np.maximum(precision * _FLAT, 1))
        weights = density * cases.odds[..., None, :]
        weights *= (turns[self._manners] * self.weights[:, None])[..., None]
        weights /= weights.sum()
        moments = (
            beat + with_beat * surprise,
            speed + with_speed * surprise,
            beat_variance - with_beat**2 * precision,
            covariance - with_beat * with_speed * precision,
            speed_variance - with_speed**2 * precision,
        )
        parents, self._manners, columns = alive = (weights > 1e-14).nonzero()
        self._moments, self.weights = np.array(moments)[:, *alive], weights[alive]
        self.labels = self.labels[parents] if cases.labels is None else cases.labels[columns]
        probabilities: Floats = weights.sum(axis=(0, 1))
        return probabilities

    def settle(self) -> Estimate:
        """Merge and prune, leaving the likeliest first."""
        self._merge()
        beat, speed = self._moments[:2]
        order = (-self.weights).argsort()
        away, faster = beat - beat[order[0]], np.log(speed / speed[order[0]])
        groups = _cells(away - np.rint(away), faster, _SIMILAR)
        ranks = self.weights.copy()
        ranks[order[np.unique(groups[order], return_index=True)[1]]] *= _RIVAL_BONUS
        kept = (-ranks).argsort()[:_KEPT]
        self._moments, self._manners = self._moments[:, kept], self._manners[kept]
        self.weights, self.labels = self.weights[kept] / self.weights[kept].sum(), self.labels[kept]

        away, alike = away[kept], groups[kept] == 0
        self.is_best = alike
        doubt = float(self.weights @ (np.abs(away) > 0.3))
        # One that has come round to the same beat by another count is from here on the same.
        self._moments[_BEAT] -= np.rint(away) * alike
        share = float(self.weights @ alike)
        mean_beat, mean_speed = (self._moments[:2] @ (self.weights * alike) / share).tolist()
        return Estimate(mean_beat, self.time_s, 60 * mean_speed, share, doubt)

    def _merge(self) -> None:
        moments, weights = self._moments, self.weights
        moments[_SPEED] = moments[_SPEED].clip(0.2, 12)  # a long silence leaves the tempo free
        centre = moments[:2, weights.argmax(), None].copy()
        moments[:2] -= centre
        beat, speed = moments[:2]
        cells = _cells(beat, np.log1p(speed / centre[_SPEED]), _SAME)
        kinds, members = np.unique(
            _LABELS * (3 * cells + self._manners) + self.labels, return_inverse=True
        )
        moments[2:] += beat * beat, beat * speed, speed * speed
        self.weights = np.bincount(members, weights).astype(float)
        moments = np.array([np.bincount(members, row) for row in moments * weights]) / self.weights
        beat, speed = moments[:2]
        moments[2:] -= beat * beat, beat * speed, speed * speed
        moments[:2] += centre
        self._moments, self._manners, self.labels = moments, kinds // _LABELS % 3, kinds % _LABELS


def _cells(beats: Floats, log_speeds: Floats, sizes: tuple[float, float]) -> Ints:
    """A number for each cell of a grid. The one around the origin is 0."""
    return (np.rint(beats / sizes[0]) * 1024 + np.rint(log_speeds / sizes[1])).astype(np.int64)
