"""Random lines of a profile's notes, played into an `ExampleTake`.

Out come the notes that were played, which are the answers to fit a network to.
"""

from typing import NamedTuple

from sideman.frames import RATE_HZ
from sideman.learning.examples import ExampleTake, transposed
from sideman.profiles import Profile

_REACH = 4  # semitones that a note is transposed, beyond which it is no longer that instrument
_LENGTHS_S = (0.25, 0.7)
_PIANO = range(21, 109)


class Played(NamedTuple):
    """A note of an example take."""

    onset_s: float
    offset_s: float
    pitch: int
    instrument: str


def play_lines(take: ExampleTake, profile: Profile, length_s: float) -> list[Played]:
    """One line throughout, joined by a second after a third of the time, and then by a third."""
    random, notes, played = take.random, profile.notes, list[Played]()
    names = list(notes)
    for line in range(3):
        time_s = 0.1 + line * length_s / 3
        while time_s < length_s - _LENGTHS_S[1]:
            name = names[len(played) % len(names)]
            excerpt = notes[name][random.integers(len(notes[name]))]
            pitch = round(excerpt.pitch + random.uniform(-_REACH, _REACH))
            sound = transposed(excerpt.sound, pitch - excerpt.pitch)
            end_s = time_s + min(random.uniform(*_LENGTHS_S), len(sound) / RATE_HZ)
            taken = any(
                n.pitch == pitch and n.onset_s < end_s and time_s < n.offset_s for n in played
            )
            if pitch in _PIANO and not taken:
                take.play(sound, time_s, take.gain(-18, -8) / excerpt.gain, end_s - time_s)
                played.append(Played(time_s, end_s, pitch, name))
            time_s = end_s + random.choice((0, 0, 0.1))
    return played
