"""An amateur singer: a glottis through formants, or real sung vowels, with consonants."""

from dataclasses import dataclass

import numba
import numpy as np
from scipy import ndimage, signal

from training.clip import RATE_HZ
from training.render.dice import Audio, Dice, Floats
from training.render.effects import band_pass, low_pass
from training.render.library import Library
from training.render.player import vibrato
from training.render.sampler import STEP, STEP_S, TRACK_FRAMES, Stroke, frame_of, new_track, play
from training.render.score import Note, Part

_STEPS = TRACK_FRAMES // STEP + 1
# A man's first three formants in hertz. The last row is the closed mouth of "m" and "n".
_VOWELS = np.array(
    [
        (730, 1150, 2500),
        (660, 1700, 2450),
        (520, 1850, 2500),
        (400, 2050, 2650),
        (290, 2250, 2950),
        (550, 860, 2450),
        (430, 780, 2500),
        (320, 850, 2300),
        (520, 1300, 2450),
        (260, 1100, 2300),
    ],
    float,
)
_UPPER_FORMANTS_HZ = (3350, 4200, 5100, 6100)
_BANDWIDTHS_HZ = np.array([80, 100, 140, 220, 300, 400, 500], float)


@dataclass(frozen=True)
class _Consonant:
    length_s: float
    voicing: float  # The level that the voice keeps through it.
    hiss: float = 0.0
    hiss_hz: float = 1000.0
    burst: bool = False  # Its noise comes only as it opens.


_CONSONANTS = {
    _Consonant(0.11, 0.0, 0.35, 6500): 2,  # s
    _Consonant(0.10, 0.0, 0.35, 3500): 1,  # sh
    _Consonant(0.09, 0.0, 0.08, 4500): 1.5,  # f
    _Consonant(0.07, 0.1, 0.12, 1500): 1,  # h
    _Consonant(0.08, 0.0, 0.4, 4200, True): 1.5,  # t
    _Consonant(0.08, 0.0, 0.3, 1900, True): 1,  # k
    _Consonant(0.06, 0.1, 0.2, 2500, True): 2.5,  # d, b
    _Consonant(0.08, 0.45): 3,  # m, n
    _Consonant(0.06, 0.5): 3,  # l, r, w
    _Consonant(0.04, 0.15): 1,  # A catch of the throat.
}
_BREATH = _Consonant(0.3, 0.0, 0.03, 1700)


