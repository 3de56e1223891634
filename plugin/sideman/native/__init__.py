"""The compiled kernels, if they were built. Each has a twin in numpy, which is the reference."""

import ctypes
import zlib
from ctypes import c_double, c_int, c_int64, c_void_p
from functools import cache
from pathlib import Path

LANES = (4, 8, 16)  # as in hatch_build.py
_FOLDER = Path(__file__).parent
_TAPE = (c_void_p, c_int, c_void_p)  # its steps, their count, and its memory
_ARGUMENTS = {
    "play": (*_TAPE, c_int64),
    "play_frames": (*_TAPE, c_void_p, c_int64, c_int, c_void_p, c_int64, c_void_p),
    "make_hop": (c_void_p, c_int, c_double),
    "find_repeats": (c_void_p, c_int, c_int, c_void_p),
}


@cache
def kernels(lanes: int | None = None) -> ctypes.CDLL | None:
    """The build for vectors of so many floats; by default the widest that this processor suits.

    Its file is named after its sources, so is never stale.
    """
    if lanes is None:
        plain = kernels(LANES[0])
        suited = [each for each in LANES if plain and each <= plain.most_lanes()]
        return next(filter(None, map(kernels, reversed(suited))), None)
    try:
        checksum = zlib.crc32(b"".join(p.read_bytes() for p in sorted(_FOLDER.glob("*.[ch]"))))
        return declare(ctypes.CDLL(str(_FOLDER / f"kernels-{checksum:08x}-{lanes}.so")))
    except OSError:
        return None


def declare(library: ctypes.CDLL) -> ctypes.CDLL:
    """Give a build's functions their types."""
    for name, kinds in _ARGUMENTS.items():
        getattr(library, name).argtypes, getattr(library, name).restype = kinds, None
    return library
