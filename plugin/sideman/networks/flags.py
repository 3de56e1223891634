"""How a head tells of an onset: for a few frames it flags it, with its age and its force."""

from typing import NamedTuple

import numpy as np

from sideman.arrays import Floats

UNKNOWN = -1


class Flagging(NamedTuple):
    """The ages at which a head is to flag an onset."""

    young_s: float
    old_s: float
    unsure_s: float
    """On each side of those ages, either answer is right."""

    def targets(self, onsets: Floats, times_s: Floats, columns: int, frame_s: float) -> Floats:
        """(frames, columns, 3), for frames that end at these times.

        A row of `onsets` is a time, a column and a velocity; with velocity 0 it is unknown. The
        three targets are: begun (0, 1 or `UNKNOWN`), age in frames, and force from 0 to 1.
        """
        target = np.zeros((len(times_s), columns, 3), np.float32)
        ages_s = (self.young_s - self.unsure_s, *self[:2], self.old_s + self.unsure_s)
        onsets = onsets[np.argsort(onsets[:, 0])]
        edges = np.searchsorted(times_s, onsets[:, :1] + ages_s)
        inside = (edges[:, 3] > 0) & (edges[:, 0] < len(times_s))
        for (time_s, column, velocity), (early, start, end, late) in zip(
            onsets[inside].tolist(), edges[inside].tolist(), strict=True
        ):
            cells = target[:, int(column)]
            cells[early:late, 0] = UNKNOWN
            cells[start:end, 0] = 1 if velocity else UNKNOWN
            cells[start:end, 1] = (times_s[start:end] - time_s) / frame_s
            cells[start:end, 2] = velocity / 127
        return target
