"""No transport that a host may send harms the host or the audio, in any format."""

from itertools import product

import numpy as np

from tests.daw.support import RATE, band, same_bits

AUDIO = band(bars=1)[:, RATE // 2 :][:, :256]
USUAL = {
    "fields": 63, "speed": 1, "frame": 0, "quarters": 0, "bar_quarters": 0, "bar": 0, "bpm": 120,
    "numerator": 4, "denominator": 4,
}  # fmt: skip
WILD_REALS = (0, -1, 1e-30, 1e30, -1e30, "nan", "inf", "-inf")
WILD_WHOLES = (0, -1, 2**31 - 1, -(2**31))


def positions():
    for numerator, denominator in product((1, 3, 7, 255), (1, 2, 4, 8, 16, 32, 128)):
        yield {"numerator": numerator, "denominator": denominator, "quarters": 9.3}
    yield from ({"fields": fields} for fields in range(64))
    for name in ("speed", "quarters", "bar_quarters", "bpm"):
        yield from ({name: value} for value in WILD_REALS)
    for name in ("bar", "numerator", "denominator"):
        yield from ({name: value} for value in WILD_WHOLES)
    yield from ({"frame": frame} for frame in (-1, -RATE, 2**62, -(2**62)))


def sweep(host):
    host.start(block=256, capture=1)
    for position in positions():
        host.ask("force", *(USUAL | position).values())
        assert same_bits(host.bounce(AUDIO), AUDIO), position
    assert all(np.isfinite(each.value) for each in host.read().values())


def test_every_format_survives_every_transport(any_host):
    sweep(any_host)


def test_the_sanitizers_find_nothing_in_any_transport(host):
    sweep(host)
