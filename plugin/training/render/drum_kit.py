"""Builds a kit from the library's drums, and plays it."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from training.render.dice import Audio, Dice
from training.render.effects import Colour, decibels
from training.render.library import Drums, Library
from training.render.made_drums import machine_hit, modelled_brush, modelled_tom, wires
from training.render.sampler import Sample, Stroke, new_track, play
from training.render.score import Hit


class Piece(NamedTuple):
    """A thing to hit."""

    label: str  # One of DRUM_KINDS, or empty.
    microphone: str
    level_db: float
    stand_in: str = ""  # Played where a kit lacks this piece.
    drums: int = 1


PIECES = {
    "kick": Piece("kick", "kick", 1),
    "snare": Piece("snare", "snare", 0),
    "sidestick": Piece("snare", "snare", -7),
    "tom": Piece("tom", "toms", -1, drums=3),
    "hihat_closed": Piece("hihat_closed", "overhead", -11),
    "hihat_pedal": Piece("hihat_closed", "overhead", -14, "hihat_closed"),
    "hihat_open": Piece("hihat_open", "overhead", -11),
    "ride": Piece("cymbal", "overhead", -13, drums=2),
    "crash": Piece("cymbal", "overhead", -8, drums=2),
    "sticks": Piece("", "toms", -10),
    "clap": Piece("", "snare", -7),
    "tambourine": Piece("", "overhead", -15),
    "shaker": Piece("", "overhead", -20),
    "bell": Piece("", "toms", -13),
    "conga": Piece("", "toms", -10, drums=3),
    "other": Piece("", "toms", -13, drums=2),
}
# How readily a kit of one type borrows from another.
_STAND_INS = {("brushes", "acoustic"): 0.05, ("brushes", "machine"): 0.002}
_TRIGGERED = ("kick", "snare")  # Engineers often layer a second sound under these.


@dataclass(frozen=True)
class _Drum:
    """One drum or cymbal as it is tuned and damped for this clip."""

    samples: list[Sample]
    rate: float
    gain: float
    damping_s: float
    attack_s: float
    cutoff_hz: float  # Of the beater: felt takes off the click that wood leaves.

    def strike(self, dice: Dice, track: Audio, hit: Hit, held_s: float, touch: "_Touch") -> None:
        strength = hit.velocity / 127
        sample = min(self.samples, key=lambda s: abs(s.strength - strength) + 0.25 * dice.random())
        softer = max(sample.strength - strength + dice.gauss(0, 0.1 * touch.variety), 0.01)
        metal = PIECES[hit.piece].microphone == "overhead"
        stroke = Stroke(
            hit.start,
            held_s,
            self.gain * strength**touch.curve * decibels(dice.gauss(0, touch.variety)),
            release_s=0.015,
            attack_s=self.attack_s,
            damping_s=self.damping_s * math.exp(dice.gauss(0, 0.2 * touch.variety)),
            cutoff_hz=min((2500 if metal else 1200) / softer, self.cutoff_hz),
        )
        play(track, sample, stroke, np.array([self.rate * dice.gauss(1, 0.006 * touch.variety)]))


class _Touch(NamedTuple):
    curve: float  # The power of velocity that gives level.
    variety: float  # How much strokes differ: 0 for a machine, about 1 for a drummer.


class _Kit:
    """Mostly one bank's drums, with some borrowed from others."""

    def __init__(self, dice: Dice, library: Library, kit_type: str) -> None:
        self._dice, self._banks, self._type = dice, library.kits, kit_type
        self._main = self._bank_with("snare")
        self._loyalty = dice.choice((0.3, 0.7, 1.0))
        self._metal_db = dice.gauss(-1, 4.5)
        self._mallets = kit_type == "acoustic" and dice.chance(0.08)

    def _bank_with(self, piece: str) -> Drums | None:
        weights = {
            bank: _STAND_INS.get((self._type, bank.type), 1 if bank.type == self._type else 0.02)
            * (1 if bank.real else 0.3)
            * min(len(bank.pieces[piece]), 9) ** 0.5
            for bank in self._banks
            if bank.pieces.get(piece)
        }
        return self._dice.weighted(weights) if weights else None

    def _samples(self, piece: str) -> list[Sample]:
        dice = self._dice
        if piece in _TRIGGERED and dice.chance(0.3 if self._type == "machine" else 0.02):
            return [machine_hit(dice, piece)]
        if piece == "tom" and dice.chance(0.25):
            return [modelled_tom(dice)]
        if piece == "snare" and self._type == "brushes" and dice.chance(0.4):
            return [modelled_brush(dice)]
        if self._main and self._main.pieces.get(piece) and dice.chance(self._loyalty):
            return self._main.one_drum(dice, piece)
        for wanted in (piece, PIECES[piece].stand_in):
            if bank := self._bank_with(wanted):
                return bank.one_drum(dice, wanted)
        return []

    def _drum(self, piece: str, level_db: float) -> _Drum:
        dice = self._dice
        metal = PIECES[piece].microphone == "overhead"
        brushed = piece == "snare" and self._type == "brushes"
        shortest_s = 0.3 if piece in {"ride", "crash", "hihat_open"} else 0.05
        # Slowing a cymbal down would leave a tell-tale gap at the top of the spectrum.
        semitones = dice.uniform(-0.7, 2) if metal else dice.gauss(0, 3 if piece == "tom" else 1.8)
        damping_s = shortest_s * dice.spread(1, 8) if dice.chance(0.35) else math.inf
        if piece == "hihat_closed" and dice.chance(0.12):  # Held loosely shut.
            piece, damping_s = "hihat_open", dice.spread(0.02, 0.06)
        elif piece == "tom" and dice.chance(0.4):  # Slack, and taped.
            semitones, damping_s = dice.uniform(-7, -1), dice.spread(0.04, 0.2)
        samples = self._samples(piece)
        felt = self._mallets and piece in {"tom", "snare", "crash"}
        if brushed and samples and dice.chance(0.7):
            hardest = max(samples, key=lambda sample: sample.strength)
            samples = [replace(hardest, strength=0.9), wires(dice, hardest)]
        return _Drum(
            samples,
            rate=2 ** (semitones / 12),
            gain=decibels(level_db + metal * self._metal_db + dice.gauss(0, 1)),
            damping_s=damping_s,
            attack_s=dice.spread(0.002, 0.012) if brushed or felt else 0.0,
            cutoff_hz=dice.spread(400, 2500) if felt else math.inf,
        )

    def drums(self, piece: str) -> list[list[_Drum]]:
        """Set up each drum of a piece, as the layers that sound together."""
        level_db = PIECES[piece].level_db + self._dice.gauss(0, 2.8)
        layers = (0, -6) if piece in _TRIGGERED and self._dice.chance(0.3) else (0,)
        count = PIECES[piece].drums
        return [[self._drum(piece, level_db + under) for under in layers] for _ in range(count)]


