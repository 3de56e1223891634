"""The chord likeliest to come next, after Aono, Katayose and Inokuchi.

Chords go in one at a time, and probabilities for the next come out. Songs repeat, so the latest
chords are aligned with every earlier passage, and what followed the best matches is expected again.
Until something has repeated, rules of harmony decide.
"""

import math
from collections import defaultdict, deque
from functools import cache

from sideman.harmony import QUALITIES, ChordSymbol

_MEMORY = 256  # chords: a long song

# How well the latest chords match an earlier passage, as the logarithm of that passage's vote.
_SAME = 2.0
_SAME_ROOT = 0.8  # perhaps a misheard quality
_OTHER = -2.0
_STRAY = -2.5  # for passing over a chord, now or then
_OPENING = 3.0  # music returns to its start, whatever led there
_FADE = 0.7  # a chord; recent ones matter most
_AGE = 0.02  # a chord; of two equal passages the later wins

_RULES_VOTE = 3.0  # less than one earlier occurrence of the present chord
# For a root that rises by each number of semitones: fourths most, then fifths and whole tones.
_ROOT_MOVES = (0.3, 0.3, 2.0, 1.0, 0.7, 5.0, 0.1, 3.0, 1.0, 1.2, 2.0, 0.4)
_TWO_FIVE = 2.0
_GUIDE_TONE_STEP = 0.7  # for each semitone that the third or the seventh has to move


def triad(chord: ChordSymbol) -> ChordSymbol:
    """The major or minor triad that a chord colours or inverts."""
    return ChordSymbol(chord.root, "min" if 3 in QUALITIES[chord.quality] else "maj")


class Predictor:
    """Remembers the progression so far, and expects it to repeat.

    Every earlier chord votes for the one that followed it, the more strongly the longer the chords
    before it match the latest ones. Rules of harmony have a small vote too.
    """

    def __init__(self) -> None:
        self._history: deque[ChordSymbol] = deque(maxlen=_MEMORY)
        self._matches: deque[float] = deque(maxlen=_MEMORY)
        self.probabilities: dict[ChordSymbol, float] = {}
        """The next chords, likeliest first: one for each `triad`, as it was mostly played."""

    @property
    def likeliest(self) -> ChordSymbol | None:
        """None before the first chord."""
        return next(iter(self.probabilities), None)

    def hear(self, chord: ChordSymbol) -> None:
        """Add the chord now sounding. Another form of the same `triad` is not a new chord."""
        if self._history and triad(chord) == triad(self._history[-1]):
            return
        self._align(chord)
        self._history.append(chord)
        self._matches.append(0.0)
        self.probabilities = self._poll(triad(chord))

    def _align(self, chord: ChordSymbol) -> None:
        """One step of a local alignment of the progression with itself."""
        before = [0.0, _OPENING, *(_FADE * match for match in self._matches)]
        for place, earlier in enumerate(self._history):
            skipping, following, waiting = before[place : place + 3]
            arriving = max(following, skipping + _STRAY) + _likeness(chord, earlier)
            self._matches[place] = max(arriving, waiting + _STRAY, 0.0)

    def _poll(self, present: ChordSymbol) -> dict[ChordSymbol, float]:
        votes: defaultdict[ChordSymbol, float] = defaultdict(float)
        for chord, share in _by_rule(present).items():
            votes[chord] = _RULES_VOTE * share
        for place, successor in enumerate(list(self._history)[1:]):
            votes[successor] += math.exp(self._matches[place] - _AGE * (len(self._history) - place))
        forms: dict[ChordSymbol, ChordSymbol] = {}
        totals: defaultdict[ChordSymbol, float] = defaultdict(float)
        for chord in sorted(votes, key=lambda chord: -votes[chord]):
            if (plain := triad(chord)) != present:
                totals[forms.setdefault(plain, chord)] += votes[chord]
        total = sum(totals.values())
        return {chord: totals[chord] / total for chord in sorted(totals, key=lambda c: -totals[c])}


def _likeness(one: ChordSymbol, other: ChordSymbol) -> float:
    if one.root != other.root:
        return _OTHER
    return _SAME if triad(one) == triad(other) else _SAME_ROOT


@cache
def _by_rule(present: ChordSymbol) -> dict[ChordSymbol, float]:
    """The paper's rules: thirds and sevenths lead smoothly, and roots move as from II to V."""
    weights = {}
    for rise, weight in enumerate(_ROOT_MOVES):
        for quality in ("maj", "min"):
            chord = ChordSymbol((present.root + rise) % 12, quality)
            two_five = (present.quality, rise, quality) == ("min", 5, "maj")
            leading = _GUIDE_TONE_STEP ** _guide_tone_steps(present, chord)
            weights[chord] = weight * leading * (_TWO_FIVE if two_five else 1)
    return {chord: weight / sum(weights.values()) for chord, weight in weights.items()}


def _guide_tone_steps(present: ChordSymbol, following: ChordSymbol) -> int:
    """How far the third and the seventh are from the nearest notes of the following chord."""
    guide_tones = (present.pitch_classes[1], present.root + 10)
    targets = (*following.pitch_classes, following.root + 10)
    return sum(min(abs((tone - to + 6) % 12 - 6) for to in targets) for tone in guide_tones)
