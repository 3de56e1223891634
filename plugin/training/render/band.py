"""Bands: a rhythm section in some style, with a singer or a soloist on top."""

import math
import re
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from training.clip import DURATION_S
from training.render import drumming, melody, mma
from training.render.comping import fit_accompaniment
from training.render.dice import Dice
from training.render.families import BENDABLE, FAMILIES, family_of
from training.render.harmony import EARLY, Harmony
from training.render.progressions import progression
from training.render.rhythm import Feel, invent
from training.render.score import CUT_TIME_BPM, Hit, Note, Part, Pulse, Score
from training.render.songs import Songs, swings, track_notes
from training.render.styles import STYLES, Role, Style

Played = TypeVar("Played", Note, Hit)
_SOFTEST_HEARD = 48
_TIMEKEEPERS = {"ride": 8, "tom": 6, "hihat_open": 3, "crash": 2, "": 1}  # Instead of the hi-hat.
_FASTEST_STEP_S = 0.1  # An MMA groove whose notes would come faster is not meant for the tempo.


def draw_time(dice: Dice, style: Style, first_s: float | None = None) -> tuple[Pulse, Feel]:
    """Choose a tempo and a feel that suit a style."""
    slow, fast = style.bpm
    bpm = math.sqrt(slow * fast) * (fast / slow) ** dice.gauss(0, 0.33)
    bpm = bpm if 50 <= bpm <= 220 else dice.uniform(slow, fast)
    bpm = dice.spread(*CUT_TIME_BPM) if dice.chance(style.cut_time) else bpm
    bar = 3 if style.drumless == 1 and dice.chance(0.3) else style.beats_per_bar
    pulse = Pulse.draw(dice, bpm, bar, style.freedom * dice.choice((0, 0.5, 1, 1.6)), first_s)
    # Swing flattens as the tempo rises.
    swung = float(np.interp(bpm, (100, 220, 320), (0.68, 0.62, 0.56))) + dice.uniform(-0.03, 0.03)
    swing = {"straight": 0.5, "swing": swung, "compound": 2 / 3}[style.division]
    lilt = dice.uniform(0.02, 0.08) if bpm < 110 and dice.chance(0.15) else 0
    return pulse, Feel(bpm, bar, pulse.bars, swing, style.division == "compound", lilt)


def fill_chair(dice: Dice, role: Role, harmony: Harmony, feel: Feel, level_db: float) -> Part:
    """Have one accompanist play through the piece."""
    pattern = dice.choice(role.patterns)
    if not pattern:
        steps = min(feel.finest(dice.choice((0.12, 0.2))), 3 if feel.compound else 4)
        steps = 2 if steps == 3 and not feel.compound else steps
        pattern = invent(dice, feel, steps, dice.spread(0.4, 2), dice.choice((1, 2)))
    notes = role.player(dice, harmony, feel, pattern)
    return Part(dice.choice(role.families.split()), notes, dice.gauss(level_db, 2.5))


def _suits(groove: mma.Accompaniment, feel: Feel) -> bool:
    starts = np.array(
        [hit.start for hit in groove.hits] + [n.start for p in groove.parts for n in p.notes]
    )
    if groove.beats_per_bar != feel.beats_per_bar:
        return False
    if feel.triplet_feel:
        return bool(np.mean(abs(starts % 1 - 0.5) < 0.07) < 0.06)
    sixteenths = np.mean(abs(starts % 0.5 - 0.25) < 0.04) > 0.1
    return not swings(starts) and not (sixteenths and 15 / feel.bpm < _FASTEST_STEP_S)


