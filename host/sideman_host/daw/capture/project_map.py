"""The project's tempo and bars, from what the host said during a pass.

A host tells only where it is now. So the map is exact wherever the pass went, and in between it
has the one tempo that joins the places that are known, in both seconds and quarter notes.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from sideman_host.offline.song.tempo_map import PPQ, Bar, TempoMap

_SLOWEST_BPM, _FASTEST_BPM = 4, 4000  # a MIDI file cannot say less than 3.6
_SHORTEST_TICKS = PPQ // 16  # a sixty-fourth note, of which any bar is a whole number
_MOST_UNITS = 255  # in a MIDI file's time signature
_MOST_BARS = 200_000  # four days of a song; more means that the host's figures are nonsense
_TEMPO_TICKS = 1000 * PPQ  # a span long enough to state the last tempo exactly


class Place(NamedTuple):
    """The host's transport at one moment. Tempo and position are in quarter notes."""

    seconds: float
    quarters: float
    bar_quarters: float
    """Where the bar began."""
    bpm: float
    numerator: int
    denominator: int


def project_map(places: Sequence[Place], end_s: float) -> TempoMap:
    """From the start of the project to `end_s`. There must be at least one place."""
    places = sorted(places)
    knots = _knots(places)
    end = TempoMap(knots, []).tick(end_s) + 1
    if end > _MOST_BARS * min(map(_bar_ticks, places)):
        return project_map([Place(0, 0, 0, 120, 4, 4)], min(end_s, _MOST_BARS))
    return TempoMap(knots, list(_bars(places, end)))


def _knots(places: Sequence[Place]) -> list[tuple[int, float]]:
    points = [places[0]]
    for before, after in pairwise(places):
        points += [*_tempo_change(before, after), after]
    knots = [(0, 0.0)]
    for point in points:
        tick = round(point.quarters * PPQ)
        time_s = point.seconds + (tick / PPQ - point.quarters) * 60 / point.bpm
        minutes = (time_s - knots[-1][1]) / 60
        if minutes > 0 and _SLOWEST_BPM <= (tick - knots[-1][0]) / PPQ / minutes <= _FASTEST_BPM:
            knots.append((tick, time_s))
    tick, time_s = knots[-1]
    return [*knots, (tick + _TEMPO_TICKS, time_s + _TEMPO_TICKS / PPQ * 60 / places[-1].bpm)]


def _tempo_change(before: Place, after: Place) -> Iterator[Place]:
    """Where the one tempo must have given way to the other, if it did so at a stroke."""
    if before.bpm != after.bpm:
        span_s, quarters = after.seconds - before.seconds, after.quarters - before.quarters
        first_s = (60 * quarters - after.bpm * span_s) / (before.bpm - after.bpm)
        if 0 < first_s < span_s:
            reached = before.quarters + first_s * before.bpm / 60
            yield before._replace(seconds=before.seconds + first_s, quarters=reached)


def _bar_ticks(place: Place) -> int:
    return place.numerator * 4 * PPQ // place.denominator


def _beat_ticks(place: Place) -> int:
    is_compound = place.denominator == 8 and place.numerator in (6, 9, 12)
    return (3 if is_compound else 1) * 4 * PPQ // place.denominator


def _bar_line(place: Place) -> int:
    return _SHORTEST_TICKS * round(place.bar_quarters * PPQ / _SHORTEST_TICKS)


def _bars(places: Sequence[Place], end: int) -> Iterator[Bar]:
    """Each place's metre holds until the next one's bar line. The first also reaches back to 0."""
    tick = _bar_line(places[0]) % _bar_ticks(places[0])
    yield from _short_bar(0, tick, _beat_ticks(places[0]))
    lines = [min(_bar_line(place), end + _bar_ticks(place)) for place in places[1:]]
    for place, line in zip(places, [*lines, None], strict=True):
        ticks, beat = _bar_ticks(place), _beat_ticks(place)
        while tick < end if line is None else tick + ticks <= line:
            yield Bar(tick, ticks, beat)
            tick += ticks
        if line is not None and tick < line:
            yield from _short_bar(tick, line - tick, beat)
            tick = line


def _short_bar(tick: int, ticks: int, beat_ticks: int) -> Iterator[Bar]:
    """As two bars, if no one time signature can say it."""
    odd = ticks % beat_ticks if ticks > _MOST_UNITS * _SHORTEST_TICKS else 0
    if odd:
        yield Bar(tick, odd, beat_ticks)
    if ticks > odd:
        yield Bar(tick + odd, ticks - odd, beat_ticks)
