"""Solo piano: pop arrangements, classical textures and single chords."""

import math
from collections.abc import Callable
from itertools import cycle

import numpy as np

from training.clip import DURATION_S
from training.render import melody
from training.render.dice import Dice
from training.render.harmony import Chord, Harmony
from training.render.progressions import any_chord, progression
from training.render.rhythm import Feel, invent, strokes
from training.render.score import Note, Part, Pulse, Score, fold, transposed
from training.render.songs import Songs, swings, track_notes

Texture = Callable[[Dice, Harmony, Feel, int], list[Note]]
_FIGURES = (
    (0, 2, 1, 2),
    (0, 1, 2, 3, 2, 1),
    (0, 2, 3, 4),
    (0, 3),
    (0, 2, 4, 5, 6, 5, 4, 2),
    (0, 1, 2),
)


def _even(dice: Dice, feel: Feel, shortest_s: float) -> list[Note]:
    return strokes(dice, "x" + "o" * (feel.finest(shortest_s) - 1), feel)


def _broken(dice: Dice, harmony: Harmony, feel: Feel, low: int) -> list[Note]:
    """An Alberti bass, a tremolo or a sweeping arpeggio."""
    figure = dice.choice((*_FIGURES, (*range(10), *range(8, 0, -1))))
    rhythm, notes = _even(dice, feel, dice.choice((0.08, 0.13, 0.22))), []
    for start, end, chord in harmony.spans:
        tones = chord.tones(fold(chord.lowest, low, low + 11), 127)
        within = (note for note in rhythm if start <= note.start < end)
        notes += [n._replace(pitch=tones[i % len(tones)]) for n, i in zip(within, cycle(figure))]
    return notes


def _chords(dice: Dice, harmony: Harmony, feel: Feel, low: int) -> list[Note]:
    """Held, rolled or repeated chords."""
    pattern = invent(dice, feel, feel.finest(0.16), dice.spread(0.2, 30))
    roll, reach = (
        dice.choice((0, 0, 0, 0.06)) * (pattern.count("o") < 2),
        dice.choice((9, 12, 12, 16)),
    )
    notes = []
    for note in harmony.follow(strokes(dice, pattern, feel)):
        chord = harmony.at(note.start).chord
        bottom = fold(chord.lowest, low, low + 11) if low < 50 else low
        # Thirds low down are mud.
        tones = [
            p for p in chord.tones(bottom, bottom + reach) if p > 46 or p - bottom in {0, 7, 12}
        ]
        notes += [note._replace(start=note.start + roll * i, pitch=p) for i, p in enumerate(tones)]
    return notes


def _stride(dice: Dice, harmony: Harmony, feel: Feel, low: int) -> list[Note]:
    """A bass in octaves, answered by chords or alone."""
    pattern = dice.choice(("x o o" if feel.beats_per_bar == 3 else "x o", "x", "x -", "xo"))
    notes = []
    for note in harmony.follow(strokes(dice, pattern, feel)):
        chord = harmony.at(note.start).chord
        bass = fold(chord.lowest, low - 10, low + 1)
        pitches = [bass, bass + 12] if note.velocity == 100 else chord.voicing(low + 19)
        notes += [note._replace(pitch=pitch) for pitch in pitches]
    return notes


def _tune(dice: Dice, harmony: Harmony, feel: Feel, low: int) -> list[Note]:
    """A melody, perhaps doubled, with trills on some long notes."""
    pattern = invent(dice, feel, feel.finest(0.11), dice.spread(0.5, 5), 2)
    line = melody.wander(dice, strokes(dice, pattern, feel), harmony, low, low + 20)
    below, notes = dice.choice((0, 0, 0, 2, 5, 7)), []
    for note in line:
        scale = harmony.scale(harmony.at(note.start).chord, note.pitch - 18, note.pitch)
        lower = [pitch for pitch in scale if pitch < note.pitch]
        if note.end - note.start > 0.9 and dice.chance(0.12):
            step = dice.uniform(0.065, 0.1) * feel.bpm / 60
            starts = np.arange(note.start, note.end - step, step).tolist()
            pitches = cycle((note.pitch, lower[-1]))
            notes += [Note(at, at + step, p, 75) for at, p in zip(starts, pitches, strict=False)]
        else:
            notes.append(note._replace(velocity=note.velocity + 20))
            notes += [note._replace(pitch=lower[-below])] if below else []
    return notes


