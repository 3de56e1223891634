"""Whether a drummer seems to be playing, for the price of a sum. Cymbals fill the treble."""

from sideman.arrays import Floats

_FIRST_BAND = 78  # of the rhythm bands: about 5 kHz
DRUMLESS = 0.01  # a share under which there are no cymbals


def treble_share(bands: Floats) -> float:
    """Of all the amplitude in one or more frames of rhythm bands."""
    return float(bands[..., _FIRST_BAND:].sum() / (bands.sum() + 1e-12))