def _ring_s(hits: list[Hit]) -> list[float]:
    """Say how long each hit may ring: the next stroke on the hi-hat chokes the last."""
    ring_s, next_hat_s = [], math.inf
    for hit in reversed(hits):
        hat = hit.piece.startswith("hihat")
        ring_s.append(min(next_hat_s - hit.start, 4) if hat else 4)
        next_hat_s = hit.start if hat else next_hat_s
    return ring_s[::-1]


def _flam(dice: Dice, hit: Hit) -> list[Hit]:
    """Play a hit with both sticks, the softer first. It keeps its one label."""
    grace = hit._replace(velocity=hit.velocity * dice.uniform(0.5, 0.85))
    return [grace, hit._replace(start=hit.start + dice.uniform(0.01, 0.03))]


def _buzz(dice: Dice, track: Audio, snare: _Drum, hits: list[Hit]) -> None:
    """Let the kick and the toms rattle the snare's wires."""
    gain = snare.gain * decibels(dice.uniform(-22, -6))
    buzz = wires(dice, snare.samples[0]) if snare.samples else None
    for hit in hits:
        if hit.piece in {"kick", "tom"} and buzz:
            stroke = Stroke(hit.start + 0.004, 0.2, gain * hit.velocity / 127, 0.05, 0.01, 0.08)
            play(track, buzz, stroke, np.array([snare.rate]))


def play_kit(
    dice: Dice, library: Library, hits: list[Hit], kit_type: str
) -> tuple[dict[str, Audio], list[Hit]]:
    """Render hits, in order of time, into a track a microphone; and list those that sounded."""
    kit = _Kit(dice, library, kit_type)
    drums = {piece: kit.drums(piece) for piece in sorted({hit.piece for hit in hits})}
    hits = [hit for hit in hits if drums[hit.piece][0][0].samples]
    machine = kit_type == "machine" and dice.chance(0.7)
    touch = _Touch(dice.uniform(0.9, 2.1), 0 if machine else dice.uniform(0.5, 1.4))
    flams = 0 if machine else dice.choice((0, 0, 0.05, 0.25))
    tracks: dict[str, Audio] = defaultdict(new_track)
    for hit, ring_s in zip(hits, _ring_s(hits), strict=True):
        if dice.chance(0.04 if hit.piece == "ride" else 0.45):
            dice.shuffle(drums[hit.piece])
        flammed = hit.piece in {"snare", "tom"} and dice.chance(flams)
        for stroke, drum in product(_flam(dice, hit) if flammed else [hit], drums[hit.piece][0]):
            drum.strike(dice, tracks[PIECES[hit.piece].microphone], stroke, ring_s, touch)
    if kit_type != "machine" and "snare" in drums and dice.chance(0.65):
        _buzz(dice, tracks["snare"], drums["snare"][0][0], hits)
    low_cuts_hz = {"kick": (25, 70), "snare": (50, 160), "toms": (40, 90), "overhead": (100, 900)}
    coloured = {
        name: Colour(dice, 3.5, dice.spread(*low_cuts_hz[name]))(track)
        for name, track in tracks.items()
    }
    return coloured, hits