@dataclass
class _Arrangement:
    """Who plays what, in beats."""

    harmony: Harmony
    backing: list[Part]
    leads: list[Part]
    hits: list[Hit]

    def silence(self, first: float, last: float, parts: list[Part], drums: bool) -> None:
        """Have some players rest."""
        for part in parts:
            part.notes = [
                note._replace(end=min(note.end, first)) if note.start < first - EARLY else note
                for note in part.notes
                if not first - EARLY <= note.start < last - EARLY
            ]
        if drums:
            self.hits = [hit for hit in self.hits if not first - EARLY <= hit.start < last - EARLY]

    def vary(self, dice: Dice, feel: Feel) -> None:
        """Bring players in and out, and perhaps stop the band for a moment."""
        bar = feel.beats_per_bar
        for parts in [[], *([part] for part in self.backing[2:] + self.leads)]:
            if dice.chance(0.25 if parts else 0.1):
                line = bar * dice.randrange(2, max(feel.bars - 1, 3))
                first, last = dice.choice([(0, float(line)), (line, math.inf)])
                self.silence(first, last, parts, drums=not parts)
        if dice.chance(0.15):
            line = bar * dice.randrange(2, max(feel.bars, 3))
            self.silence(
                line + 0.6, line + bar * dice.choice((1, 1, 2)), self.backing, dice.chance(0.7)
            )

    def lean_on_off_beats(self, dice: Dice) -> None:
        """Have most players stress what falls between the beats, as in jump blues or ska."""

        def leant(notes: list[Played]) -> list[Played]:
            stress = dice.choice((0, 0.2, 0.35, 0.5))
            gains = (1 + stress if 0.4 < n.start % 1 < 0.8 else 1 - stress for n in notes)
            return [n._replace(velocity=n.velocity * g) for n, g in zip(notes, gains, strict=True)]

        self.hits = leant(self.hits)
        for part in self.backing + self.leads:
            part.notes = leant(part.notes)

    def finish(self, dice: Dice, line: int, ring: float) -> None:
        """End on a bar line."""
        self.silence(line + 0.25, math.inf, self.backing + self.leads, drums=True)
        for part in self.backing + self.leads:
            part.notes = [
                n._replace(end=line + ring) if n.start > line - EARLY else n for n in part.notes
            ]
        if self.hits and dice.chance(0.8):
            self.hits += [Hit(line, "crash", 110), Hit(line, "kick", 110)]


def _drum_part(dice: Dice, songs: Songs, style: Style, feel: Feel, own: list[Hit]) -> list[Hit]:
    if dice.chance(style.drumless):
        return drumming.percussion(dice, feel) if style.drumless < 1 and dice.chance(0.15) else []
    take = drumming.find_take(dice, songs, style.takes, feel) if dice.chance(0.55) else None
    if take:
        hits = drumming.perform(dice, take, feel)
    else:
        hits = own if own and dice.chance(0.6) else drumming.written(dice, style, feel)
    if dice.chance(0.2):
        hits = drumming.with_other_timekeeper(dice, hits, _TIMEKEEPERS)
    if not take or dice.chance(0.6):
        hits = drumming.with_fills(dice, songs, hits, feel)
    # A band would bury the softest strokes, and a label on what nobody hears teaches guessing.
    hits = [
        hit._replace(velocity=max(hit.velocity, _SOFTEST_HEARD))
        for hit in hits
        if hit.velocity >= _SOFTEST_HEARD or dice.chance(0.25 if hit.piece == "snare" else 0.7)
    ]
    return hits + (drumming.percussion(dice, feel) if dice.chance(0.2) else [])


def _backing(
    dice: Dice, songs: Songs, style: Style, harmony: Harmony, feel: Feel
) -> tuple[list[Part], list[Hit]]:
    """Take the rhythm section from MMA, with its drums, or else from the style's own roles."""
    named = [groove for name, groove in songs.accompaniments if re.search(style.mma, name)]
    tried = dice.sample(named, min(len(named), 6)) if dice.chance(0.45) else []
    if groove := next((groove for groove in tried if _suits(groove, feel)), None):
        offsets = range(0, feel.beats, mma.BARS * feel.beats_per_bar)
        loudest = max((hit.velocity for hit in groove.hits), default=1)
        hits = [
            Hit(hit.start + offset, hit.piece, 25 + 85 * hit.velocity / loudest)
            for offset in offsets
            for hit in groove.hits
        ]
        return fit_accompaniment(dice, groove, harmony), hits
    roles = [role for i, role in enumerate(style.chords) if dice.chance(0.45 if i else 0.75)]
    parts = [
        fill_chair(dice, role, harmony, feel, -3) for role in roles or [dice.choice(style.chords)]
    ]
    if dice.chance(0.92):
        parts.insert(0, fill_chair(dice, style.bass, harmony, feel, -1))
    return parts, []


def _lead(dice: Dice, family: str, notes: list[Note], level_db: float) -> Part:
    notes = melody.articulate(dice, notes, dice.choice((0, 0, 0.1, 0.3)) * (family != "voice"))
    line, bends = family not in {"piano", "mallets"}, dice.uniform(0, 0.6) * (family in BENDABLE)
    return Part(family, notes, dice.gauss(level_db, 2.5), line=line, bends=bends)


