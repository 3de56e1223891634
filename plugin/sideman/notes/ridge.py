"""Following a sounding note as its pitch moves.

A frame of harmonic salience goes in, a third of a semitone to a bin. A note is a ridge in it, and
climbing to the top from where the note last was gives its pitch. A bend or a vibrato moves the
ridge without breaking it, while a new note raises another one. A note that sounds alone is given
its pitch by `LoneLine` instead, which is quicker and more exact.
"""

from collections import deque
from itertools import pairwise

from sideman.arrays import Floats
from sideman.features.bands import BINS_PER_SEMITONE

RANGE = 2.0  # semitones of bend: what synthesisers assume
SWING_FRAMES = 8  # one cycle of a vibrato
_DEAD_ZONE = 0.35  # semitones; intonation and stretched tuning stay within it
_STEP = 0.08  # semitones; about the least change that a listener hears
_PROOF_FRAMES = 3  # outside the dead zone, before a bend is believed
_REACH = 3  # bins a frame: as fast as the widest vibrato
_STRONG = 0.45  # of the ridge's recent height
_FORGETTING = 0.98  # of that height, a frame; a string's decay is slower
_ATTACK = 1.3  # times its recent height: a ridge that grows so has been played afresh
_DECAYED = 0.85  # of its greatest height
_RELEASED, _RELEASED_IF_BENT = 0.8, 0.5  # of its height a moment ago; motion smears a ridge
_MOMENT_FRAMES = 3
_MOVING, _BENT = 0.2, 0.6  # semitones in that moment, and from its pitch


class Ridge:
    """One note's path. Offsets are in semitones from the note's own pitch."""

    def __init__(self, column: int) -> None:
        self.offset = 0.0
        self._centre = column * BINS_PER_SEMITONE + BINS_PER_SEMITONE // 2
        self._offsets: deque[float] = deque(maxlen=2 * SWING_FRAMES)
        self._swing: deque[float] = deque(maxlen=SWING_FRAMES)  # the latest of those
        self._heights: deque[float] = deque(maxlen=2 * SWING_FRAMES)
        self._recent = self._greatest = 0.0
        self._outside = 0
        self._reported = 0.0

    def follow(self, salience: Floats, known_offset: float | None = None) -> None:
        """Takes a frame's salience, a value a bin, and the note's pitch if that is known."""
        offset = self.offset if known_offset is None else known_offset
        lowest = self._centre + round(offset * BINS_PER_SEMITONE) - _REACH - 1
        near = salience[max(lowest, 0) : lowest + 2 * _REACH + 3].tolist()
        if known_offset is not None:
            self._go_to(known_offset, max(near, default=0.0))
            return
        top = _summit(near) if len(near) == 2 * _REACH + 3 else None
        if top is None or near[top] <= _STRONG * self._recent:
            self.lose()
            return
        below, peak, above = near[top - 1 : top + 2]
        between = 0.5 * (below - above) / (below - 2 * peak + above)
        self._go_to((lowest + top + between - self._centre) / BINS_PER_SEMITONE, peak)

    def lose(self) -> None:
        """The note cannot be followed in this frame."""
        self._offsets.clear()
        self._swing.clear()
        self._heights.clear()

    @property
    def moved(self) -> bool:
        """Whether the note rings on, having lately been away from its pitch."""
        furthest = max(map(abs, self._swing), default=0.0)
        return _DEAD_ZONE < furthest < RANGE + _DEAD_ZONE and self.rings

    @property
    def leans(self) -> bool:
        """Whether the note rings on, and may be starting to move."""
        return abs(self.offset) > _MOVING and self.rings

    @property
    def rings(self) -> bool:
        """Whether it is being followed, and has not just been let go."""
        if not (heights := self._heights):
            return False
        earlier = -min(len(heights), _MOMENT_FRAMES + 1)
        is_bent = abs(self.offset - self._offsets[earlier]) > _MOVING or abs(self.offset) > _BENT
        return heights[-1] > (_RELEASED_IF_BENT if is_bent else _RELEASED) * heights[earlier]

    @property
    def unbroken(self) -> bool:
        """Whether the last few frames hold neither a gap nor an attack."""
        heights = list(self._heights)
        earlier = heights[:-_MOMENT_FRAMES] or heights
        return len(heights) > 2 and heights[-1] < _ATTACK * max(earlier)

    @property
    def decayed(self) -> bool:
        """Whether it has been dying away, as a plucked string does. Only while `unbroken`."""
        return max(list(self._heights)[-SWING_FRAMES:]) < _DECAYED * self._greatest

    @property
    def fastest_step(self) -> float:
        """The most semitones that it has lately moved in a frame. Only while `unbroken`."""
        return max(abs(after - before) for before, after in pairwise(self._offsets))

    @property
    def middle(self) -> float | None:
        """The offset about which it has swung or rested, if it has done so for a whole swing."""
        swing = self._swing
        is_whole = len(swing) == SWING_FRAMES and abs(swing[-1] - swing[0]) < _DEAD_ZONE
        return sum(swing) / SWING_FRAMES if is_whole else None

    @property
    def rests(self) -> bool:
        """Whether it has kept to one pitch for a whole swing."""
        swing = self._swing
        return len(swing) == SWING_FRAMES and max(swing) - min(swing) < _MOVING

    @property
    def swings(self) -> bool:
        """Whether it has lately been both well above and well below its pitch."""
        offsets = self._offsets
        return bool(offsets) and min(max(offsets), -min(offsets)) > _DEAD_ZONE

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

    def _go_to(self, offset: float, height: float) -> None:
        self.offset = offset
        self._offsets.append(offset)
        self._swing.append(offset)
        self._heights.append(height)
        self._recent = max(_FORGETTING * self._recent, height)
        self._greatest = max(self._greatest, height)


def _summit(values: list[float]) -> int | None:
    """The peak reached by climbing from the middle, unless it is flat or at an edge."""
    top = len(values) // 2
    step = 1 if values[top + 1] > values[top - 1] else -1
    while values[top + step] > values[top]:
        top += step
        if top in (0, len(values) - 1):
            return None
    return top if values[top] > max(values[top - 1], values[top + 1]) else None
