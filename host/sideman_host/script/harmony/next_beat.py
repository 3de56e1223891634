"""The chord of the next beat, as a probability for each triad.

The triad of every beat so far goes in, with the next beat's place in its bar and the key. Each
candidate is then described by a few clues. Some say whether the chord will hold: where in the bar
this song changes, and how long its chords last. Some say where it would go: the key, the root's
move, and what has followed it before. The strongest come from laying the latest beats against every
earlier passage, and letting those that match vote for what followed them.

The clues are weighed by a log-linear model, which `tests.bench.chord_changes` fits to the McGill
Billboard charts with errors of hearing put in. So its probabilities can be taken at their word.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from sideman_host.script.harmony.triads import NO_TRIAD, ROOTS, SHARED_TONES, TRIADS

Codes = NDArray[np.int64]
Shares = NDArray[np.float64]

WEIGHTS = {
    "holding": 0.65,
    "on the bar line": -0.42,
    "in the middle of the bar": -0.12,
    "held for one beat": -0.44,
    "held for whole bars": 0.04,
    "held for pairs of bars": -0.61,
    "held for long": -0.73,
    "changes here in the bar": -0.45,
    "changes here in two bars": -0.13,
    "chords last this long": -0.09,
    "it lasts this long": -0.08,
    "in the key": 0.31,
    "in this song": 0.1,
    "after this chord": 0.05,
    "after these two chords": 0.34,
    "the chord before": -0.23,
    "the root rises by 0": 0.05,
    "the root rises by 1": -0.18,
    "the root rises by 2": 0.2,
    "the root rises by 3": -0.27,
    "the root rises by 4": -0.32,
    "the root rises by 5": 0.48,
    "the root rises by 6": -0.67,
    "the root rises by 7": 0.19,
    "the root rises by 8": -0.14,
    "the root rises by 9": -0.09,
    "the root rises by 10": 0.03,
    "the root rises by 11": 0.07,
    "2 bars ago": 0.11,
    "4 bars ago": 0.37,
    "8 bars ago": 0.3,
    "like passages": -0.1,
    "any like passage": 0.19,
    "the likest passages": 0.8,
    "the likest, by their length": 1.43,
    "passages elsewhere in the bar": 0.31,
}
_MOVES = tuple(f"the root rises by {semitones}" for semitones in range(12))

_COUNT = len(TRIADS)
_MATCHED_BEATS = 48  # a twelve-bar blues
_RECENCY = 0.96 ** np.arange(_MATCHED_BEATS)  # from the latest beat back
_LIKENESS = np.zeros((_COUNT + 1, _COUNT))
_LIKENESS[:_COUNT] = np.choose(SHARED_TONES, [-1.5, -1.5, -0.5, 1.0])
_SOFT, _SHARP = 0.3, 1.0  # a passage's vote is exp(this times its match)
_ABSTAINING = 3.0  # a match of so many beats happens by chance

# How often popular songs use each triad, in C major or A minor, from C major up.
_IN_C = np.array([
    22, 0.7, 0.3, 0.1, 2.5, 7, 1, 0.1, 2.5, 4.5, 18, 0.8,
    0.2, 0.2, 17, 1, 1, 0.1, 1.5, 13, 4, 0.1, 0.5, 0.6,
])  # fmt: skip
_BY_KEY = np.array([np.roll(_IN_C / _IN_C.sum(), 2 * tonic) for tonic in range(12)])
_KEY_CHORDS = 24  # the latest, which decide the key
_KEY_TRUST = 0.7  # of a chord's evidence, since chords that repeat are not independent
_HEARD_KEY = 2.0  # the log odds that the chain's own key adds


def next_beat(codes: Codes, position: int, bar_beats: int, key: int = NO_TRIAD) -> Shares:
    """`codes` has a triad for each beat, and at least one. `position` is 1 on the bar line."""
    clues = find_clues(codes, position, bar_beats, key)
    scores = sum((WEIGHTS[name] * clue for name, clue in clues.items()), np.zeros(_COUNT))
    odds: Shares = np.exp(scores - scores.max())
    return odds / odds.sum()


def find_clues(codes: Codes, position: int, bar_beats: int, key: int) -> dict[str, Shares]:
    """Each clue's value for each triad, by its name in `WEIGHTS`."""
    starts = np.flatnonzero(np.diff(codes, prepend=NO_TRIAD))
    holds = _only(codes[-1])
    holding = _holding(codes, starts, position, bar_beats)
    going = _going(codes[starts], key)
    return (
        {name: value * holds for name, value in holding.items()}
        | {name: values * (1 - holds) for name, values in going.items()}
        | _repeating(codes, bar_beats)
    )


