"""One player alone, and sounds that are not music."""

from dataclasses import replace

import numpy as np

from training.clip import DURATION_S
from training.render import melody
from training.render.band import draw_time, fill_chair
from training.render.comping import arpeggio, strum
from training.render.dice import Dice
from training.render.families import BENDABLE, FAMILIES
from training.render.harmony import Chord, guitar_shape
from training.render.piano import keyboard_voicing, single_chords
from training.render.progressions import progression
from training.render.rhythm import Feel
from training.render.score import Note, Part, Pulse, Score
from training.render.songs import Songs, swings
from training.render.styles import STYLES

_NO_BEAT = np.zeros((0, 2))
_GUITARS = "acoustic_guitar acoustic_guitar acoustic_guitar electric_guitar"
_MELODIC = ("violin", "cello", "flute", "clarinet", "saxophone", "trumpet", "bassoon")
_LEAD_GUITARS = ("electric_guitar", "electric_guitar", "driven_guitar", "acoustic_guitar")


def _guitarset(dice: Dice, songs: Songs) -> Score:
    """Play the notes of a real guitarist's take."""
    song = songs.pick(dice, r"guitarset/.*\.notes")
    beats, speed, shift = songs.beats(song), dice.uniform(0.88, 1.12), dice.randint(0, 3)
    first_s = dice.uniform(-1, max(beats[-1, 0] - DURATION_S * speed, 0))
    rows = np.array([row[:3] for row in songs.table(f"{song}.notes")], float)
    pulse = Pulse(beats[:, 0], 4)
    triplets = swings(pulse.beats(rows[:, 0]))
    rows[:, :2], beats[:, 0] = (rows[:, :2] - first_s) / speed, (beats[:, 0] - first_s) / speed
    notes = [Note(a, b, int(pitch) + shift, dice.gauss(85, 13)) for a, b, pitch in rows.tolist()]
    score = Score("guitarset", [Part(dice.choice(_GUITARS.split()), notes)])
    if song.endswith("comp"):
        score.beats, score.triplet_feel, score.chords = beats, triplets, []
        # Players added to the lead sheet, so keep a chord only where they played little else.
        for start, end, label in songs.table(f"{song}.chords"):
            start_s, end_s = ((float(time) - first_s) / speed for time in (start, end))
            pitches = [note.pitch for note in notes if start_s - 0.05 < note.start < end_s - 0.1]
            chord = (parsed := Chord.parse(label)) and parsed.moved(shift)
            plain = chord and sum(p % 12 in chord.classes for p in pitches) > 0.88 * len(pitches)
            score.chords.append((start_s, chord.heard_in(pitches) if chord and plain else "X"))
        score.chords.append((end_s, "X"))
    return score


def _accompanist(dice: Dice, songs: Songs, bass: bool) -> Score:
    players = {strum, arpeggio}
    styles = [
        s
        for s in STYLES.values()
        if s.drumless < 1 and (bass or players & {r.player for r in s.chords})
    ]
    style = dice.choices(styles, [style.weight for style in styles])[0]
    pulse, feel = draw_time(dice, style, dice.uniform(0.1, 2) if dice.chance(0.3) else None)
    harmony = progression(dice, songs, dice.choice(style.progressions.split()), feel)
    role = style.bass
    if not bass:
        role = dice.choice([role for role in style.chords if role.player in players])
        role = replace(role, families=f"{_GUITARS} electric_guitar driven_guitar")
    part = fill_chair(dice, role, harmony, feel, 0)
    chords = [(0.0, "X")] if bass else pulse.timed(harmony.labels(part.notes))
    part.notes = pulse.play(dice, part.notes, dice.uniform(0.005, 0.015))
    tag = "bass line" if bass else "strumming"
    triplets = feel.is_tapped_in_triplets(pulse)
    return Score(tag, [part], [], chords, pulse.labels(), feel.beats_per_bar, triplets)


def _strumming(dice: Dice, songs: Songs) -> Score:
    return _accompanist(dice, songs, bass=False)


def _bass_line(dice: Dice, songs: Songs) -> Score:
    return _accompanist(dice, songs, bass=True)


def _tune(dice: Dice, songs: Songs, family: str, tag: str) -> Score:
    bpm = dice.spread(55, 125)
    pulse = Pulse.draw(dice, bpm, 4, dice.spread(0.02, 0.07), dice.uniform(-1, 1.5))
    feel = Feel(bpm, 4, pulse.bars)
    tune = melody.pop_tune(dice, songs, feel, family) if dice.chance(0.45) else None
    harmony = progression(dice, songs, "classical", feel, 2)
    notes = tune[1] if tune else melody.improvise(dice, harmony, feel, family)
    notes = melody.articulate(dice, notes, dice.choice((0, 0, 0, 0.1, 0.35)))
    bends = dice.uniform(0, 0.7) * (family in BENDABLE)
    return Score(tag, [Part(family, pulse.play(dice, notes, 0.015), line=True, bends=bends)])


