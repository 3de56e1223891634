"""Records a score: players, their effects, a room, a mix and a microphone."""

from dataclasses import replace

import numpy as np

from training.clip import DRUM_KINDS, DURATION_S, FRAMES, Clip
from training.render import effects
from training.render.dice import Audio, Dice, Floats
from training.render.drum_kit import PIECES, play_kit
from training.render.effects import Colour, decibels, levelled, loudness
from training.render.families import FAMILIES
from training.render.handling import add_handling, brush_swirl
from training.render.library import Library, read_sound
from training.render.player import Bend, play_part
from training.render.sampler import PRE_ROLL, TRACK_FRAMES, frame_of, new_track
from training.render.score import PRE_ROLL_S, Hit, Note, Part, Score, fold, one_at_a_time
from training.render.singer import sing

_SOFTEST_HIT = 14  # Below this velocity a pad has misfired more often than been played.
_DOUBLE_TRIGGER_S = 0.025
_SHORTEST_NOTE_S = 0.03
_CHORUSED = {"electric_guitar": 0.3, "driven_guitar": 0.5, "organ": 0.7, "keys": 0.4, "voice": 0.15}


def _playable_notes(part: Part) -> list[Note]:
    """Keep what can be heard in the clip, in range, with no pitch sounding twice at once."""
    family = FAMILIES[part.family]
    notes = [
        Note(n.start, n.end, fold(n.pitch, family.low, family.high), min(max(n.velocity, 8), 127))
        for n in part.notes
        if n.end > -PRE_ROLL_S and n.start < DURATION_S
    ]
    if part.line or part.family == "voice":
        return one_at_a_time(notes)
    kept, next_start = [], dict[int, float]()
    for note in sorted(notes, reverse=True):
        end = min(note.end, next_start.get(note.pitch, np.inf))
        if end - note.start > _SHORTEST_NOTE_S:
            kept.append(note._replace(end=end))
            next_start[note.pitch] = note.start
    return kept[::-1]


def _playable_hits(hits: list[Hit]) -> list[Hit]:
    """Keep the hits in the clip, with no piece struck twice at once."""
    kept, last_s = [], dict[str, float]()
    for hit in sorted(hits):
        piece = "hihat" if hit.piece.startswith("hihat") else hit.piece
        fresh = hit.start - last_s.get(piece, -np.inf) > _DOUBLE_TRIGGER_S
        if fresh and -PRE_ROLL_S < hit.start < DURATION_S and hit.velocity >= _SOFTEST_HIT:
            kept.append(hit._replace(velocity=min(hit.velocity, 127)))
            last_s[piece] = hit.start
    return kept


def _channel(dice: Dice, library: Library, part: Part, audio: Audio, produced: bool) -> Audio:
    """Put a part through its own amplifier, pedals and equaliser."""
    bass = FAMILIES[part.family].label == "bass"
    measured = library.cabinets and dice.chance(0.5)
    speaker = read_sound(dice.choice(library.cabinets)) if measured else None
    if part.family == "driven_guitar":
        audio = effects.amplifier(dice, audio, dice.spread(2, 30), speaker)
    elif part.family in {"electric_guitar", "muted_guitar", "organ", "reeds"} and dice.chance(0.5):
        audio = effects.amplifier(dice, audio, dice.spread(0.15, 1.2), speaker)
    elif bass and dice.chance(0.3):
        audio = effects.saturate(audio, dice.spread(0.3, 1.5))
    elif not bass and dice.chance(0.2 if produced else 0.55):
        audio = effects.placed(dice, audio)
    if produced:
        if dice.chance(_CHORUSED.get(part.family, 0.03)):
            audio = effects.chorus(dice, audio)
        if dice.chance(0.4):
            audio = audio * effects.compression(dice, audio)
        if part.line and not bass and dice.chance(0.2):
            audio = effects.echo(dice, audio)
    low_hz = dice.spread(60, 220) if produced and not bass and dice.chance(0.5) else 0
    high_hz = dice.spread(700, 4000) if bass and dice.chance(0.4) else 0
    weight_db = dice.uniform(0, 6) if produced and bass else 0  # Records are mixed bottom-heavy.
    return levelled(Colour(dice, 3, low_hz, high_hz)(audio), part.level_db + weight_db)


