"""What a phone hears when a recording is played in a rehearsal room.

`python -m tests.bench.accuracy FOLDER --room` scores every clip through this. The rooms are boxes,
worked out from the mirror images of the source in their walls. Training uses neither these rooms
nor this way of making one: its rooms are measured halls, or shaped noise.
"""

import zlib
from functools import cache
from itertools import product

import numpy as np
from scipy import signal

# Size in metres, the share of sound pressure that a wall reflects, the band and the phone.
ROOMS = (
    ((5.0, 4.0, 2.6), 0.80, (1.1, 1.3, 1.2), (3.4, 2.6, 0.9)),  # padded
    ((6.2, 3.3, 2.4), 0.87, (1.4, 1.1, 1.0), (4.3, 2.1, 0.8)),  # a garage
    ((8.5, 6.0, 3.2), 0.85, (2.2, 2.4, 1.3), (5.1, 3.9, 1.1)),  # a classroom
)
_SOUND_M_PER_S = 343
_LENGTH_S = 0.6
_PHONE_HZ = (150, 9000)
_NOISE_DB, _HUM_DB, _CLIPS_AT_DB = -40, -40, 12  # against the recording's RMS level


@cache
def room_response(room, rate):
    """The impulse response of one of `ROOMS`. It starts at the direct sound, so labels hold."""
    size, reflected, source, phone = ROOMS[room]
    offsets, bounces = [], []
    for length, start, end in zip(size, source, phone, strict=True):
        most = int(_LENGTH_S * _SOUND_M_PER_S / (2 * length)) + 1
        cells, flips = np.array(list(product(range(-most, most + 1), (0, 1)))).T
        offsets.append(2 * cells * length + (1 - 2 * flips) * start - end)
        bounces.append(abs(cells - flips) + abs(cells))
    metres = np.sqrt(sum(along**2 for along in np.ix_(*offsets))).ravel()
    gains = (-reflected) ** sum(np.ix_(*bounces)).ravel() * metres.min() / metres
    frames = np.rint((metres - metres.min()) / _SOUND_M_PER_S * rate).astype(int)
    return np.bincount(frames, gains)[: int(_LENGTH_S * rate)]


def through_room(audio, rate, name):
    """The name of a clip chooses its room and its noise, so that every run hears the same."""
    random = np.random.default_rng(zlib.crc32(name.encode()))
    mono = np.atleast_2d(audio).mean(axis=0)
    heard = signal.oaconvolve(mono, room_response(random.integers(len(ROOMS)), rate))[: len(mono)]
    heard = signal.sosfilt(signal.butter(2, _PHONE_HZ, "band", fs=rate, output="sos"), heard)
    heard /= heard.std() + 1e-12
    cycle = 2 * np.pi * random.choice((50, 60)) * np.arange(len(heard)) / rate
    hum = sum(np.sin(number * cycle) for number in (2, 3, 5, 7)) / np.sqrt(2)
    heard += random.normal(0, 10 ** (_NOISE_DB / 20), len(heard)) + hum * 10 ** (_HUM_DB / 20)
    return (heard / 10 ** (_CLIPS_AT_DB / 20)).clip(-1, 1).astype(np.float32)