def _arrange(dice: Dice, songs: Songs, style: Style, feel: Feel) -> _Arrangement:
    wanted, kind = dice.choice(style.leads.split()), dice.choice(style.progressions.split())
    family = "voice" if wanted == "speech" else wanted
    tune = (
        melody.pop_tune(dice, songs, feel, family) if kind == "chart" and dice.chance(0.4) else None
    )
    harmony = tune[0] if tune else progression(dice, songs, kind, feel)
    backing, hits = _backing(dice, songs, style, harmony, feel)
    leads = []
    if dice.chance(0.85):
        notes = tune[1] if tune else melody.improvise(dice, harmony, feel, family)
        notes = melody.blue(notes, harmony) if dice.chance(style.blue) else notes
        leads.append(
            replace(
                _lead(dice, family, notes, dice.choice((1, 1, 1, 7))), spoken=wanted == "speech"
            )
        )
        if wanted in {"voice", "trumpet", "saxophone"} and dice.chance(0.25):
            leads.append(_lead(dice, family, melody.harmonised(notes, harmony), -4))
    if dice.chance(0.2):
        family = dice.choice(style.leads.replace("speech", "voice").split())
        leads.append(_lead(dice, family, melody.improvise(dice, harmony, feel, family), -6))
    return _Arrangement(harmony, backing, leads, _drum_part(dice, songs, style, feel, hits))


def _count_in(dice: Dice, plan: _Arrangement, bar: int) -> None:
    plan.silence(-1, bar, plan.backing + plan.leads, drums=True)
    piece = dice.choice(("sticks", "sticks", "hihat_closed", "hihat_pedal", "hihat_open"))
    plan.hits += [Hit(beat, piece, dice.uniform(85, 115)) for beat in range(bar)]


def _styled(dice: Dice, songs: Songs) -> Score:
    name = dice.weighted({name: style.weight for name, style in STYLES.items()})
    style, opening = STYLES[name], dice.chance(0.14)
    pulse, feel = draw_time(dice, style, dice.uniform(0.1, 2.5) if opening else None)
    plan, bar = _arrange(dice, songs, style, feel), feel.beats_per_bar
    plan.vary(dice, feel)
    if dice.chance(0.45 if style.division == "swing" else 0.12):
        plan.lean_on_off_beats(dice)
    first, last, end = 0, math.inf, math.inf
    if opening and dice.chance(0.45):
        first = max(bar, 4) if bar == 2 else bar
        _count_in(dice, plan, first)
    elif not opening and dice.chance(0.08):
        last = int(pulse.beats(dice.uniform(13, 18))) // bar * bar
        end = last + dice.uniform(0.5, 3)
        plan.finish(dice, last, end - last)
    labels = plan.harmony.labels([note for part in plan.backing for note in part.notes])
    chords = [(max(beat, first), label) for beat, label in labels if beat <= last]
    chords = [*dict(chords).items(), *([(end, "N")] if end < math.inf else [])]
    kit = dice.choice(style.kits.split())
    looseness_s = dice.uniform(0.001, 0.005) if kit == "machine" else dice.uniform(0.004, 0.013)
    parts = [replace(p, notes=pulse.play(dice, p.notes, looseness_s)) for p in plan.backing]
    parts += [
        replace(p, notes=pulse.play(dice, p.notes, dice.uniform(0.01, 0.03))) for p in plan.leads
    ]
    return Score(
        name,
        parts,
        pulse.strike(dice, plan.hits, 0 if kit == "machine" else looseness_s / 2),
        pulse.timed(chords),
        pulse.labels(last=last),
        bar,
        feel.is_tapped_in_triplets(pulse),
        kit,
        produced=style.drumless < 1 and dice.chance(0.7),
    )


def _sequenced(dice: Dice, songs: Songs) -> Score:
    """Play part of an OpenMSX piece. Its bar lines cannot be trusted, and it has no chords."""
    midi = songs.midi(songs.pick(dice, r"openmsx/.*\.mid"), "second")
    speed, shift = dice.uniform(0.85, 1.15), dice.randint(-4, 4)
    first_s = dice.uniform(0, max(midi.end() - DURATION_S * speed, 0))
    score = Score("openmsx", produced=True)
    for track in midi.tracks:
        notes = [
            Note(
                (n.start - first_s) / speed,
                (n.end - first_s) / speed,
                n.pitch + shift * (not track.is_drum),
                n.velocity,
            )
            for n in track_notes(track)
            if first_s - 3 < n.start < first_s + DURATION_S * speed
        ]
        family = family_of(track.program)
        if track.is_drum:
            score.hits += mma.drum_hits(notes)
        elif notes and track.program < 112:  # The rest are percussion and sound effects.
            score.parts.append(
                Part(family, notes, dice.gauss(0 if FAMILIES[family].label == "bass" else -3, 2.5))
            )
    return score


def compose(dice: Dice, songs: Songs) -> Score:
    """Write a clip of a band."""
    return _sequenced(dice, songs) if dice.chance(0.02) else _styled(dice, songs)
