"""Finds single notes by their period alone, since they may be of sounds that no model knows."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import irfft, rfft

from sideman.arrays import Floats
from sideman.frames import RATE_HZ
from sideman_host.learn.spans import QUIET, Span

_WINDOW, _STEP = 2048, 441  # samples: over two cycles of the lowest A, every 20 ms
_STEP_S = _STEP / RATE_HZ
_FINE = 2  # lags a sample, or a high note's period falls between two
_LAGS = 830 * _FINE  # down to 26.6 Hz
_CLEAR = 0.8  # how alike two periods of a note are, at the least
_NEAR_BEST = 0.93  # every multiple of a period fits about as well, so the first such is taken
_RANGE = 100.0  # 40 dB under the loudest note
_STEADY = 0.7  # semitones, which allows for vibrato
_SHORTEST_S, _LONGEST_S = 0.25, 1.5
_OVERTONES = (0, 12, 19, 24)  # semitones at which a dying note can seem to start again
_RISE = 1.5  # in level, that shows a new note there
_ATTACK_S = 0.12  # that may pass before a note has a pitch
_START = 0.15  # of the attack's height
_EARLY_S = 0.002  # the attack began this long before it reached that height
_LOWEST, _HIGHEST = 20.5, 108.5  # the piano's range, to a quarter tone


def find_notes(audio: Floats) -> list[Span]:
    """In mono audio at the chain's rate. Notes may be joined, as in a slow scale."""
    windows = sliding_window_view(np.pad(audio, _WINDOW // 2), _WINDOW)[::_STEP]
    batches = np.array_split(windows, 1 + len(windows) // 256)
    pitches, levels = np.concatenate([_pitches(batch) for batch in batches], axis=1)
    pitches[levels < max(QUIET, levels.max() / _RANGE)] = np.nan
    spans: list[Span] = []
    free_s = 0.0
    for first, end in _steady_runs(pitches):
        start_s, end_s = first * _STEP_S, min(end * _STEP_S, len(audio) / RATE_HZ)
        pitch = float(np.median(pitches[first:end]))
        struck = levels[first:end].max() > _RISE * levels[max(0, first - 6) : first + 1].min()
        is_tail = spans and not struck and abs(round(pitch - spans[-1].pitch)) in _OVERTONES
        if end_s - start_s >= _SHORTEST_S and _LOWEST < pitch < _HIGHEST and not is_tail:
            onset_s = _onset(audio, max(free_s, start_s - _ATTACK_S), start_s + _ATTACK_S / 2)
            spans.append(Span(onset_s, min(end_s, onset_s + _LONGEST_S), round(pitch, 2)))
            free_s = end_s
    return spans


def _pitches(windows: Floats) -> Floats:
    """Rows of MIDI pitch, or NaN, and of RMS. After McLeod and Wyvill's normalised difference."""
    products = (
        _FINE * irfft(np.abs(rfft(windows, 2 * _WINDOW)) ** 2, 2 * _FINE * _WINDOW)[:, :_LAGS]
    )
    energy = np.cumsum(windows**2, axis=1)
    lags = np.arange(_LAGS) // _FINE
    fit = 2 * products / (energy[:, -1 - lags] + energy[:, -1:] - energy[:, lags] + 1e-12)
    left, middle, right = fit[:, :-2], fit[:, 1:-1], fit[:, 2:]
    peaks = middle * ((middle > left) & (middle >= right) & (np.minimum.accumulate(left, 1) < 0))
    at = np.arange(len(fit)), (peaks >= _NEAR_BEST * peaks.max(axis=1, keepdims=True)).argmax(1)
    clear = peaks[at] > _CLEAR
    bend = np.where(clear, left[at] - 2 * middle[at] + right[at], np.nan)
    periods = (at[1] + 1 + 0.5 * (left[at] - right[at]) / bend) / _FINE
    return np.array((69 + 12 * np.log2(RATE_HZ / 440 / periods), np.sqrt(energy[:, -1] / _WINDOW)))


def _steady_runs(pitches: Floats) -> Iterator[tuple[int, int]]:
    first, total = 0, 0.0
    for step, pitch in enumerate([*pitches.tolist(), np.nan]):
        if step > first and not abs(pitch - total / (step - first)) < _STEADY:
            if not np.isnan(total):
                yield first, step
            first, total = step, 0.0
        total += pitch


def _onset(audio: Floats, earliest_s: float, latest_s: float) -> float:
    heights = np.abs(audio[round(earliest_s * RATE_HZ) : round(latest_s * RATE_HZ)])
    start = int((heights > _START * heights.max()).argmax())
    return max(0.0, earliest_s + start / RATE_HZ - _EARLY_S)
