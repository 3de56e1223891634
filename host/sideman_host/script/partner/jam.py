"""The jam partner of Aono, Katayose and Inokuchi, written in the language like any script."""

import random
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from sideman.settings import check
from sideman_host.script.band_state.gestures import Gesture, Step
from sideman_host.script.language.band import band
from sideman_host.script.runtime.parts import Part

_PLAYERS = ("bass", "keys", "drums", "lead")
_FRESH = 8  # gestures to choose among, so that the partner moves on when the band does
_VARY_BARS = 2  # a pattern is kept this long: one that changes every bar is no groove
_ANSWERS = (-5, -3, 0, 2, 4)  # semitones by which an answer may differ from the call


def jam(*players: Literal["bass", "keys", "drums", "lead"]) -> dict[str, Part]:
    """Add players that recombine what the band has played; by default all. Returns their parts."""
    for player in players:
        check("A player", player, Literal[_PLAYERS])
    parts = {name: band.part(name) for name in players or _PLAYERS}
    patterns: dict[str, Gesture] = {}

    @band.on_bar
    def accompany() -> None:
        stale = any(pattern.beats != band.beats_per_bar for pattern in patterns.values())
        if not patterns or stale or band.bar % _VARY_BARS == 1:
            patterns.update(_recombine())
        for name in (name for name in patterns if name in parts):
            for step in patterns[name].steps:  # as hard as the band plays now, not as it did then
                force = step.velocity and step.velocity * (0.5 + 0.5 * band.energy)
                parts[name].play(step.pitch, step.beats, after=step.after, velocity=force)

    @band.on_phrase
    def answer(call: Gesture) -> None:
        if "lead" in parts:
            reply = random.choice(_fresh(band.memory.phrases)).in_rhythm(call)
            parts["lead"].perform(reply.transposed(random.choice(_ANSWERS)))

    return parts


def _recombine() -> dict[str, Gesture]:
    """The bass has a bass line's notes in a kick drum's rhythm or another line's. The keys have
    the rhythm of some other bar's chords, or of its bass."""
    memory, chord, beats = band.memory, band.chord, band.beats_per_bar
    lines, rhythms, grooves = (
        [gesture for gesture in _fresh(shelf) if gesture.beats == beats]
        for shelf in (memory.bass_lines, memory.rhythms, memory.grooves)
    )
    halves = Gesture([Step(chord.root, 1.8, after) for after in range(0, beats, 2)], beats)
    hats = Gesture([Step("hihat", 0.25, after) for after in range(beats)], beats)
    kicks = [kick for groove in grooves if (kick := _kicks(groove)).steps]
    comping = Gesture([Step(chord.voicing, 1, 0)], beats)
    return {
        "bass": random.choice(lines or [halves]).in_rhythm(
            random.choice(lines + kicks or [halves])
        ),
        "keys": comping.in_rhythm(random.choice(rhythms + lines or [halves])),
        "drums": random.choice(grooves or [hats]),
    }


def _kicks(groove: Gesture) -> Gesture:
    """The kick drum alone, each stroke held nearly to the next."""
    kicks = [step for step in groove.steps if step.pitch == "kick"]
    ends = [*(step.after for step in kicks[1:]), groove.beats]
    pairs = zip(kicks, ends, strict=False)
    return Gesture([replace(s, beats=0.9 * (end - s.after)) for s, end in pairs], groove.beats)


def _fresh(shelf: Sequence[Gesture]) -> list[Gesture]:
    return list(shelf)[-_FRESH:]