def likely_keys(chords: Codes, heard_key: int = NO_TRIAD) -> Shares:
    """The probability of each major key, or its relative minor, by the major key's tonic."""
    scores = _KEY_TRUST * np.log(_BY_KEY[:, chords[-_KEY_CHORDS:]]).sum(axis=1)
    if heard_key != NO_TRIAD:
        scores[(ROOTS[heard_key] + 3 * (heard_key % 2)) % 12] += _HEARD_KEY
    odds: Shares = np.exp(scores - scores.max())
    return odds / odds.sum()


def _holding(codes: Codes, starts: Codes, position: int, bar_beats: int) -> dict[str, float]:
    now, lengths = len(codes), np.diff(starts)
    held, own_lengths = now - starts[-1], lengths[codes[starts[:-1]] == codes[-1]]

    def changes_every(beats: int) -> float:
        return _log_odds(np.sum((now - starts[1:]) % beats == 0), (now - 1) // beats)

    return {
        "holding": 1.0,
        "on the bar line": position == 1,
        "in the middle of the bar": 2 * (position - 1) == bar_beats,
        "held for one beat": held == 1,
        "held for whole bars": held % bar_beats == 0,
        "held for pairs of bars": held % (2 * bar_beats) == 0,
        "held for long": np.log(held),
        "changes here in the bar": changes_every(bar_beats),
        "changes here in two bars": changes_every(2 * bar_beats),
        "chords last this long": _log_odds(np.sum(lengths == held), np.sum(lengths >= held)),
        "it lasts this long": _log_odds(np.sum(own_lengths == held), np.sum(own_lengths >= held)),
    }


def _going(chords: Codes, key: int) -> dict[str, Shares]:
    """Each estimate falls back on the one before it, while it has few cases of its own."""
    others, last = 1 - _only(chords[-1]), chords[-1]

    def estimate(cases: Codes, fallback: Shares, fallback_cases: float) -> Shares:
        counts = (np.bincount(cases, minlength=_COUNT) + fallback_cases * fallback) * others + 1e-6
        shares: Shares = counts / counts.sum()
        return shares

    follows = np.flatnonzero(chords[:-1] == last)
    in_key = estimate(chords[:0], likely_keys(chords, key) @ _BY_KEY, 1)
    in_song = estimate(chords, in_key, 3)
    after_one = estimate(chords[follows + 1], in_song, 1)
    again = follows[(follows > 0) & (chords[follows - 1] == chords[-2:][0])]
    rises = (ROOTS - ROOTS[last]) % 12
    return {
        "in the key": np.log(in_key),
        "in this song": np.log(in_song),
        "after this chord": np.log(after_one),
        "after these two chords": np.log(estimate(chords[again + 1], after_one, 1)),
        "the chord before": _only(chords[-2:][0]),
    } | {name: (rises == semitones) * 1.0 for semitones, name in enumerate(_MOVES)}


def _repeating(codes: Codes, bar_beats: int) -> dict[str, Shares]:
    clues = {
        f"{bars} bars ago": _only(codes[-lag] if (lag := bars * bar_beats) <= len(codes) else -1)
        for bars in (2, 4, 8)
    }
    matches, sequels = _matches(codes), codes[1:]
    is_aligned = np.arange(len(sequels), 0, -1) % bar_beats == 0

    def votes(voters: NDArray[np.bool_], sharpness: float) -> Shares:
        weights = np.exp(sharpness * (matches - _ABSTAINING)) * voters
        shares: Shares = np.bincount(sequels, weights, _COUNT) / (1 + weights.sum())
        return shares

    soft, sharp = votes(is_aligned, _SOFT), votes(is_aligned, _SHARP)
    strength = matches.max(initial=0, where=is_aligned) / _RECENCY.sum()
    return clues | {
        "like passages": soft,
        "any like passage": np.log(soft + 0.02),
        "the likest passages": sharp,
        "the likest, by their length": sharp * strength,
        "passages elsewhere in the bar": votes(~is_aligned, _SHARP),
    }


def _matches(codes: Codes) -> Shares:
    """How well the latest beats match the passage that ends at each earlier beat.

    Each is judged only as far back as helps it, so a new section owes nothing to the last.
    """
    length = min(len(codes), _MATCHED_BEATS)
    padded = np.concatenate((np.full(length - 1, NO_TRIAD), codes))
    passages = sliding_window_view(padded, length)[:-1, ::-1]
    likeness = _LIKENESS[passages, codes[::-1][:length]] * _RECENCY[:length]
    best: Shares = likeness.cumsum(axis=1).max(axis=1)
    return best


def _only(code: int) -> Shares:
    shares: Shares = (np.arange(_COUNT) == code) * 1.0
    return shares


def _log_odds(times: float, chances: float) -> float:
    """Of something that happened so many times, which is 0 while it has had no chance."""
    return float(np.log((times + 0.5) / (chances - times + 0.5)))
