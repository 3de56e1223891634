"""Replays a finished clip as a phone would hear it in a rehearsal room. Its labels stay true.

The studio's clips sound like records. Here the room is as loud as the direct sound or more, its low
resonances boom, one side of the band may only bleed in from afar, people talk, the mains hum, and
the microphone is thin, rides its own gain and clips.
"""

from dataclasses import replace

import numpy as np

from training.clip import FRAMES, RATE_HZ, Clip
from training.render import effects
from training.render.dice import Audio, Dice
from training.render.effects import Colour, decibels, levelled, loudness
from training.render.library import Library

_RESONANCES = 6  # A small room's lowest modes, which stand apart and ring longest.
# The room over the direct sound. In a small room they are equal about a metre from a player.
_NEAR_DB, _FAR_DB = (-7, 5), (4, 14)


def rehearsal_room(dice: Dice) -> Audio:
    """Make the reflections of a small room, without the direct sound."""
    decay_s = dice.spread(0.25, 1.0)
    response = effects.synthetic_room(dice, decay_s)
    times_s = np.arange(len(response)) / RATE_HZ
    size = np.linalg.norm(response)
    for _ in range(12):  # Walls, floor and ceiling are only a few metres away.
        response[int(dice.spread(0.0015, 0.025) * RATE_HZ)] += dice.gauss(0, 0.15) * size
    for _ in range(_RESONANCES):
        mode = np.sin(2 * np.pi * dice.spread(45, 220) * times_s) * np.exp(-6.9 * times_s / decay_s)
        response += mode * (dice.uniform(0, 0.05) * size / np.linalg.norm(mode))
    return response


def _in_room(dice: Dice, stem: Audio, room: Audio, wet_db: float) -> Audio:
    if not stem.any():
        return stem
    heard = stem + effects.reverberate(stem, room) * decibels(wet_db + dice.gauss(0, 1.5))
    return (heard * (loudness(stem) / loudness(heard))).astype(np.float32)


def _background(dice: Dice, library: Library, room: Audio) -> Audio:
    """Fans, hum and talk, against a band of unit loudness."""
    noise = levelled(effects.room_tone(dice, FRAMES), dice.uniform(-50, -26))
    if dice.chance(0.4):
        noise += levelled(effects.mains_hum(dice, FRAMES), dice.uniform(-45, -20))
    if library.speech and dice.chance(0.25):
        talk = _in_room(dice, library.excerpt(dice, library.speech, FRAMES), room, 3)
        noise += levelled(talk, dice.uniform(-28, -12))
    return noise


def _through_phone(dice: Dice, stems: list[Audio]) -> list[Audio]:
    """Treat the stems as one signal, so that their sum is what the phone would record."""
    microphone = Colour(dice, 4, dice.spread(60, 300), dice.spread(6000, 14000))
    stems = [microphone(stem) if stem.any() else stem for stem in stems]
    if dice.chance(0.6):
        gain = effects.compression(dice, stems[0] + stems[1])
        stems = [stem * gain for stem in stems]
    if dice.chance(0.4):
        mix = stems[0] + stems[1]
        gain = 1 / np.maximum(np.abs(mix) / (loudness(mix) * dice.spread(1.5, 5)), 1)
        stems = [stem * gain for stem in stems]
    gain = 0.5 / np.abs(stems[0] + stems[1]).max()
    return [(stem * gain).astype(np.float32) for stem in stems]


def on_stage(dice: Dice, library: Library, clip: Clip, *, is_far: bool = False) -> Clip:
    """Give the clip as heard in a rehearsal room. A silent stem stays silent."""
    room, wet_db = rehearsal_room(dice), dice.uniform(*(_FAR_DB if is_far else _NEAR_DB))
    stems = [_in_room(dice, stem, room, wet_db) for stem in (clip.drums, clip.rest)]
    if clip.drums.any() and clip.rest.any() and dice.chance(0.25):
        far = dice.randrange(2)  # Bleed: the microphone is meant for the other players.
        stems[far] = effects.low_pass(stems[far], dice.spread(3000, 9000))
        stems[far] *= decibels(dice.uniform(-9, -3))
    noisy = int(clip.rest.any())
    stems[noisy] = stems[noisy] + _background(dice, library, room) * loudness(stems[0] + stems[1])
    drums, rest = _through_phone(dice, stems)
    return replace(clip, drums=drums, rest=rest)
