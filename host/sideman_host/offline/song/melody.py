"""Picks the tune out of all the notes of a take.

The notes go in, and one line comes out, with no two notes at once. Each note earns a reward for
being on top, sure, long and on an instrument that carries tunes. A leap costs, as does cutting a
note short. The line with the best total is found by dynamic programming, and may rest.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence

import numpy as np

from sideman_host.offline.song.transcript import HeardNote

_LEADS = {
    "voice": 0.8,
    **dict.fromkeys(("violin", "flute", "clarinet", "saxophone", "trumpet"), 0.4),
}
_TOGETHER_S = 0.05  # notes that start within this are one chord
_COVERED = 1.2  # the cost of lying under another note, which a lead instrument does not pay in full
_LOW_SEMITONES = 7.0  # this far under the usual top of the music, a note earns nothing
_LONG_S = 0.4  # a longer note earns no more
_LEAP, _FREE_SEMITONES = 0.12, 4  # the cost a semitone, beyond a third
_NEW_INSTRUMENT = 0.15  # small, since one note of a line is often given the wrong name
_CUT = 1.5  # the cost of cutting the whole of a note off
_REST_S = 1.5  # after this long the line may go on anywhere
_SOLO, _ANY_COST = 0.05, 100.0  # with so few notes covered, all are the tune, however they leap
_NEIGHBOURS = 40  # earlier notes that are tried; more than a rest's worth in all but the densest


def melody(notes: Sequence[HeardNote]) -> list[HeardNote]:
    """`notes` are in order of start. The bass is the tune only when nothing else plays."""
    notes = [note for note in notes if note.instrument != "bass"] or notes
    if not notes:
        return []
    totals: list[float] = []
    came_from: list[int | None] = []
    rested: int | None = None  # the best note to end a phrase on, of those that are long over
    passed = 0
    for index, (note, reward) in enumerate(zip(notes, _rewards(notes), strict=True)):
        while passed < index - _NEIGHBOURS or notes[passed].end_s < note.start_s - _REST_S:
            if rested is None or totals[passed] > totals[rested]:
                rested = passed
            passed += 1
        routes: list[tuple[float, int | None]] = [(0.0, None)]
        routes += [] if rested is None else [(totals[rested], rested)]
        routes += [
            (totals[earlier] - _step_cost(notes[earlier], note), earlier)
            for earlier in range(passed, index)
            if note.start_s - notes[earlier].start_s > _TOGETHER_S
        ]
        total, best = max(routes, key=lambda route: route[0])
        totals.append(total + reward)
        came_from.append(best)
    line: list[HeardNote] = []
    at: int | None = int(np.argmax(totals))
    while at is not None:
        line.append(notes[at].until(line[-1].start_s) if line else notes[at])
        at = came_from[at]
    return line[::-1]


def _rewards(notes: Sequence[HeardNote]) -> list[float]:
    starts_s = [note.start_s for note in notes]
    covered = np.zeros(len(notes), bool)
    pitches = np.array([note.pitch for note in notes])
    for note in notes:
        first = bisect_left(starts_s, note.start_s - _TOGETHER_S)
        last = bisect_right(starts_s, max(note.end_s - _TOGETHER_S * 2, note.start_s + _TOGETHER_S))
        covered[first:last] |= pitches[first:last] < note.pitch
    if covered.mean() < _SOLO:
        return [_ANY_COST] * len(notes)
    usual_top = float(np.median(pitches[~covered]))
    rewards = []
    for note, is_covered in zip(notes, covered.tolist(), strict=True):
        lead = _LEADS.get(note.instrument or "", 0.0)
        low = 0.0 if lead else max(usual_top - note.pitch, 0) / _LOW_SEMITONES
        length = min((note.end_s - note.start_s) / _LONG_S, 1)
        earned = 0.5 * (note.confidence + length) + lead - low - is_covered * (_COVERED - lead)
        rewards.append(earned)
    return rewards


def _step_cost(before: HeardNote, note: HeardNote) -> float:
    leap = max(abs(note.pitch - before.pitch) - _FREE_SEMITONES, 0)
    cut = max(before.end_s - note.start_s, 0) / max(before.end_s - before.start_s, _TOGETHER_S)
    return _LEAP * leap + _CUT * cut**2 + _NEW_INSTRUMENT * (note.instrument != before.instrument)
