"""Makes each stem one player: a drummer, or one instrument."""

import re
from collections import defaultdict
from dataclasses import replace

from sideman.events import INSTRUMENTS, DrumHit
from sideman_host.offline.song.transcript import Transcript

# Words in a file's name, and whom they name. The first that is found counts.
_WORDS: dict[str, str] = {
    "drums": r"drums?|drumkit|kit|kick|snare|(hi)?hats?|toms?|cymbals?|overheads?|perc(ussion)?",
    **{str(name): f"{name}s?" for name in INSTRUMENTS},
    "voice": r"voices?|vocals?|vox",
    "piano": r"piano|keys|keyboards?|rhodes",
    "guitar": r"guitars?|gtr",
    "saxophone": r"saxophone|sax",
}


def as_one_player(name: str, stem: Transcript) -> Transcript:
    """With only its hits, or only its notes and all of them on one instrument.

    The stem's name decides where it holds a word such as `bass` or `vocals`; otherwise the ear.
    """
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    named = [
        player
        for player, pattern in _WORDS.items()
        if any(re.fullmatch(pattern, word) for word in words)
    ]
    if {"bass", "guitar"} == set(named):
        named = ["bass"]
    if named[:1] == ["drums"] or (not named and len(stem.hits) > len(stem.notes)):
        return stem.with_notes([])
    lengths_s: defaultdict[str | None, float] = defaultdict(float)
    for note in stem.notes:
        lengths_s[note.instrument] += note.end_s - note.start_s
    instrument = named[0] if named else max(lengths_s, key=lengths_s.__getitem__, default=None)
    notes = [replace(note, instrument=instrument) for note in stem.notes]
    return stem.with_events(DrumHit, []).with_notes(notes)
