import numpy as np
import pytest

from sideman_host.synth import band_take
from training.clip import DRUM_KINDS, FRAMES, INSTRUMENTS, RATE_HZ, Clip


@pytest.fixture(scope="session")
def clip():
    drums, rest = (band_take(rate=RATE_HZ, bars=10, parts=p) for p in (["drums"], ["bass", "keys"]))
    kinds = [kind.removesuffix("_closed") for kind in DRUM_KINDS]
    return Clip(
        drums=drums.audio[:FRAMES],
        rest=rest.audio[:FRAMES],
        beats=np.array([(beat.time, beat.position) for beat in rest.beats]),
        has_beats=True,
        chord_times=np.array([chord.time for chord in rest.chords]),
        chord_labels=tuple(chord.label for chord in rest.chords),
        hits=np.array([(hit.time, kinds.index(hit.drum), hit.velocity) for hit in drums.hits]),
        notes=np.array(
            [
                (n.start_s, n.end_s, n.pitch, n.velocity, INSTRUMENTS.index(n.instrument))
                for n in rest.notes
            ]
        ),
    )
