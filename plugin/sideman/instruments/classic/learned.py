"""The network, fitted to a profile."""

from functools import lru_cache

import numpy as np

from sideman.instruments.classic.harmonics import note_inputs
from sideman.instruments.classic.network import Network
from sideman.profiles import Profile


@lru_cache(maxsize=2)
def network(profile: Profile) -> Network:
    """A network that names the profile's instruments, and no others."""
    return Network.fit(
        {
            name: np.concatenate([note_inputs(note.sound, note.pitch) for note in notes])
            for name, notes in profile.notes.items()
        }
    )
