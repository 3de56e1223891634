"""Drums alone: grooves, fills, and single hits as at a soundcheck."""

from dataclasses import replace

import numpy as np

from training.clip import DURATION_S
from training.render import drumming
from training.render.band import draw_time
from training.render.dice import Dice
from training.render.drum_kit import PIECES
from training.render.rhythm import Feel
from training.render.score import Hit, Pulse, Score
from training.render.songs import Songs
from training.render.styles import STYLES

_KITS = {"acoustic": 0.7, "brushes": 0.25, "machine": 0.05}
# Where the hand that keeps time may go instead. With a hi-hat under every stroke, a network learns
# to report one whether it hears it or not.
_TIMEKEEPERS = {
    "": 22,
    "ride": 22,
    "snare": 14,
    "tom": 28,
    "hihat_open": 22,
    "crash": 4,
    "bell": 2,
    "tambourine": 4,
    "shaker": 4,
}


def _performance(dice: Dice, songs: Songs) -> Score:
    takes = [take for take in songs.takes if take.metre in {"3-4", "4-4"} and take.bpm <= 220]
    grooves = [take for take in takes if not take.is_fill and take.beats > 7]
    take = dice.choices(
        grooves, [min(take.beats, 250) * (1 + take.triplet_feel) for take in grooves]
    )[0]
    bpm, bar = min(max(take.bpm * dice.uniform(0.85, 1.18), 50), 220), int(take.metre[0])
    first_s = dice.uniform(0.1, 2) if dice.chance(0.25) else None
    pulse = Pulse.draw(dice, bpm, bar, dice.uniform(0, 0.015), first_s)
    feel = Feel(bpm, bar, pulse.bars, 2 / 3 if take.triplet_feel else 0.5)
    hits = drumming.perform(dice, take, feel)
    if dice.chance(0.5):
        hits = drumming.with_fills(dice, songs, hits, feel)
    score = _timed(dice, take.style.split("/")[0], hits, pulse, feel)
    return score if take.states_its_beat else replace(score, beats=None)


def _pattern(dice: Dice, songs: Songs) -> Score:
    name = dice.weighted(
        {name: style.weight * (1 - style.drumless) for name, style in STYLES.items()}
    )
    pulse, feel = draw_time(dice, STYLES[name], dice.uniform(0.1, 2) if dice.chance(0.25) else None)
    hits = drumming.with_fills(dice, songs, drumming.written(dice, STYLES[name], feel), feel)
    score = _timed(dice, name, hits, pulse, feel)
    score.kit = dice.choice(STYLES[name].kits.split())
    return score


def _timed(dice: Dice, tag: str, hits: list[Hit], pulse: Pulse, feel: Feel) -> Score:
    hits += drumming.percussion(dice, feel) if dice.chance(0.15) else []
    return Score(
        tag,
        hits=pulse.strike(dice, hits, dice.uniform(0.001, 0.006)),
        beats=pulse.labels(),
        beats_per_bar=feel.beats_per_bar,
        triplet_feel=feel.is_tapped_in_triplets(pulse),
        kit=dice.weighted(_KITS),
    )


def _fills(dice: Dice, songs: Songs) -> Score:
    fills, hits, start_s = [take for take in songs.takes if take.is_fill], [], dice.random()
    while start_s < DURATION_S:
        take = dice.choice(fills)
        beat_s = 60 / take.bpm * dice.uniform(0.85, 1.25)
        hits += [hit._replace(start=start_s + hit.start * beat_s) for hit in take.hits(0, 16, 0)]
        start_s += min(take.beats, 16) * beat_s + dice.spread(0.2, 1.5)
    return Score("fills", hits=hits, kit=dice.weighted(_KITS))


def _single_hits(dice: Dice, _: Songs) -> Score:
    weights = {name: 1 if piece.label else 0.25 for name, piece in PIECES.items()}
    hits, start_s, piece = [], dice.random(), "kick"
    while start_s < DURATION_S:
        piece = dice.weighted(weights) if dice.chance(0.6) else piece
        hits.append(Hit(start_s, piece, dice.uniform(30, 127)))
        if dice.chance(0.25):
            hits.append(
                Hit(start_s + dice.gauss(0, 0.005), dice.weighted(weights), dice.uniform(50, 127))
            )
        start_s += dice.spread(0.08, 1.5)
    return Score("single hits", hits=hits, beats=np.zeros((0, 2)), kit=dice.weighted(_KITS))


def compose(dice: Dice, songs: Songs) -> Score:
    """Write a clip of drums alone."""
    score = dice.weighted({_performance: 58, _pattern: 20, _fills: 12, _single_hits: 10})(
        dice, songs
    )
    if score.tag not in {"fills", "single hits"} and dice.chance(0.65):
        stirred = score.kit == "brushes" and dice.chance(0.7)
        pieces = {"snare": 1} if stirred else _TIMEKEEPERS
        score.hits = drumming.with_other_timekeeper(dice, score.hits, pieces)
    score.chords, score.produced = [(0.0, "N")], dice.chance(0.3)
    return score