def _melody(dice: Dice, songs: Songs) -> Score:
    family = dice.choice((*_MELODIC, *_MELODIC, *_LEAD_GUITARS, "bass", "tone"))
    return _tune(dice, songs, family, "melody")


def _singing(dice: Dice, songs: Songs) -> Score:
    return _tune(dice, songs, "voice", "singing")


def _single_notes(dice: Dice, _: Songs) -> Score:
    name = dice.choice(
        (
            *_MELODIC,
            *_MELODIC,
            "piano",
            "acoustic_guitar",
            "electric_guitar",
            "bass",
            "upright",
            "voice",
            "tone",
            "tone",
            "tone",
        )
    )
    family, notes, start_s = FAMILIES[name], [], dice.random()
    low, high = (
        melody.compass(dice, name)
        if dice.chance(0.4) or name == "voice"
        else (family.low, family.high)
    )
    while start_s < DURATION_S:
        end_s = start_s + dice.spread(0.25, 2)
        notes.append(Note(start_s, end_s, dice.randint(low, high), dice.uniform(40, 120)))
        start_s = end_s + dice.spread(0.1, 0.7)
    part = Part(name, notes, line=dice.chance(0.4))
    return Score("single notes", [part], chords=[(0.0, "N")], beats=_NO_BEAT)


def _long_notes(dice: Dice, family: str, shortest_s: float, longest_s: float) -> list[Note]:
    (low, high), notes, start_s = melody.compass(dice, family), [], dice.random()
    while start_s < DURATION_S:
        end_s = start_s + dice.spread(shortest_s, longest_s)
        notes.append(Note(start_s, end_s, dice.randint(low, high), dice.uniform(60, 120)))
        start_s = end_s + dice.choice((0, dice.spread(0.1, 0.7)))
    return notes


def _held_tones(dice: Dice, _: Songs) -> Score:
    """Hold notes for long enough that vibrato and swells have their full effect."""
    family = dice.choice((*_MELODIC, "synth", "driven_guitar", *["voice"] * 9))
    return Score("held tones", [Part(family, _long_notes(dice, family, 0.8, 4), line=True)])


def _string_bends(dice: Dice, _: Songs) -> Score:
    """Bend most notes, in some clips beside a higher string that is held still."""
    family = dice.choice(_LEAD_GUITARS)
    notes = _long_notes(dice, family, 0.45, 2.2)
    parts = [Part(family, notes, line=True, bends=0.75)]
    if dice.chance(0.4):
        held = [n._replace(pitch=n.pitch + dice.choice((4, 5, 5, 7, 9))) for n in notes]
        parts.append(Part(family, held, dice.gauss(-1, 2)))
    return Score("string bends", parts)


def _single_chords(dice: Dice, _: Songs) -> Score:
    if dice.chance(0.3):
        family = dice.choice(("reeds", "reeds", "organ", "keys", "strings", "strings"))
        return single_chords(dice, family, lambda c: keyboard_voicing(dice, c), 0.004)
    family, positions = dice.choice(_GUITARS.split()), (0, 0, 0, 3, 5, 7)
    return single_chords(dice, family, lambda c: guitar_shape(c, dice.choice(positions)), 0.025)


def not_music(dice: Dice, _: Songs) -> Score:
    """Leave only the room's noise, or someone talking in it."""
    notes, start_s, pitch = [], 0.0, dice.randint(43, 60)
    while start_s < DURATION_S:
        end_s = start_s + dice.spread(0.09, 0.3)
        notes.append(Note(start_s, end_s, pitch + dice.randint(-2, 4), dice.uniform(50, 110)))
        start_s = end_s + (dice.spread(0.2, 1.5) if dice.chance(0.15) else 0)
    parts = [Part("voice", notes, spoken=True)] if dice.chance(0.3) else []
    return Score("speech" if parts else "noise", parts, chords=[(0.0, "N")], beats=_NO_BEAT)


_SHARES = {
    _guitarset: 18,
    _strumming: 9,
    _single_chords: 8,
    _bass_line: 6,
    _melody: 55,
    _single_notes: 38,
    _singing: 21,
    _held_tones: 20,
    _string_bends: 12,
}


def compose(dice: Dice, songs: Songs) -> Score:
    """Write a clip of one player."""
    return dice.weighted(_SHARES)(dice, songs)