def _runs(dice: Dice, harmony: Harmony, feel: Feel, low: int) -> list[Note]:
    """Scales, up and down."""
    pitch, direction, notes = low + 12, 1, []
    turning, chromatic = dice.choice((0.03, 0.15, 0.4)), dice.chance(0.12)
    for note in _even(dice, feel, dice.choice((0.06, 0.1))):
        direction = 1 if pitch < low else -1 if pitch > low + 28 else direction
        direction = -direction if dice.chance(turning) else direction
        scale = harmony.scale(harmony.at(note.start).chord, pitch - 4, pitch + 4)
        step = next(p for p in scale[::direction] if (p - pitch) * direction > 0)
        pitch = pitch + direction if chromatic else step
        notes.append(note._replace(pitch=pitch, velocity=60 + note.velocity / 4))
    return notes


_LEFT_HAND: dict[Texture, float] = {_broken: 4, _chords: 3, _stride: 2.5, _tune: 1.5, _runs: 0.5}
_RIGHT_HAND: dict[Texture, float] = {_tune: 5, _runs: 2, _broken: 2, _chords: 2.5}


def _pedalled(notes: list[Note], lifts: list[float]) -> list[Note]:
    """Hold every note until the pedal next comes up."""
    ups = np.array([*sorted(lifts), math.inf])
    following = ups[np.searchsorted(ups, [note.start + 0.1 for note in notes])].tolist()
    return [
        n._replace(end=max(n.end, min(up, n.start + 8)))
        for n, up in zip(notes, following, strict=True)
    ]


def _dynamics(dice: Dice, notes: list[Note]) -> list[Note]:
    """Scale velocities to a level between pianissimo and fortissimo that swells and fades."""
    curve = dice.uniform(0.4, 1) * np.exp(
        dice.uniform(0.05, 0.3) * dice.wander(256, dice.uniform(3, 12))
    )
    return [n._replace(velocity=max(n.velocity * curve[int(n.start) % 256], 18)) for n in notes]


def _classical(dice: Dice, songs: Songs) -> Score:
    bar, compound = dice.weighted({(4, False): 5, (3, False): 3, (2, True): 1.5, (4, True): 0.5})
    bpm = dice.spread(50, 110) if compound else dice.spread(55, 165)
    first_s = dice.uniform(0.1, 2) if dice.chance(0.25) else None
    pulse = Pulse.draw(dice, bpm, bar, dice.spread(0.012, 0.08), first_s)
    pulse = pulse.lingering(4 * bar, dice.uniform(1, 1.35))
    feel = Feel(bpm, bar, pulse.bars, 2 / 3 if compound else 0.5, compound)
    kind = dice.weighted({"classical": 7, "jazz": 2, "chart": 1})
    harmony = progression(dice, songs, kind, feel, dice.choice((bar, bar, 2 if bar == 4 else bar)))
    notes, start = list[Note](), 0
    while start < feel.beats:
        end, section = start + bar * dice.choice((2, 4, 4, 8)), []
        for hand, low in (
            (_LEFT_HAND, dice.triangular(24, 54, 42)),
            (_RIGHT_HAND, dice.triangular(52, 88, 58)),
        ):
            played = dice.weighted(hand)(dice, harmony, feel, int(low))
            section += [note for note in played if start <= note.start < end and dice.chance(0.98)]
        if dice.chance(0.5):
            section = _pedalled(
                section, [span.end for span in harmony.spans] + [*range(0, end + 1, bar)]
            )
        else:
            length = dice.uniform(0.45, 1.1)
            section = [n._replace(end=n.start + (n.end - n.start) * length) for n in section]
        notes, start = notes + section, end
    part = Part("piano", pulse.play(dice, _dynamics(dice, notes), dice.uniform(0.005, 0.016)))
    return Score(
        "classical", [part], [], pulse.timed(harmony.labels(notes)), pulse.labels(), bar, compound
    )


