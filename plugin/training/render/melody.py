"""Improvised lines, and POP909's tunes."""

from collections import Counter

import numpy as np

from training.render.dice import Dice
from training.render.families import FAMILIES
from training.render.harmony import Chord, Harmony
from training.render.rhythm import Feel, invent, strokes
from training.render.score import Note, Pulse, fold, one_at_a_time, transposed
from training.render.songs import Songs, track_notes

_STEPS = {-3: 1, -2: 3, -1: 8, 0: 3, 1: 8, 2: 3, 3: 1, 4: 0.7, -4: 0.5, 7: 0.3}
_TO_PENTATONIC = (0, -1, 1, 0, -1, 0, -1, 0, -1, 1, 0, -1)
_SINGERS = ((43, 62), (47, 66), (50, 69), (55, 73), (58, 77), (60, 80))


def compass(dice: Dice, family: str) -> tuple[int, int]:
    """Choose a stretch of an instrument's range for a tune."""
    if family == "voice":
        return dice.choice(_SINGERS)
    low, high = FAMILIES[family].low, FAMILIES[family].high
    low, high = (max(low, 52), min(high, 93)) if high - low > 43 else (low, high)
    first = dice.randint(low, high - 19)
    return first, first + 19


def wander(dice: Dice, rhythm: list[Note], harmony: Harmony, low: int, high: int) -> list[Note]:
    """Give pitches to a rhythm: mostly steps, with chord tones on long and strong notes."""
    pitch, step, notes = dice.randint(low, high), 1, []
    momentum, chromatic = dice.uniform(0, 0.6), dice.choice((0, 0, 0.08, 0.2))
    for note in rhythm:
        chord = harmony.at(note.start).chord
        scale = harmony.scale(chord, low, high)
        step = step if abs(step) == 1 and dice.chance(momentum) else dice.weighted(_STEPS)
        index = min(range(len(scale)), key=lambda i: abs(scale[i] - pitch))
        step = step if 0 <= index + step < len(scale) else -step
        pitch = scale[min(max(index + step, 0), len(scale) - 1)]
        length = note.end - note.start
        if dice.chance(0.85 if length > 0.9 else 0.6 * (note.start % 1 == 0)):
            pitch = min(chord.tones(low, high), key=lambda p: abs(p - pitch - 0.1 * step))
        elif length < 0.7 and dice.chance(chromatic):
            pitch = max(pitch - 1, low)
        notes.append(note._replace(pitch=pitch, velocity=50 + 0.4 * note.velocity))
    return notes


def improvise(dice: Dice, harmony: Harmony, feel: Feel, family: str) -> list[Note]:
    """Make phrases on two rhythms, with breaths between."""
    steps = feel.finest(0.16 if family == "voice" else dice.choice((0.09, 0.14, 0.2)))
    density = dice.spread(0.5, 3 if family == "voice" else 8)
    motifs = [strokes(dice, invent(dice, feel, steps, density, 2), feel) for _ in range(2)]
    rhythm, start = list[Note](), 0.0
    while start < feel.beats:
        length = feel.beats_per_bar * dice.choice((2, 2, 4))
        first, last = start + dice.choice((0, 0, 0.4, 1)), start + length * dice.uniform(0.55, 0.9)
        phrase = [note for note in dice.choice(motifs) if first <= note.start < last]
        if phrase:
            held = dice.uniform(phrase[-1].start + 0.4, start + length - 0.3)
            rhythm += [*phrase[:-1], phrase[-1]._replace(end=held)]
        start += length
    return wander(dice, rhythm, harmony, *compass(dice, family))


def blue(tune: list[Note], harmony: Harmony) -> list[Note]:
    """Move a tune onto the minor pentatonic scale of the commonest root."""
    beats = Counter[int]()
    for start, end, chord in harmony.spans:
        beats[chord.root] += round(end - start)
    ((tonic, _),) = beats.most_common(1)
    return [n._replace(pitch=n.pitch + _TO_PENTATONIC[(n.pitch - tonic) % 12]) for n in tune]


def harmonised(tune: list[Note], harmony: Harmony) -> list[Note]:
    """Follow a tune on the chord tone a third or more below it."""
    return [
        note._replace(pitch=harmony.at(note.start).chord.tones(note.pitch - 15, note.pitch - 3)[-1])
        for note in tune
    ]


def articulate(dice: Dice, notes: list[Note], detached: float) -> list[Note]:
    """Shorten a line's notes by about a share, and always part repeated ones."""
    following = [note.pitch for note in notes[1:]] + [0]
    return [
        note._replace(end=note.end - min(0.5, note.end - note.start) * share)
        for note, pitch in zip(notes, following, strict=False)
        for share in [
            max(detached * dice.uniform(0.5, 1.5), dice.uniform(0.08, 0.25) * (pitch == note.pitch))
        ]
    ]


def song_excerpt(dice: Dice, songs: Songs, song: str, beats: int) -> Pulse | None:
    """Find that many beats of a song, from a bar line, in one metre."""
    times_s, positions = songs.beats(song).T
    lines = np.flatnonzero(positions[: -beats - 1] == 1).tolist()
    for first in dice.sample(lines, min(len(lines), 5)):
        found = positions[first : first + beats + 1]
        per_bar = int(found.max())
        if per_bar in {3, 4} and (found == np.arange(beats + 1) % per_bar + 1).all():
            return Pulse(times_s[first : first + beats + 1], per_bar)
    return None


def in_beats(notes: list[Note], excerpt: Pulse) -> list[Note]:
    """Take the notes of an excerpt, timed in its beats."""
    notes = [n for n in notes if excerpt.times_s[0] - 0.03 <= n.start < excerpt.times_s[-1]]
    times = excerpt.beats([(note.start, note.end) for note in notes]).tolist()
    return [n._replace(start=start, end=end) for n, (start, end) in zip(notes, times, strict=True)]


def pop_tune(
    dice: Dice, songs: Songs, feel: Feel, family: str
) -> tuple[Harmony, list[Note]] | None:
    """Take a POP909 melody and its chords, moved to suit an instrument, if one fits the feel."""
    song = songs.pick(dice, r"pop909/.*\.mid")
    excerpt = song_excerpt(dice, songs, song, feel.beats)
    if not excerpt or excerpt.beats_per_bar != feel.beats_per_bar or feel.triplet_feel:
        return None
    tune = in_beats(track_notes(songs.midi(song, "second").tracks[0]), excerpt)
    labelled = (
        (float(start), Chord.parse(label)) for start, _, label in songs.table(f"{song}.chords")
    )
    changes = {round(float(excerpt.beats(start_s))): chord for start_s, chord in labelled if chord}
    if len(tune) < 8 or 0 not in changes or feel.bpm * np.diff(excerpt.times_s).mean() > 60 * 1.4:
        return None
    low, high = compass(dice, family)
    shift = (low + high) // 2 - int(np.median([note.pitch for note in tune]))
    # The melodies were played on a keyboard, with shorter notes than anyone sings.
    held = [
        n._replace(
            end=n.end + 0.6,
            pitch=fold(n.pitch, low - shift - 2, high - shift + 2),
            velocity=n.velocity * 0.8,
        )
        for n in tune
    ]
    harmony = Harmony([(beat, chord.moved(shift)) for beat, chord in changes.items()], feel.beats)
    return harmony, transposed(one_at_a_time(held), shift)
