"""Rhythms written as text, one character a step: `x..x..x.`."""

from typing import NamedTuple

from sideman.errors import SidemanError

_EMPHASES = {"X": 1.3, "x": 1.0, "o": 0.6}  # times the velocity
_HOLDS, _REST = "-_", "."
_GAP_STEPS = 0.1  # before the next step, so that repeated notes are heard apart


class Stroke(NamedTuple):
    after: float
    beats: float
    emphasis: float


def read_steps(pattern: str, each: float | None, bar_beats: int) -> tuple[list[Stroke], float]:
    """A pattern's strokes, and its length in beats.

    Each step lasts `each` beats. With None, the steps between two `|` share a bar.
    """
    strokes: list[Stroke] = []
    length, is_sounding = 0.0, False
    for bar in filter(None, "".join(pattern.split()).split("|")):
        step = each or bar_beats / len(bar)
        for sign in bar:
            if sign in _EMPHASES:
                strokes.append(Stroke(round(length, 9), step * (1 - _GAP_STEPS), _EMPHASES[sign]))
            elif sign not in _HOLDS + _REST:
                raise SidemanError(
                    f"{sign!r} in {pattern!r} is not a step. Use x for a note, X for a loud one, "
                    "o for a soft one, - to hold it and . to rest."
                )
            elif is_sounding and sign in _HOLDS:
                strokes[-1] = strokes[-1]._replace(beats=strokes[-1].beats + step)
            is_sounding = sign in _EMPHASES or (is_sounding and sign in _HOLDS)
            length += step
    if not length:
        raise SidemanError('The pattern has no steps. Write some, as in "x..x..x.".')
    return strokes, round(length, 9)


def euclid(notes: int, steps: int, shift: int = 0) -> str:
    """Toussaint's Euclidean rhythm, by Bjorklund's method, moved later by `shift` steps.

    The groups that are left over are dealt out to the others, until at most one is left over.
    """
    groups, left_over = ["x"] * notes, [_REST] * (steps - notes)
    while groups and len(left_over) > 1:
        dealt = [group + extra for group, extra in zip(groups, left_over, strict=False)]
        groups, left_over = dealt, groups[len(dealt) :] + left_over[len(dealt) :]
    pattern, cut = "".join(groups + left_over), -shift % steps
    return pattern[cut:] + pattern[:cut]
