"""Following a sounding note as its pitch moves.

A frame of harmonic salience goes in, a third of a semitone to a bin. A note is a ridge in it, and
climbing to the top from where the note last was gives its pitch. A bend or a vibrato moves the
ridge without breaking it, while a new note raises another one.
"""

from collections import deque
from itertools import pairwise

from sideman.arrays import Floats
from sideman.features.bands import BINS_PER_SEMITONE

RANGE = 2.0  # semitones of bend: what synthesisers assume
_DEAD_ZONE = 0.3  # semitones; intonation and stretched tuning stay within it
_STEP = 0.08  # semitones; about the least change that a listener hears
_PROOF_FRAMES = 3  # outside the dead zone, before a bend is believed
_REACH = 3  # bins a frame: as fast as the widest vibrato
_STRONG = 0.55  # of the ridge's recent height
_FORGETTING = 0.98  # of that height, a frame; a string's decay is slower
_MEMORY_FRAMES = 8  # one swing of a vibrato
_ATTACK = 1.3  # times its lowest recent height: a ridge that grows so has been played afresh
_DECAYED = 0.85  # of its greatest height


class Ridge:
    """One note's path. Offsets are in semitones from the note's own pitch."""

    def __init__(self, column: int) -> None:
        self.offset = 0.0
        self._centre = self._bin = column * BINS_PER_SEMITONE + BINS_PER_SEMITONE // 2
        self._offsets: deque[float] = deque(maxlen=_MEMORY_FRAMES)
        self._heights: deque[float] = deque(maxlen=_MEMORY_FRAMES)
        self._recent = self._greatest = 0.0
        self._outside = 0
        self._reported = 0.0

    def follow(self, salience: Floats) -> None:
        """Takes a frame's salience, a value a bin."""
        lowest = self._bin - _REACH - 1
        near = salience[max(lowest, 0) : self._bin + _REACH + 2].tolist()
        top = _summit(near) if len(near) == 2 * _REACH + 3 else None
        if top is None or near[top] <= _STRONG * self._recent:
            self.lose()
            return
        below, peak, above = near[top - 1 : top + 2]
        self._bin = lowest + top
        between = 0.5 * (below - above) / (below - 2 * peak + above)
        self.offset = (self._bin + between - self._centre) / BINS_PER_SEMITONE
        self._offsets.append(self.offset)
        self._heights.append(peak)
        self._recent = max(_FORGETTING * self._recent, peak)
        self._greatest = max(self._greatest, peak)

    def lose(self) -> None:
        """The note cannot be followed in this frame."""
        self._offsets.clear()
        self._heights.clear()

    @property
    def moved(self) -> bool:
        """Whether the note rings on, having lately been away from its pitch."""
        offsets = self._offsets
        return bool(offsets) and _DEAD_ZONE < max(map(abs, offsets)) < RANGE + _DEAD_ZONE

    @property
    def unbroken(self) -> bool:
        """Whether the last few frames hold neither a gap nor an attack."""
        return len(self._heights) > 2 and self._heights[-1] < _ATTACK * min(self._heights)

    @property
    def decayed(self) -> bool:
        """Whether it has been dying away, as a plucked string does. Only while `unbroken`."""
        return max(self._heights) < _DECAYED * self._greatest

    @property
    def fastest_step(self) -> float:
        """The most semitones that it has lately moved in a frame. Only while `unbroken`."""
        return max(abs(after - before) for before, after in pairwise(self._offsets))

    def new_bend(self) -> float | None:
        """The bend, if it has changed enough to report. Ask once a frame at most."""
        if not self._offsets:
            return None
        if self._outside < _PROOF_FRAMES:
            outside = _DEAD_ZONE < abs(self.offset) < RANGE + _DEAD_ZONE
            self._outside = self._outside + 1 if outside else 0
            return None
        bend = min(max(self.offset, -RANGE), RANGE)
        if abs(bend - self._reported) < _STEP:
            return None
        self._reported = round(bend, 2)
        return self._reported


def _summit(values: list[float]) -> int | None:
    """The peak reached by climbing from the middle, unless it is flat or at an edge."""
    top = len(values) // 2
    step = 1 if values[top + 1] > values[top - 1] else -1
    while values[top + step] > values[top]:
        top += step
        if top in (0, len(values) - 1):
            return None
    return top if values[top] > max(values[top - 1], values[top + 1]) else None
