"""Ticks to seconds and back, exactly as a reader of the MIDI file will reckon them."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from math import gcd
from typing import Self

from sideman.beats.metre import Signature

PPQ = 480  # ticks a quarter note: a millisecond at 120 BPM


def beat_ticks(signature: Signature) -> int:
    """The length of a beat as it is felt."""
    return round(signature.quarters * PPQ)


def bar_ticks(signature: Signature) -> int:
    return signature.beats * beat_ticks(signature)


@dataclass(frozen=True, slots=True)
class Bar:
    tick: int
    ticks: int
    beat_ticks: int

    @property
    def end(self) -> int:
        return self.tick + self.ticks

    @property
    def signature(self) -> Signature:
        unit = gcd(self.ticks, self.beat_ticks, 2 * PPQ)
        return Signature(self.ticks // unit, 4 * PPQ // unit)

    @property
    def beats(self) -> list[int]:
        """Their ticks. They count back from the end, so a pickup can start between two."""
        return list(range(self.tick + self.ticks % self.beat_ticks, self.end, self.beat_ticks))


class TempoMap:
    """Bars, and the tempo changes that put each knot's tick at its time."""

    def __init__(self, knots: Sequence[tuple[int, float]], bars: Sequence[Bar]) -> None:
        """The knots are (tick, seconds), rising from tick 0. The last tempo carries on.

        Tick 0 may lie before the audio, at a negative time.
        """
        self.bars = tuple(bars)
        self.tempi: list[tuple[int, int]] = []
        """(tick, microseconds a quarter note) at each change."""
        self._times_s: list[float] = []
        now, now_s = knots[0]
        for tick, time_s in knots[1:]:
            # Each tempo aims from where the rounded ones before it arrived, so errors never add up.
            tempo = round((time_s - now_s) * 1e6 * PPQ / (tick - now))
            if not self.tempi or tempo != self.tempi[-1][1]:
                self.tempi.append((now, tempo))
                self._times_s.append(now_s)
            now, now_s = tick, now_s + (tick - now) * tempo / (1e6 * PPQ)

    @classmethod
    def fixed(cls, bpm: float, signature: Signature, end_s: float, start_s: float = 0.0) -> Self:
        """One tempo, in the signature's beats, with bars from `start_s` to `end_s`."""
        count = int((end_s - start_s) * bpm / 60 / signature.beats) + 1
        bar, beat = bar_ticks(signature), beat_ticks(signature)
        bars = [Bar(n * bar, bar, beat) for n in range(count)]
        return cls([(0, start_s), (beat, start_s + 60 / bpm)], bars)

    @property
    def signature(self) -> Signature:
        """The one that lasts longest."""
        ticks: Counter[Signature] = Counter()
        for bar in self.bars:
            ticks[bar.signature] += bar.ticks
        return ticks.most_common(1)[0][0]

    def tick(self, time_s: float) -> int:
        index = max(bisect_right(self._times_s, time_s) - 1, 0)
        tick, tempo = self.tempi[index]
        return max(0, tick + round((time_s - self._times_s[index]) * 1e6 * PPQ / tempo))

    def seconds(self, tick: float) -> float:
        index = max(bisect_right(self.tempi, tick, key=lambda change: change[0]) - 1, 0)
        start, tempo = self.tempi[index]
        return self._times_s[index] + (tick - start) * tempo / (1e6 * PPQ)

    def nearest_bar_line(self, time_s: float) -> int:
        """The index of the bar that begins nearest to a time."""
        tick = self.tick(time_s)
        return self.bar_index(tick + self.bars[self.bar_index(tick)].ticks // 2)

    def bar_index(self, tick: float) -> int:
        return max(bisect_right(self.bars, tick, key=lambda bar: bar.tick) - 1, 0)
