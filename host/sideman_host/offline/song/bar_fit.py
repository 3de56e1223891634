"""From the beats that were heard to a tempo map that starts with the audio and has whole bars."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, compress, pairwise

import numpy as np

from sideman.events import Beat
from sideman_host.offline.song.tempo_map import PPQ, Bar, Signature, TempoMap

_FEWEST_BEATS = 4  # a bar
_UNSURE = 0.3  # confidence
_NEAR_S = 0.05  # an onset is on a beat within this
_PLAYED_ON = 0.4  # of beats, with an onset near; half notes reach 0.5, and free time about 0.25
_EVEN = 0.6  # of beats, that last within a tenth as long as the one before
_SHORTEST_BEAT_S = 0.1  # a closer one is the same beat, heard twice
_GAP = 1.6  # in beats: a longer wait means that the beat stopped for a while
_SHORTEST_QUARTER_S = 0.2  # 300 BPM; a DAW that clamped a faster tempo would shift all that follows
_SIXTEENTH = PPQ // 4
_JITTER_S = 0.02  # how far one beat may lie from a constant tempo that is to stand for them all
_WANDER_S = 0.006  # and how far four in a row may, on average


def is_steady(beats: Sequence[Beat], onsets_s: Sequence[float] = ()) -> bool:
    """Whether most beats last within a tenth as long as the one before.

    A tracker can find a faint pulse in anything, so unsure beats must also be played on.
    """
    if len(beats) < _FEWEST_BEATS:
        return False
    times_s = np.array([beat.time for beat in beats])
    if onsets_s and np.median([beat.confidence for beat in beats]) < _UNSURE:
        before, after = np.searchsorted(onsets_s, [times_s - _NEAR_S, times_s + _NEAR_S])
        if np.mean(after > before) < _PLAYED_ON:
            return False
    lengths_s = np.diff(times_s)
    return bool(np.mean(np.abs(np.diff(lengths_s)) < 0.1 * lengths_s[1:]) >= _EVEN)


def follow(beats: Sequence[Beat], end_s: float, signature: Signature | None = None) -> TempoMap:
    """The map of a steady take. A `signature` overrules the metre that was heard."""
    beats = _bridge_gaps(beats)
    if signature:
        beats = _recount(beats, signature.beats)
    times_s = _straighten([beat.time for beat in beats])
    lines = [index for index, beat in enumerate(beats) if beat.position == 1]
    lines = lines or [beats[0].beats_per_bar + 1 - beats[0].position]
    metres = [signature or _signature(beats[min(line, len(beats) - 1)]) for line in lines]

    pickup = lines[0] * metres[0].beat_ticks
    knots = _lead_in(times_s[0], _mean_length_s(times_s[:5]), pickup, metres[0])
    first = knots.pop()[0]
    bars = _bars(0, first + pickup, metres[0], short_first=True)
    ticks = list(range(first, first + pickup, metres[0].beat_ticks))
    tail = max(end_s - times_s[-1], 0) / _mean_length_s(times_s[-2:])
    last = lines[-1] + metres[-1].beats * (
        int((len(beats) - 1 + tail - lines[-1]) / metres[-1].beats) + 1
    )
    for (line, next_line), metre in zip(pairwise([*lines, last]), metres, strict=True):
        start = bars[-1].end if bars else 0
        end = start + (next_line - line) * metre.beat_ticks
        ticks += range(start, end, metre.beat_ticks)
        bars += _bars(start, end, metre)
    knots += zip(ticks, times_s, strict=False)
    return TempoMap(_corners([(0, 0.0), *knots[1:]]), bars)


def _signature(beat: Beat) -> Signature:
    six_eight = (beat.beats_per_bar, beat.subdivision) == (2, 3)
    return Signature(6, 8) if six_eight else Signature(beat.beats_per_bar, 4)


def _mean_length_s(times_s: Sequence[float]) -> float:
    return (times_s[-1] - times_s[0]) / (len(times_s) - 1)


def _bridge_gaps(beats: Sequence[Beat]) -> list[Beat]:
    """Count on through silences, in whole bars if that bends the tempo by under a fifth."""
    bridged = [beats[0]]
    for beat in beats[1:]:
        last = bridged[-1]
        gap_s = beat.time - last.time
        if gap_s < _SHORTEST_BEAT_S:
            continue
        natural = gap_s * max(last.bpm, 30) / 60
        if natural > _GAP and gap_s * beat.bpm / 60 > _GAP:
            bar, steps = last.beats_per_bar, beat.position - last.position
            in_bars = steps + bar * round((natural - steps) / bar)
            count = in_bars if abs(in_bars - natural) < natural / 5 else round(natural)
            bridged += [
                replace(
                    last,
                    time=last.time + gap_s * n / count,
                    position=(last.position + n - 1) % bar + 1,
                )
                for n in range(1, count)
            ]
        bridged.append(beat)
    return bridged


def _recount(beats: list[Beat], per_bar: int) -> list[Beat]:
    if all(beat.beats_per_bar == per_bar for beat in beats):
        return beats
    one = next((index for index, beat in enumerate(beats) if beat.position == 1), 0)
    return [
        replace(beat, position=(index - one) % per_bar + 1, beats_per_bar=per_bar)
        for index, beat in enumerate(beats)
    ]


def _straighten(times_s: list[float]) -> list[float]:
    """A take played to a click gets one tempo, and a whole number of BPM if one fits."""
    count = np.arange(len(times_s))
    length_s = np.polyfit(count, times_s, 1)[0]
    for candidate_s in (60 / max(round(60 / length_s), 1), length_s):
        line_s = candidate_s * count + np.mean(times_s - candidate_s * count)
        error_s = times_s - line_s
        wander_s = np.convolve(error_s, np.full(4, 1 / 4), "valid")
        if np.abs(error_s).max() < _JITTER_S and np.abs(wander_s).max() < _WANDER_S:
            return line_s.tolist()
    return times_s


def _lead_in(
    first_s: float, beat_s: float, pickup: int, metre: Signature
) -> list[tuple[int, float]]:
    """Knots from the start of the audio to the first beat, which is `pickup` ticks before a bar.

    The first bar is padded to its full length where the tempo allows, since that lines up even in
    a DAW that ignores time signatures. Failing that it is whole beats, and then sixteenths.
    """
    beat = metre.beat_ticks
    natural = max(round(first_s / beat_s), 1) * beat
    padded = natural + -(natural + pickup) % metre.ticks
    for ticks in (padded, natural, 2 * _SIXTEENTH, _SIXTEENTH):
        # As many beats as can keep the band's tempo, and the padding goes ahead of them.
        for kept in reversed(range(math.ceil(ticks / beat))):
            tick, time_s = ticks - kept * beat, first_s - kept * beat_s
            if time_s * PPQ / tick >= _SHORTEST_QUARTER_S:
                return [(0, 0.0), *[(tick, time_s)] * bool(kept), (ticks, first_s)]
    return [(0, 0.0)]  # the first beat is within 50 ms of the start, and is drawn there


def _bars(start: int, end: int, metre: Signature, *, short_first: bool = False) -> list[Bar]:
    """Whole bars, and a short one for what is left."""
    whole, rest = divmod(end - start, metre.ticks)
    lengths = [metre.ticks] * whole + [rest] * bool(rest)
    if short_first:
        lengths.reverse()
    starts = accumulate(lengths, initial=start)
    return [Bar(tick, n, metre.beat_ticks) for tick, n in zip(starts, lengths, strict=False)]


def _corners(knots: list[tuple[int, float]]) -> list[tuple[int, float]]:
    """Only the knots at which the tempo changes, and both ends."""
    ticks, times_s = np.array(knots).T
    tick_s = np.diff(times_s) / np.diff(ticks)
    turns = ~np.isclose(tick_s[1:], tick_s[:-1], rtol=1e-6, atol=0)
    return [knots[0], *compress(knots[1:], turns), knots[-1]]
