"""Filters, amplifiers, dynamics, rooms and noise. None of them moves an onset."""

import io
import math

import numba
import numpy as np
import soundfile
import soxr
from scipy import fft, signal

from training.clip import RATE_HZ
from training.render.dice import Audio, Dice, Floats

Section = tuple[float, float, float, float, float, float]
_BLOCK = 32
_SPEAKER_FRAMES = 1024
_BODY_FRAMES = 400
_BUTTERWORTH_Q = math.sqrt(0.5)
_HIGHEST_HZ = 0.47 * RATE_HZ
_OPUS_RATE_HZ = 24000  # The nearest that Opus takes. It does no harm to call ours that.


def decibels(level_db: float) -> float:
    """Convert to a gain."""
    return math.pow(10, level_db / 20)


def _section(shape: str, hz: float, q: float = _BUTTERWORTH_Q, gain_db: float = 0) -> Section:
    """Design a biquad as in Bristow-Johnson's cookbook."""
    angle = 2 * math.pi * min(hz, _HIGHEST_HZ) / RATE_HZ
    cos, alpha, gain = math.cos(angle), math.sin(angle) / (2 * q), decibels(gain_db / 2)
    b0, b1, b2 = {
        "low": ((1 - cos) / 2, 1 - cos, (1 - cos) / 2),
        "high": ((1 + cos) / 2, -1 - cos, (1 + cos) / 2),
        "band": (alpha, 0, -alpha),
        "peak": (1 + alpha * gain, -2 * cos, 1 - alpha * gain),
    }[shape]
    a0 = 1 + alpha / gain
    return b0 / a0, b1 / a0, b2 / a0, 1, -2 * cos / a0, (1 - alpha / gain) / a0


def _filtered(audio: Audio, sections: list[Section]) -> Audio:
    return signal.sosfilt(np.array(sections, np.float32), audio.astype(np.float32, copy=False))


def low_pass(audio: Audio, hz: float) -> Audio:
    """Cut the treble by 12 dB an octave."""
    return _filtered(audio, [_section("low", hz)])


def band_pass(audio: Audio, hz: float, q: float) -> Audio:
    """Keep a band."""
    return _filtered(audio, [_section("band", hz, q)])


class Colour:
    """A random equaliser, which can be applied to several signals alike."""

    def __init__(self, dice: Dice, depth_db: float, low_hz: float = 0, high_hz: float = 0) -> None:
        self._sections = [
            _section("peak", dice.spread(low, high), dice.spread(0.4, 1.8), dice.gauss(0, depth_db))
            for low, high in ((70, 400), (400, 2200), (2200, 9000))
        ]
        if low_hz:
            self._sections.append(_section("high", low_hz))
        if high_hz:
            self._sections += [_section("low", high_hz, q) for q in (0.54, 1.31)]

    def __call__(self, audio: Audio) -> Audio:
        """Apply it."""
        return _filtered(audio, self._sections)


def _block_peaks(audio: Audio) -> Audio:
    return np.maximum.reduceat(np.abs(audio), np.arange(0, len(audio), _BLOCK))


