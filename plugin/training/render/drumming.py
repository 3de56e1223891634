"""Drum parts in beats: a real drummer's take or a written pattern, with fills."""

import math
import re
from collections.abc import Mapping

import numpy as np

from training.render.dice import Dice
from training.render.rhythm import Feel, strokes
from training.render.score import Hit
from training.render.songs import Songs, Take
from training.render.styles import Style

_PERCUSSION = {
    "tambourine": (". x", "xo", "ogxg"),
    "shaker": ("xo", "xgog"),
    "conga": ("?.?? o.?? ?.?. ?.oo", ".? x. .? oo"),
    "bell": ("x", "x. .x .. x. .. x. x. .."),
    "clap": (". x",),
    "other": ("?. .? ?. .?",),
}


def _line(dice: Dice, piece: str, pattern: str, feel: Feel) -> list[Hit]:
    opened = "hihat_open" if piece == "hihat_closed" else piece
    return [
        Hit(n.start, opened if chr(n.pitch) == "O" else piece, n.velocity * dice.gauss(1, 0.08))
        for n in strokes(dice, pattern, feel)
    ]


def written(dice: Dice, style: Style, feel: Feel) -> list[Hit]:
    """Play one of a style's patterns, varying it on the spot if it is jazz."""
    kick, snare, time = dice.choice(style.drums)
    if feel.bpm > 135:  # One hand cannot keep up sixteenths.
        time = " ".join(group[::2] if len(group) == 4 else group for group in time.split())
    ride, jazz = dice.chance(style.ride), style.ride > 0.5
    cymbal = "ride" if ride else "hihat_open" if dice.chance(0.08) else "hihat_closed"
    cymbal = "tom" if dice.chance(0.03) else cymbal
    hits = _line(dice, cymbal, time, feel)
    if ride and dice.chance(0.9 if jazz else 0.4):
        hits += _line(dice, "hihat_pedal", ". x" if feel.beats_per_bar != 3 else ". x o", feel)
    rim = dice.chance(0.15) and "g" not in snare
    drums = _line(dice, "kick", kick, feel) + _line(
        dice, "sidestick" if rim else "snare", snare, feel
    )
    if jazz:
        drums = [hit._replace(velocity=hit.velocity * 0.7) for hit in drums if dice.chance(0.7)]
    effort = dice.uniform(0.8, 1.15) * np.exp(0.08 * dice.wander(feel.beats, 6))
    return [hit._replace(velocity=hit.velocity * effort[int(hit.start)]) for hit in hits + drums]


def with_other_timekeeper(dice: Dice, hits: list[Hit], pieces: Mapping[str, float]) -> list[Hit]:
    """Move the hi-hat's part to one of these pieces, drawn by weight. No name leaves it out."""
    piece, pedal = dice.weighted(pieces), dice.chance(0.3)
    force = dice.uniform(0.35, 0.85) if piece in {"snare", "tom"} else 1
    taken = np.array([-1, *(hit.start for hit in hits if hit.piece == piece)])
    kept = []
    for hit in hits:
        if not hit.piece.startswith("hihat") or (pedal and hit.piece == "hihat_pedal"):
            kept.append(hit)
        elif piece and hit.piece != "hihat_pedal" and np.abs(taken - hit.start).min() > 0.05:
            kept.append(hit._replace(piece=piece, velocity=hit.velocity * force))
    return kept


def percussion(dice: Dice, feel: Feel) -> list[Hit]:
    """Add a percussionist, whom the labels ignore."""
    piece = dice.choice(list(_PERCUSSION))
    patterns = [p for p in _PERCUSSION[piece] if not feel.triplet_feel or len(p.split()[0]) < 4]
    return _line(dice, piece, dice.choice(patterns), feel)


def perform(dice: Dice, take: Take, feel: Feel) -> list[Hit]:
    """Play a take from one of its bar lines, going round again if it is short."""
    bar = feel.beats_per_bar
    whole = max(int((take.beats + 0.5) // bar), 1) * bar
    length = min(whole, feel.beats)
    first = bar * 2 * dice.randint(0, (whole - length) // (2 * bar))
    return [
        hit for to in range(0, feel.beats, length) for hit in take.hits(first, first + length, to)
    ]


def find_take(dice: Dice, songs: Songs, styles: str, feel: Feel, fill: bool = False) -> Take | None:
    """Choose a take in the same feel and near the tempo, favouring long ones."""
    takes = [
        take
        for take in songs.takes
        if (take.is_fill, take.metre, take.triplet_feel)
        == (fill, f"{feel.beats_per_bar}-4", feel.triplet_feel)
        and abs(math.log(take.bpm / feel.bpm)) < 0.25
        and take.beats > (3 if fill else 7)
        and re.search(styles, take.style)
        and (fill or take.states_its_beat)
    ]
    return dice.choices(takes, [min(take.beats, 200) for take in takes])[0] if takes else None


def made_up_fill(dice: Dice, feel: Feel, first: int, last: int) -> list[Hit]:
    """Go round the snare and toms."""
    steps, piece, hits = feel.finest(0.085), "snare", []
    for beat in range(first, last):
        for step in range(steps):
            piece = dice.choice(("snare", "tom", "tom", "kick")) if dice.chance(0.35) else piece
            if dice.chance(0.85):
                hits.append(Hit(beat + feel.place(step, steps), piece, dice.uniform(65, 118)))
    return hits


def with_fills(dice: Dice, songs: Songs, hits: list[Hit], feel: Feel) -> list[Hit]:
    """End some phrases with a fill, and begin the next with a crash."""
    bar = feel.beats_per_bar
    for line in range(4 * bar, feel.beats, 4 * bar):
        if dice.chance(0.45):
            length = min(dice.choice((1, 2, 2, 4)), bar)
            take = find_take(dice, songs, ".", feel, fill=True) if dice.chance(0.6) else None
            hits = [hit for hit in hits if not line - length - 0.12 < hit.start < line - 0.12]
            if take:
                hits += take.hits(bar - length, bar, line - length)
            else:
                hits += made_up_fill(dice, feel, line - length, line)
        if dice.chance(0.45):
            hits = [h for h in hits if abs(h.start - line) > 0.12 or h.piece in {"snare", "tom"}]
            hits += [Hit(line, "crash", dice.uniform(80, 120)), Hit(line, "kick", 105)]
    return hits