def _arranged(dice: Dice, songs: Songs) -> Score:
    """Play a quantised POP909 song, whose chords experts corrected, with some give."""
    song = songs.pick(dice, r"pop909_cl/.*\.mid")
    bpm = 60 / np.median(np.diff(songs.beats(song)[:, 0])) * dice.uniform(0.9, 1.3)
    excerpt = melody.song_excerpt(dice, songs, song, int(bpm * 0.55) + 12)
    if not excerpt or not 50 <= bpm <= 200:
        return _performed(dice, songs)
    pulse = Pulse.draw(dice, bpm, excerpt.beats_per_bar, dice.spread(0.005, 0.04))
    shift = dice.randint(-6, 6)
    tracks = songs.midi(song, "second").tracks
    notes = melody.in_beats([note for track in tracks for note in track_notes(track)], excerpt)
    chords = {}
    for start_s, _, label in songs.table(f"{song}.chords"):
        chord = Chord.parse(label)
        chords[float(excerpt.beats(float(start_s)))] = chord.moved(shift).label if chord else "X"
    if dice.chance(0.6):
        notes = _pedalled(notes, list(chords))
    part = Part("piano", pulse.play(dice, _dynamics(dice, transposed(notes, shift)), 0.01))
    triplets = swings(np.array([note.start for note in notes]))
    return Score(
        "pop",
        [part],
        [],
        pulse.timed(list(chords.items())),
        pulse.labels(),
        excerpt.beats_per_bar,
        triplets,
    )


def _performed(dice: Dice, songs: Songs) -> Score:
    """Play a POP909 song as it was performed, where only the notes are certain."""
    tracks = songs.midi(songs.pick(dice, r"pop909/.*\.mid"), "second").tracks
    notes = [note for track in tracks for note in track_notes(track)]
    speed = dice.uniform(0.85, 1.4)
    first_s = dice.uniform(0, max(note.start for note in notes) - DURATION_S * speed)
    notes = [
        n._replace(start=(n.start - first_s) / speed, end=(n.end - first_s) / speed) for n in notes
    ]
    return Score(
        "pop performed", [Part("piano", _dynamics(dice, transposed(notes, dice.randint(-9, 9))))]
    )


def single_chords(
    dice: Dice, family: str, voice: Callable[[Chord], list[int]], sweep_s: float
) -> Score:
    """Play unrelated chords one by one, to no beat, with or without silence between."""
    notes, chords, start_s = [], [(0.0, "N")], dice.random()
    gaps = dice.chance(0.6)
    while start_s < DURATION_S:
        chord, end_s = any_chord(dice), start_s + dice.spread(0.7, 3)
        velocity, step_s = dice.uniform(45, 115), sweep_s * dice.spread(0.3, 1.5)
        notes += [
            Note(start_s + string * step_s, end_s, pitch, velocity * dice.gauss(1, 0.1))
            for string, pitch in enumerate(voice(chord))
        ]
        chords += [(start_s, chord.label), *([(end_s + 0.1, "N")] if gaps else [])]
        start_s = end_s + (dice.spread(0.25, 1.2) if gaps else 0.02)
    return Score("single chords", [Part(family, notes)], chords=chords, beats=np.zeros((0, 2)))


def keyboard_voicing(dice: Dice, chord: Chord) -> list[int]:
    """Voice a chord for one hand, or for two."""
    bass = fold(chord.lowest, low := dice.randint(43, 66), low + 11)
    close = chord.tones(bass, bass + dice.choice((11, 11, 12)))
    if dice.chance(0.45):
        return close
    left = [bass - 12, *([bass - 24] if bass > 55 and dice.chance(0.3) else [])]
    return left + chord.voicing(max(bass + dice.choice((6, 6, 12, 16)), 60))


def _blocks(dice: Dice, _: Songs) -> Score:
    return single_chords(dice, "piano", lambda chord: keyboard_voicing(dice, chord), 0.004)


def _scattered(dice: Dice, _: Songs) -> Score:
    """Strike any keys at all, so that no habit of harmony can stand in for hearing."""
    notes, start_s = [], 0.0
    while (start_s := start_s + dice.spread(0.08, 0.9)) < DURATION_S:
        centre, velocity = dice.randint(21, 108), dice.uniform(25, 115)
        for pitch in {centre + dice.randint(-14, 14) for _ in range(dice.randint(1, 5))}:
            onset_s = start_s + dice.gauss(0, 0.008)
            notes.append(
                Note(onset_s, onset_s + dice.spread(0.08, 2), pitch, velocity * dice.gauss(1, 0.15))
            )
    return Score("scattered", [Part("piano", notes)], beats=np.zeros((0, 2)))


def compose(dice: Dice, songs: Songs) -> Score:
    """Write a clip of solo piano."""
    return dice.weighted(
        {_classical: 52, _arranged: 20, _performed: 13, _blocks: 16, _scattered: 6}
    )(dice, songs)