def loudness(audio: Audio) -> float:
    """Measure the RMS level of the louder stretches, so that rests do not count."""
    blocks = audio[: len(audio) // 4096 * 4096].reshape(-1, 4096)
    power = np.einsum("ij,ij->i", blocks, blocks) / 4096
    return math.sqrt(power[power >= 0.03 * power.max()].mean()) + 1e-9


def levelled(audio: Audio, level_db: float = 0) -> Audio:
    """Set a signal's loudness."""
    return audio * np.float32(decibels(level_db) / loudness(audio))


def saturate(audio: Audio, drive: float) -> Audio:
    """Round off the peaks, as tape does. A drive of 1 bends at the signal's loudness."""
    return np.tanh(levelled(audio) * np.float32(drive))


def amplifier(dice: Dice, audio: Audio, drive: float, speaker: Audio | None) -> Audio:
    """Play through a valve stage, at twice the rate against aliasing, and a loudspeaker."""
    voicing = [
        _section("high", dice.spread(60, 300), 0.5),
        _section("peak", dice.spread(600, 2500), 0.6, 8),
    ]
    fast = soxr.resample(levelled(_filtered(audio, voicing)), 1, 2, "LQ")
    bias = np.float32(dice.uniform(0, 0.4))
    clipped = np.tanh(fast * np.float32(drive) + bias) - np.tanh(bias)
    driven = soxr.resample(clipped, 2, 1, "LQ")[: len(audio)]
    if speaker is None:
        return Colour(dice, 4, dice.spread(60, 110), dice.spread(3500, 6500))(driven)
    return signal.oaconvolve(driven, speaker[:_SPEAKER_FRAMES])[: len(audio)]


@numba.njit(cache=True, fastmath=True)
def _delayed(audio: Audio, delays: Floats) -> Audio:
    out = np.zeros_like(audio)
    for frame in range(len(audio)):
        block, within = divmod(frame, _BLOCK)
        position = frame - delays[block] - (delays[block + 1] - delays[block]) * within / _BLOCK
        if position >= 0:
            index = int(position)
            out[frame] = audio[index] + (position - index) * (audio[index + 1] - audio[index])
    return out


def chorus(dice: Dice, audio: Audio) -> Audio:
    """Add a copy that wavers by a few cents, as a chorus pedal or a second take does."""
    rate_hz = dice.spread(0.3, 6)
    depth = dice.uniform(0.002, 0.008) * RATE_HZ / (2 * np.pi * rate_hz)
    phase = 2 * np.pi * rate_hz * _BLOCK / RATE_HZ * np.arange(len(audio) // _BLOCK + 2)
    delays = dice.uniform(0.002, 0.012) * RATE_HZ + depth * (1 + np.sin(phase))
    return audio + np.float32(dice.uniform(0.4, 0.9)) * _delayed(audio, delays)


def echo(dice: Dice, audio: Audio) -> Audio:
    """Add two dull repeats."""
    delay, feedback = int(dice.spread(0.08, 0.45) * RATE_HZ), dice.uniform(0.1, 0.3)
    dull, out = low_pass(audio, dice.spread(1500, 5000)), audio.copy()
    for repeat in (1, 2):
        out[repeat * delay :] += feedback**repeat * dull[: -repeat * delay]
    return out


@numba.njit(cache=True, fastmath=True)
def _follow(peaks: Audio, attack: float, release: float) -> Audio:
    envelope, level = np.empty_like(peaks), 0.0
    for block, peak in enumerate(peaks):
        level += (attack if peak > level else release) * (peak - level)
        envelope[block] = level
    return envelope


def compression(dice: Dice, audio: Audio) -> Audio:
    """Give the gain, frame by frame, of a compressor that listens to this signal."""
    block_s = _BLOCK / RATE_HZ
    attack, release = block_s / dice.spread(0.002, 0.03), block_s / dice.spread(0.05, 0.3)
    envelope = _follow(_block_peaks(audio), attack, release)
    over = np.maximum(envelope / (loudness(audio) * dice.spread(0.5, 2.5)), 1)
    gain = np.repeat(over ** (1 / dice.spread(2, 8) - 1), _BLOCK)[: len(audio)]
    return low_pass(gain - 1, 400) + 1


def synthetic_room(dice: Dice, decay_s: float) -> Audio:
    """Make a response of early reflections and a tail that falls 60 dB, the treble soonest."""
    times_s = np.arange(int(decay_s * 0.8 * RATE_HZ), dtype=np.float32) / RATE_HZ
    noise = dice.noise(len(times_s))
    dull = low_pass(noise, dice.spread(1200, 4000))
    decay = np.exp(-6.9 * times_s / decay_s)
    response = dull * decay + (noise - dull) * decay ** dice.uniform(1.2, 3) * dice.uniform(
        0.2, 0.7
    )
    response *= (times_s / dice.spread(0.008, 0.05)).clip(0, 1) ** 2
    for _ in range(8):
        response[int(dice.uniform(0.003, 0.045) * RATE_HZ)] += dice.gauss(0, 3)
    return response.astype(np.float32)


def placed(dice: Dice, audio: Audio) -> Audio:
    """Give an instrument another body and microphone position: a few milliseconds of ringing."""
    ringing = dice.noise(_BODY_FRAMES) * np.exp(-np.linspace(0, dice.uniform(4, 12), _BODY_FRAMES))
    response = (ringing * dice.uniform(0.2, 0.7) / np.linalg.norm(ringing)).astype(np.float32)
    response[0] = 1
    return signal.oaconvolve(audio, response)[: len(audio)]


def reflections(response: Audio) -> Audio:
    """Start a measured response at its direct sound, and leave that out."""
    level = np.abs(response)
    tail = response[int(np.argmax(level > 0.5 * level.max())) :][: 3 * RATE_HZ].copy()
    tail[: RATE_HZ // 500] = 0
    return tail


def reverberate(audio: Audio, response: Audio) -> Audio:
    """Give the room's answer alone, as loud as what went in."""
    size = fft.next_fast_len(len(audio) + len(response), real=True)
    wet = fft.irfft(fft.rfft(audio, size) * fft.rfft(response, size), size)[: len(audio)]
    return wet * np.float32(loudness(audio) / loudness(wet))


def room_tone(dice: Dice, frames: int) -> Audio:
    """Make hiss and rumble, sometimes with mains hum."""
    noise = dice.noise(frames)
    noise = dice.spread(0.02, 1) * noise + levelled(low_pass(noise, dice.spread(60, 1500)))
    if dice.chance(0.3):
        noise += np.float32(dice.spread(0.5, 60)) * mains_hum(dice, frames)
    return noise


def mains_hum(dice: Dice, frames: int) -> Audio:
    """Make anything from a transformer's dull hum to the buzz of an earth loop."""
    cycle = np.arange(RATE_HZ // 10) * 2 * np.pi * dice.choice((50, 60)) / RATE_HZ
    numbers = np.arange(1, round(dice.spread(3, 40)))[:, None]
    sizes = dice.arrays.uniform(dice.random(), 1, numbers.shape) / numbers ** dice.uniform(0.4, 1.6)
    sizes[dice.randrange(2) :: 2] *= dice.choice((1, 1, 0.2))
    hum = sizes * np.sin(numbers * cycle + dice.arrays.uniform(0, 2 * np.pi, numbers.shape))
    return np.resize(hum.sum(axis=0), frames).astype(np.float32)


def through_codec(audio: Audio, bits_per_s: float) -> Audio:
    """Encode as Opus and decode again."""
    peak = 2 * np.abs(audio).max()
    file = io.BytesIO()
    level = 1 - (bits_per_s - 6000) / 250000  # libsndfile's scale runs from 256 to 6 kbit/s.
    soundfile.write(
        file, audio / peak, _OPUS_RATE_HZ, "OPUS", format="OGG", compression_level=level
    )
    file.seek(0)
    return soundfile.read(file, dtype="float32")[0][: len(audio)] * peak
