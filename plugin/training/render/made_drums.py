"""Drum sounds that the sample libraries lack."""

import numpy as np

from training.clip import RATE_HZ
from training.render.dice import Dice
from training.render.effects import Colour, band_pass
from training.render.library import prepare_hit
from training.render.sampler import Sample

_MEMBRANE_MODES = (1, 1.59, 2.14, 2.3, 2.65, 2.92, 3.5, 4.06)


def machine_hit(dice: Dice, piece: str) -> Sample:
    """Synthesise a kick or a snare, as an analogue drum machine does."""
    times_s = np.arange(RATE_HZ, dtype=np.float32) / RATE_HZ
    kick = piece == "kick"
    rest_hz = dice.uniform(42, 70) if kick else dice.uniform(150, 260)
    sweep = 1 + dice.uniform(0.5, 4 if kick else 1) * np.exp(-times_s / dice.spread(0.005, 0.03))
    body = np.sin(2 * np.pi * np.cumsum(rest_hz * sweep) / RATE_HZ)
    body *= np.exp(-times_s / (dice.spread(0.04, 0.25) if kick else dice.spread(0.015, 0.06)))
    noise = band_pass(dice.noise(RATE_HZ), dice.spread(1500, 6000), 0.5)
    noise *= np.exp(-times_s / (0.003 if kick else dice.spread(0.03, 0.12)))
    audio = np.tanh(dice.spread(0.5, 3) * (body + noise * (dice.random() / 3 if kick else 1)))
    return prepare_hit((audio * (1 - times_s) * 32000).astype(np.int16), 0.8)


def modelled_tom(dice: Dice) -> Sample:
    """Synthesise a membrane's modes, falling in pitch, under a stick's click."""
    times_s = np.arange(RATE_HZ, dtype=np.float32) / RATE_HZ
    sweep = 1 + dice.uniform(0.02, 0.3) * np.exp(-times_s / dice.spread(0.03, 0.2))
    phase = 2 * np.pi * np.cumsum(dice.spread(75, 260) * sweep) / RATE_HZ
    decay_s = dice.spread(0.07, 0.35)
    audio = band_pass(dice.noise(RATE_HZ), dice.spread(1000, 4000), 0.6) * dice.uniform(0.2, 1.2)
    audio *= np.exp(-times_s / dice.spread(0.004, 0.02))
    for ratio in _MEMBRANE_MODES:
        mode = np.sin(phase * ratio * dice.gauss(1, 0.04)) * np.exp(-times_s * ratio / decay_s)
        audio += mode * dice.uniform(0.4, 1) / ratio ** dice.uniform(0.5, 2)
    return prepare_hit((audio / np.abs(audio).max() * (1 - times_s) * 32000).astype(np.int16), 0.8)


def modelled_brush(dice: Dice) -> Sample:
    """Synthesise a brush's slap: soft-edged noise, with little of the drum's note."""
    times_s = np.arange(RATE_HZ, dtype=np.float32) / RATE_HZ
    audio = band_pass(dice.noise(RATE_HZ), dice.spread(900, 5000), dice.uniform(0.15, 0.6))
    audio *= np.exp(-times_s / dice.spread(0.02, 0.09)) / np.abs(audio).max()
    body = np.sin(2 * np.pi * dice.uniform(160, 320) * times_s) * dice.spread(0.03, 0.5)
    audio += body * np.exp(-times_s / dice.spread(0.02, 0.08))
    return prepare_hit((audio / np.abs(audio).max() * 32000).astype(np.int16), 0.6)


def wires(dice: Dice, snare: Sample) -> Sample:
    """Keep only a snare's buzz, which is all that a light brush stroke has."""
    tail = snare.audio[round(dice.uniform(0.005, 0.04) * RATE_HZ) :].astype(np.float32)
    audio = np.pad(tail, (0, RATE_HZ))[:RATE_HZ]
    for _ in range(2):
        audio = Colour(dice, 1.5, dice.spread(250, 900))(audio)
    audio *= np.exp(-np.arange(RATE_HZ, dtype=np.float32) / RATE_HZ / dice.spread(0.04, 0.4))
    return prepare_hit((audio / (np.abs(audio).max() + 1) * 32000).astype(np.int16), 0.3)