def _span(start_s: float, end_s: float) -> slice:
    return slice(max(frame_of(start_s) // STEP, 0), max(frame_of(end_s) // STEP, 0))


class _Gestures:
    """The curves that drive a voice, laid down syllable by syllable."""

    def __init__(self, dice: Dice, part: Part) -> None:
        self._dice = dice
        self.target = np.full(_STEPS, float(part.notes[0].pitch))
        self.ornament, self.level = np.zeros(_STEPS), np.zeros(_STEPS)
        self.formants = np.tile(_VOWELS[0], (_STEPS, 1))
        self.hiss = new_track()
        self.notes: list[Note] = []
        self._spoken = part.spoken
        self._depth = dice.choice((0.05, 0.15, 0.3, 0.7, 1.2)) * dice.uniform(0.6, 1.2)
        self._rate_hz, self._error = dice.uniform(4.5, 6.8), dice.uniform(0.04, 0.17)
        self._scoops, self._sibilance = dice.uniform(0.1, 0.7), dice.spread(0.3, 1.5)
        melisma = dice.choice((0, 0, 0.15, 0.3, 0.7))
        for note in part.notes:
            before = self.notes[-1] if self.notes else Note(-np.inf, -np.inf, 0, 0)
            gap_s = note.start - before.end
            slurred = gap_s < 0.03 and note.pitch != before.pitch and dice.chance(melisma)
            self._vowel(note, slurred, gap_s)
            if gap_s > 0.5 and dice.chance(0.6):
                self._noise(_BREATH, note.start - 0.45, note.start - 0.15)
            if not slurred:
                self._consonant(note, before)
            self.notes.append(note)

    def _vowel(self, note: Note, slurred: bool, gap_s: float) -> None:
        dice, span = self._dice, _span(note.start, note.end)
        steps = len(self.level[span])
        times_s = np.arange(steps) * STEP_S
        from_step = _span(note.start - min(gap_s, 0.15), 0).start
        self.target[from_step:] = note.pitch + np.clip(dice.gauss(0, self._error), -0.35, 0.35)
        ornament = vibrato(dice, steps, self._depth, self._rate_hz)
        if self._spoken:
            ornament = np.linspace(dice.gauss(1, 2), dice.gauss(-2, 2), steps)
        elif not slurred and dice.chance(self._scoops):
            settle_s = min(dice.uniform(0.02, 0.07), (note.end - note.start) / 6)
            ornament -= dice.uniform(-0.7, 2.5) * np.exp(-times_s / settle_s)
        if steps * STEP_S > 0.3 and dice.chance(0.25):
            ornament -= dice.uniform(0.3, 2) * np.exp((times_s - times_s[-1]) / 0.03)
        self.ornament[span] = ornament
        arch = 1 - dice.uniform(0, 0.6) * np.exp(-times_s / 0.05) * (not slurred)
        self.level[span] = (
            note.velocity / 100 * arch * np.exp(dice.gauss(-0.3, 0.35) * times_s.clip(0, 1.5))
        )
        if not slurred:
            self.formants[from_step:] = _VOWELS[dice.randrange(len(_VOWELS) - 1)]
            if dice.chance(0.25):  # A diphthong.
                self.formants[span.start + steps * 2 // 3 :] = _VOWELS[dice.choice((3, 4, 7))]

    def _consonant(self, note: Note, before: Note) -> None:
        """Put a consonant ahead of the note: singers place the vowel on the beat."""
        consonant = self._dice.weighted(_CONSONANTS)
        length_s = consonant.length_s * self._dice.uniform(0.6, 1.3)
        start_s = note.start - min(length_s, 0.4 * (note.start - before.start))
        span = _span(start_s, note.start)
        self.level[span] = consonant.voicing * note.velocity / 100 * self._dice.uniform(0.5, 1.2)
        self.formants[span] = _VOWELS[-1] * (1, self._dice.uniform(0.8, 1.6), 1)
        self.ornament[span] = -self._dice.uniform(0, 0.8)
        self._noise(consonant, note.start - 0.025 if consonant.burst else start_s, note.start)
        if before.end > start_s:
            self.notes[-1] = before._replace(end=start_s)

    def _noise(self, consonant: _Consonant, start_s: float, end_s: float) -> None:
        target = self.hiss[max(frame_of(start_s), 0) : max(frame_of(end_s), 0)]
        if consonant.hiss and len(target):
            centre_hz = consonant.hiss_hz * self._dice.uniform(0.85, 1.15)
            noise = band_pass(self._dice.noise(len(target)), centre_hz, 1.5)
            ramp = np.linspace(0, 1, len(target))
            shape = np.exp(-3 * ramp) if consonant.burst else np.sin(np.pi * ramp)
            target += 2 * consonant.hiss * self._sibilance * shape * noise

    def pitch(self) -> Floats:
        """Join the notes by glides that overshoot a little, and add the ornaments and a waver."""
        dice = self._dice
        radius, turn = np.exp(-STEP_S * dice.uniform(25, 60)), STEP_S * dice.uniform(30, 55)
        poles = [1, -2 * radius * np.cos(turn), radius**2]
        glided = signal.lfilter([sum(poles)], poles, self.target - self.target[0]) + self.target[0]
        lag = round((poles[1] + 2 * poles[2]) / -sum(poles))
        waver = dice.uniform(0.03, 0.12) * dice.wander(_STEPS, 60) + 0.05 * dice.wander(_STEPS, 7)
        return np.roll(glided, -lag) + ndimage.gaussian_filter1d(self.ornament, 2) + waver


@numba.njit(cache=True, fastmath=True)
def _voice(
    pitch_hz: Floats,
    level: Floats,
    formants_hz: Floats,
    widths_hz: Floats,
    opening: float,
    air: Audio,
) -> Audio:
    """Sound a polynomial glottal pulse, with breath while it is open, through a formant cascade."""
    out = np.zeros(len(air), np.float32)
    state = np.zeros((len(widths_hz), 2))
    radius = np.exp(-np.pi * widths_hz / RATE_HZ)
    second, phase = -(radius**2), 0.0
    for step in range(len(air) // STEP):
        if level[step] < 1e-4:
            continue
        first = 2 * radius * np.cos(2 * np.pi * formants_hz[step] / RATE_HZ)
        advance = pitch_hz[step] / RATE_HZ
        for frame in range(step * STEP, (step + 1) * STEP):
            phase = (phase + advance) % 1
            x = phase / opening
            value = 2 * x - 3 * x * x + air[frame] if x < 1 else 0.4 * air[frame]
            edge = (phase - opening) / advance  # Round off the closure, which would alias.
            if abs(edge) < 1:
                value += 0.5 * (1 + edge) ** 2 if edge < 0 else -0.5 * (1 - edge) ** 2
            for k in range(len(radius)):
                value *= 1 - first[k] - second[k]
                value += first[k] * state[k, 0] + second[k] * state[k, 1]
                state[k, 1], state[k, 0] = state[k, 0], value
            out[frame] = value
    return out


def _synthetic_vowels(dice: Dice, gestures: _Gestures, pitch: Floats, level: Floats) -> Audio:
    pitch_hz = 440 * np.exp2((pitch - 69) / 12)
    size = np.interp(np.median(pitch), (50, 68), (0.98, 1.18)) * dice.gauss(1, 0.04)
    moving = ndimage.gaussian_filter1d(gestures.formants, 5, axis=0)
    formants_hz = np.hstack([moving, np.tile(_UPPER_FORMANTS_HZ, (_STEPS, 1))])
    formants_hz *= size * dice.arrays.normal(1, 0.04, len(_BANDWIDTHS_HZ))
    formants_hz[:, 0] = np.maximum(formants_hz[:, 0], pitch_hz)  # High notes open the jaw.
    air = dice.noise(TRACK_FRAMES) * np.float32(dice.spread(0.01, 0.12))
    widths_hz = _BANDWIDTHS_HZ * dice.uniform(0.8, 1.8)
    voiced = _voice(pitch_hz, level, formants_hz, widths_hz, dice.uniform(0.4, 0.85), air)
    voiced = low_pass(voiced, dice.spread(1500, 9000))
    # Formants swing the level far more than a singer's ear allows.
    power = np.square(np.resize(voiced, (_STEPS, STEP))).mean(axis=1)
    power = ndimage.gaussian_filter1d(power, 4) + 1e-3 * power.mean() + 1e-12
    return voiced * np.repeat(power**-0.5, STEP)[:TRACK_FRAMES].astype(np.float32)


def _sampled_vowels(dice: Dice, library: Library, notes: list[Note], pitch: Floats) -> Audio:
    pitches = np.array([note.pitch for note in notes], float)
    instrument = library.instrument(dice, "voice", pitches)
    wanted = pitches + dice.arrays.normal(0, 1, len(notes))
    samples = instrument.nearest(dice, wanted, dice.arrays.random(len(notes)))
    starts_s = [note.start - 0.04 for note in notes]
    track = new_track()
    for note, sample, start_s, next_s in zip(
        notes, samples, starts_s, [*starts_s[1:], np.inf], strict=True
    ):
        end_s = min(next_s, note.end + 0.1)
        rates = np.exp2((pitch[_span(start_s, end_s + 0.1)] - sample.pitch) / 12)
        if len(rates):
            play(track, sample, Stroke(start_s, end_s - start_s, 1, 0.015, 0.03, 0.1), rates)
    return track


def sing(dice: Dice, library: Library, part: Part, tuning_cents: float) -> tuple[Audio, list[Note]]:
    """Render a voice, dry, with its notes as the consonants leave them."""
    gestures = _Gestures(dice, part)
    pitch = gestures.pitch() + tuning_cents / 100
    level = ndimage.gaussian_filter1d(gestures.level, dice.uniform(2, 5))
    level *= np.exp(0.08 * dice.wander(_STEPS, 25) + 0.03 * dice.wander(_STEPS, 3))
    if dice.chance(0.3):
        voiced = _sampled_vowels(dice, library, part.notes, pitch)
    else:
        voiced = _synthetic_vowels(dice, gestures, pitch, level)
    envelope = np.interp(np.arange(TRACK_FRAMES) / STEP, np.arange(_STEPS), level)
    return voiced * envelope.astype(
        np.float32
    ) + gestures.hiss, [] if part.spoken else gestures.notes
