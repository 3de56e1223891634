"""From the beats that were heard to a tempo map with whole bars."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, compress, pairwise

import numpy as np

from sideman.beats.metre import Signature
from sideman.events import Beat
from sideman_host.offline.song.tempo_map import PPQ, Bar, TempoMap, bar_ticks, beat_ticks

_FEWEST_BEATS = 4  # a bar
_UNSURE = 0.3  # confidence
_NEAR_S = 0.05  # an onset is on a beat within this
_PLAYED_ON = 0.4  # of beats, with an onset near; half notes reach 0.5, and free time about 0.25
_EVEN = 0.6  # of beats, that last within a tenth as long as the one before
_SHORTEST_BEAT_S = 0.1  # a closer one is the same beat, heard twice
_GAP = 1.6  # in beats: a longer wait means that the beat stopped for a while
_STATED_GAP = 2.6  # among beats that the musician marked, a beat twice as long is a held one
_ON_START_S = 0.015  # a bar line this soon after the audio begins needs no bar before it
_SAME_TEMPO = 0.04  # an opening this near the song's usual tempo is counted in at the usual one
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


class BarFit:
    """Beats counted into bars, from which either kind of tempo map is drawn."""

    def __init__(
        self,
        beats: Sequence[Beat],
        end_s: float,
        signature: Signature | None = None,
        *,
        exact: bool = False,
    ) -> None:
        """A `signature` overrules the metre that was heard. `exact` beats are never moved."""
        beats = bridge_gaps(beats, _STATED_GAP if exact else _GAP)
        if signature:
            beats = _recount(beats, signature.beats)
        times_s = [beat.time for beat in beats]
        self._times_s = times_s if exact else _straighten(times_s)
        lines = [index for index, beat in enumerate(beats) if beat.position == 1]
        lines = lines or [beats[0].beats_per_bar + 1 - beats[0].position]
        self._metres = [signature or _signature(beats[min(n, len(beats) - 1)]) for n in lines]
        tail = max(end_s - self._times_s[-1], 0) / _mean_length_s(self._times_s[-2:])
        per_bar = self._metres[-1].beats
        last_bars = int((len(beats) - 1 + tail - lines[-1]) / per_bar) + 1
        self._lines = [*lines, lines[-1] + per_bar * last_bars]
        self._pickup_ticks = lines[0] * beat_ticks(self._metres[0])

    def from_audio_start(self) -> TempoMap:
        """A map whose tick 0 is the audio's first sample, at whatever tempo that takes."""
        beat_s = _mean_length_s(self._times_s[:5])
        *lead_in, (first, _) = _lead_in(
            self._times_s[0], beat_s, self._pickup_ticks, self._metres[0]
        )
        knots, bars = self._laid_out(first)
        return TempoMap(_corners([(0, 0.0), *[*lead_in, *knots][1:]]), bars)

    def from_bar_line(self, start_s: float) -> TempoMap:
        """A map that begins on the last bar line at or before `start_s`, at the song's tempo."""
        metre, first_s = self._metres[0], self._times_s[0]
        beat_s = _mean_length_s(self._times_s[:9])
        usual_s = float(np.median(np.diff(self._times_s)))
        tick_s = (usual_s if abs(beat_s / usual_s - 1) < _SAME_TEMPO else beat_s) / beat_ticks(
            metre
        )
        first = max(math.ceil((first_s - start_s - _ON_START_S) / tick_s), 0)
        first += -(first + self._pickup_ticks) % bar_ticks(metre)
        knots, bars = self._laid_out(first)
        return TempoMap(_corners([(0, first_s - first * tick_s)] * bool(first) + knots), bars)

    def _laid_out(self, first: int) -> tuple[list[tuple[int, float]], list[Bar]]:
        """A knot for each beat, and all the bars, with the first beat at this tick."""
        line = first + self._pickup_ticks
        bars = _bars(0, line, self._metres[0], short_first=True)
        ticks = list(range(first, line, beat_ticks(self._metres[0])))
        for (beat, next_beat), metre in zip(pairwise(self._lines), self._metres, strict=True):
            start, line = line, line + (next_beat - beat) * beat_ticks(metre)
            ticks += range(start, line, beat_ticks(metre))
            bars += _bars(start, line, metre)
        return list(zip(ticks, self._times_s, strict=False)), bars


def _signature(beat: Beat) -> Signature:
    six_eight = (beat.beats_per_bar, beat.subdivision) == (2, 3)
    return Signature(6, 8) if six_eight else Signature(beat.beats_per_bar, 4)


def _mean_length_s(times_s: Sequence[float]) -> float:
    return (times_s[-1] - times_s[0]) / (len(times_s) - 1)


def bridge_gaps(beats: Sequence[Beat], longest: float = _GAP) -> list[Beat]:
    """Count on through silences, in whole bars if that bends the tempo by under a fifth."""
    bridged = [beats[0]]
    for beat in beats[1:]:
        last = bridged[-1]
        gap_s = beat.time - last.time
        if gap_s < _SHORTEST_BEAT_S:
            continue
        natural = gap_s * max(last.bpm, 30) / 60
        if natural > longest and gap_s * beat.bpm / 60 > longest:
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
    beat = beat_ticks(metre)
    natural = max(round(first_s / beat_s), 1) * beat
    padded = natural + -(natural + pickup) % bar_ticks(metre)
    for ticks in (padded, natural, 2 * _SIXTEENTH, _SIXTEENTH):
        # As many beats as can keep the band's tempo, and the padding goes ahead of them.
        for kept in reversed(range(math.ceil(ticks / beat))):
            tick, time_s = ticks - kept * beat, first_s - kept * beat_s
            if time_s * PPQ / tick >= _SHORTEST_QUARTER_S:
                return [(0, 0.0), *[(tick, time_s)] * bool(kept), (ticks, first_s)]
    return [(0, 0.0)]  # the first beat is within 50 ms of the start, and is drawn there


def _bars(start: int, end: int, metre: Signature, *, short_first: bool = False) -> list[Bar]:
    """Whole bars, and a short one for what is left."""
    whole, rest = divmod(end - start, bar_ticks(metre))
    lengths = [bar_ticks(metre)] * whole + [rest] * bool(rest)
    if short_first:
        lengths.reverse()
    starts = accumulate(lengths, initial=start)
    return [Bar(tick, n, beat_ticks(metre)) for tick, n in zip(starts, lengths, strict=False)]


def _corners(knots: list[tuple[int, float]]) -> list[tuple[int, float]]:
    """Only the knots at which the tempo changes, and both ends."""
    ticks, times_s = np.array(knots).T
    tick_s = np.diff(times_s) / np.diff(ticks)
    turns = ~np.isclose(tick_s[1:], tick_s[:-1], rtol=1e-6, atol=0)
    return [knots[0], *compress(knots[1:], turns), knots[-1]]
