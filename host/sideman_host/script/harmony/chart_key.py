"""The key that a chart is in, for when there is no band to hear it from."""

from functools import lru_cache
from itertools import groupby

import numpy as np

from sideman.harmony import ChordSymbol
from sideman_host.script.harmony.next_beat import likely_keys
from sideman_host.script.harmony.progression import Progression, bars_of
from sideman_host.script.harmony.triads import code_of


@lru_cache(maxsize=4)
def key_of(chart: Progression) -> ChordSymbol | None:
    """The tonic chord. It is minor if the chart reaches that chord before its relative major."""
    chords = (chord for bar in bars_of(chart) for chord in bar.chords if chord)
    if not (codes := [code for code, _ in groupby(map(code_of, chords))]):
        return None
    tonic = int(likely_keys(np.array(codes), heard_key=codes[0]).argmax())
    keys = {code_of(key): key for key in (ChordSymbol(tonic), ChordSymbol((tonic + 9) % 12, "min"))}
    return next((keys[code] for code in codes if code in keys), ChordSymbol(tonic))