class _Session:
    """The room and the tuning that a clip's players share."""

    def __init__(self, dice: Dice, library: Library, score: Score) -> None:
        self._dice, self._library, self._score = dice, library, score
        far = dice.chance(0.15)
        self.tuning_cents = dice.uniform(-48, 48) if far else max(min(dice.gauss(0, 6), 15), -15)
        self.bends: list[Bend] = []
        self._room = self._draw_room()
        self._wet_db = dice.weighted({-28: 1.5, -18: 3, -11: 3, -5: 1.5, 0: 0.5}) + dice.gauss(0, 2)

    def _draw_room(self) -> Audio:
        dice, rooms = self._dice, self._library.rooms
        if rooms and dice.chance(0.6):
            return effects.reflections(read_sound(dice.choice(rooms)))
        return effects.synthetic_room(dice, dice.spread(0.2, 2.4))

    def _perform(self, part: Part) -> tuple[Audio, list[Note]]:
        dice, library = self._dice, self._library
        if part.spoken and library.speech and dice.chance(0.5):
            return library.excerpt(dice, library.speech, TRACK_FRAMES), []
        if part.family == "voice":
            return sing(dice, library, part, self.tuning_cents)
        audio, bends = play_part(dice, library, part, self.tuning_cents)
        self.bends += bends
        if dice.chance(0.5):
            add_handling(dice, part, audio)
        return audio, part.notes

    def rest(self) -> tuple[Audio, Floats]:
        """Record the pitched parts, and list their notes."""
        dice, produced = self._dice, self._score.produced
        dry, send, rows = new_track(), new_track(), []
        for written in self._score.parts:
            notes = _playable_notes(written)
            if not notes:
                continue
            part = replace(written, notes=notes)
            audio, notes = self._perform(part)
            audio = _channel(dice, self._library, part, audio, produced)
            family = FAMILIES[part.family]
            dry += audio
            send += audio * (dice.uniform(0.4, 1.6) * (family.label != "bass") if produced else 1)
            rows += [(*note, family.instrument) for note in notes if note.end > 0]
        if send.any():
            dry += effects.reverberate(send, self._room) * decibels(self._wet_db)
        labels = np.array(sorted(rows), float).reshape(-1, 5)
        labels[:, 3] = labels[:, 3].round()
        return dry, labels

    def drums(self) -> tuple[Audio, Floats]:
        """Record the percussion, and list its hits."""
        dice, score, dry = self._dice, self._score, new_track()
        tracks, hits = play_kit(dice, self._library, _playable_hits(score.hits), score.kit)
        if not hits:
            return dry, np.zeros((0, 3))
        send = new_track()
        for microphone, track in tracks.items():
            dry += track
            send += track * (dice.uniform(0.05, 0.6) if microphone == "kick" else 1)
        if score.kit == "brushes" and score.beats is not None and dice.chance(0.6):
            playing = slice(max(frame_of(hits[0].start), 0), frame_of(hits[-1].start))
            dry[playing] += brush_swirl(dice, loudness(dry))[playing]
        room = self._room if dice.chance(0.6) else self._draw_room()
        dry += effects.reverberate(send, room) * decibels(min(self._wet_db + dice.gauss(0, 3), 0))
        if dice.chance(0.5):
            dry *= effects.compression(dice, dry)
        if dice.chance(0.3):
            dry = effects.saturate(dry, dice.spread(0.08, 0.5))
        rows = [
            (hit.start, DRUM_KINDS.index(PIECES[hit.piece].label), round(hit.velocity))
            for hit in hits
            if PIECES[hit.piece].label and hit.start >= 0
        ]
        return dry, np.array(rows, float).reshape(-1, 3)

    def noise(self) -> Audio:
        """Make the background, at unit loudness."""
        dice, noises = self._dice, self._library.noises
        if noises and dice.chance(0.15):
            return levelled(self._library.excerpt(dice, noises, FRAMES))
        return levelled(effects.room_tone(dice, FRAMES))


def _master(dice: Dice, stems: list[Audio], produced: bool) -> list[Audio]:
    """Treat the stems as one mix: every step but the codec gives what it would on their sum."""
    cheap = dice.chance(0.15)  # A phone, a laptop or an old record.
    low_hz = dice.spread(80, 300) if cheap else dice.spread(20, 60)
    high_hz = dice.spread(3800, 9000) if cheap or dice.chance(0.15) else 0
    microphone = Colour(dice, 4 if cheap else 2, low_hz, high_hz)
    stems = [microphone(stem) if stem.any() else stem for stem in stems]
    if dice.chance(0.6 if produced else 0.1):
        gain = effects.compression(dice, stems[0] + stems[1])
        stems = [stem * gain for stem in stems]
    if dice.chance(0.4 if produced else 0.05):
        driven = np.abs(levelled(stems[0] + stems[1])) * dice.spread(0.15, 0.65) + 1e-6
        stems = [stem * (np.tanh(driven) / driven).astype(np.float32) for stem in stems]
    if dice.chance(0.02):
        bits_per_s = dice.spread(20000, 48000)
        stems = [effects.through_codec(stem, bits_per_s) if stem.any() else stem for stem in stems]
    gain = decibels(dice.uniform(-18, -0.5)) / np.abs(stems[0] + stems[1]).max()
    return [(stem * gain).astype(np.float32) for stem in stems]


def _chords_within(chords: list[tuple[float, str]]) -> list[tuple[float, str]]:
    opening = [label for start_s, label in chords if start_s <= 0]
    kept = [(0.0, opening[-1] if opening else "N")]
    for start_s, label in chords:
        if 0 < start_s < DURATION_S and label != kept[-1][1]:
            kept.append((start_s, label))
    return kept


def record(dice: Dice, library: Library, score: Score) -> Clip:
    """Turn a score into audio and labels."""
    session = _Session(dice, library, score)
    (drums, hits), (rest, notes) = session.drums(), session.rest()
    balance_db = min(max(dice.gauss(-2.5, 4), -13), 5) - 4 * (score.kit == "brushes")
    drums, rest = levelled(drums[PRE_ROLL:], balance_db), levelled(rest[PRE_ROLL:])
    noise_db = dice.uniform(-40, -22) if dice.chance(0.2) else dice.uniform(-65, -40)
    noisy = drums if drums.any() and not rest.any() else rest
    noisy += session.noise() * (loudness(drums + rest) * decibels(noise_db) + 1e-6)
    drums, rest = _master(dice, [drums, rest], score.produced)
    beats = np.zeros((0, 2)) if score.beats is None else score.beats
    times_s, labels = zip(*_chords_within(score.chords), strict=True)
    return Clip(
        drums=drums,
        rest=rest,
        beats=beats[(beats[:, 0] >= 0) & (beats[:, 0] < DURATION_S)],
        beats_per_bar=score.beats_per_bar,
        triplet_feel=score.triplet_feel,
        has_beats=score.beats is not None,
        chord_times=np.array(times_s),
        chord_labels=labels,
        hits=hits,
        notes=notes,
        tuning_cents=session.tuning_cents,
        tag=score.tag,
        bends=np.array(session.bends, float).reshape(-1, 4),
    )
