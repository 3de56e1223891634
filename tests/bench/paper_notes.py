"""Repeats the experiments of Fukayama et al.

    python -m tests.bench.paper_notes CORPUS DATA

CORPUS holds maps/. DATA is the training data folder, where the soundfont's samples are kept.
"""

import argparse
from pathlib import Path

import mir_eval
import numpy as np
import pywt
import soundfile
from scipy.signal import lfilter, resample_poly

from sideman import Chain, NoteOn
from sideman.features import Features, Level
from sideman.frames import HISTORY, HOP, HOP_S, RATE_HZ, Frames
from sideman.harmony import pitch_hz
from sideman.notes.classic import ClassicNoteTranscriber, breaks, gabor
from sideman.notes.classic.kalman import NoteFilter
from sideman.notes.classic.matrix import instrument_matrix
from tests.bench.font import Keyboard
from tests.support import only

CADENCE = [(60, 64, 67), (60, 65, 69), (60, 64, 67), (59, 62, 67), (60, 64, 67)]
PAPER = {"coif5": (398, 143, 106), "db6": (34.6, 10.9, 7.5), "sym8": (98.8, 35.5, 26.3)}
TRIADS = [(root, root + third, root + 7) for third in (4, 3) for root in range(60, 78)]


def peak_over_rms(wavelet, rate_hz, lag_s):
    """Detail 3 of a cadence of sines: its mean peak at the changes, over its RMS between them."""
    pole = np.exp(-1 / (lag_s * rate_hz)) if lag_s else 0.0
    audio = np.zeros((len(CADENCE), len(CADENCE) * rate_hz))
    for index, chord in enumerate(CADENCE):
        gate = np.arange(audio.shape[1]) // rate_hz == index
        time_s = np.arange(audio.shape[1]) / rate_hz - index
        sines = sum(np.sin(2 * np.pi * pitch_hz(pitch, 442) * time_s) for pitch in chord)
        audio[index] = lfilter([1 - pole], [1, -pole], gate) * sines
    detail = pywt.downcoef("d", audio.sum(axis=0), wavelet, level=3)
    time_s = np.arange(len(detail)) * 8 / rate_hz
    peaks = [np.abs(detail[np.abs(time_s - at_s) < 0.03]).max() for at_s in range(1, len(CADENCE))]
    return np.mean(peaks) / detail[np.abs(time_s % 1 - 0.5) < 0.4].std()


def wavelets():
    print("Peak over RMS at time constants of 0, 10 and 50 ms")
    for wavelet, paper in PAPER.items():
        for rate_hz in (8192, RATE_HZ, 44100):
            ours = [peak_over_rms(wavelet, rate_hz, lag_s) for lag_s in (0, 0.01, 0.05)]
            print(f"  {wavelet} at {rate_hz} Hz:", *(f"{x:.1f}" for x in ours), "paper", *paper)


def real_breaks(corpus):
    """Break points against the onsets of a real piano, from detail 3 alone and as Sideman does."""
    scores = {"detail 3": [], "error": []}
    for labels in sorted((corpus / "maps").glob("*.notes"))[::2]:
        audio, rate_hz = soundfile.read(labels.with_suffix(".opus"), dtype="float32")
        audio = resample_poly(audio, RATE_HZ, rate_hz)
        audio = audio[: len(audio) // HOP * HOP]
        frames = Frames(0, np.pad(audio, (HISTORY, 0)))
        detail = pywt.downcoef("d", audio, "coif5", "zero", 3)[: len(audio) // 8]
        evidence = {
            "detail 3": np.abs(detail).reshape(-1, HOP // 8).max(axis=1) / 8**0.5,
            "error": map(breaks.PredictionError(), frames.windows(HISTORY)),
        }
        references = Level(Features())(frames).reference
        onsets = np.sort(np.loadtxt(labels, usecols=0))
        onsets = onsets[np.diff(onsets, prepend=-1) > 0.04]
        for name, values in evidence.items():
            found = list(map(breaks.BreakFinder().found, values, references))
            times = (np.flatnonzero(found) + 1 - breaks.LAG) * HOP_S
            scores[name].append(mir_eval.onset.f_measure(onsets, times)[0])
    print("Break point F on piano:", *(f"{k} {np.mean(v):.2f}" for k, v in scores.items()))


def takes(keyboard, chords, repeats):
    """Each chord several times, its keys never quite together nor equally hard."""
    random = np.random.default_rng(0)
    for chord in chords * repeats:
        delays = random.integers(200, size=len(chord))
        notes = [np.pad(keyboard.note(p), (d, 200 - d)) for p, d in zip(chord, delays, strict=True)]
        yield set(chord), random.uniform(0.85, 1, len(chord)) @ notes


def right(keyboard, instrument, chords, repeats=1):
    """How many chords come out exactly, in each of four ways."""
    bank = gabor.GaborBank()
    chains = [Chain([ClassicNoteTranscriber(instrument=name)]) for name in (None, instrument)]
    kalman = NoteFilter(instrument_matrix([(p, keyboard.note(p)) for p in range(58, 88, 2)]))
    counts = np.zeros(4, int)
    for chord, audio in takes(keyboard, chords, repeats):
        seen = bank(gabor.partials(gabor.magnitudes(audio[gabor.SPAN // 2 :][: gabor.SPAN])))
        state = kalman.step(seen / seen.max())
        half = 0.5**gabor.COMPRESSION
        take = np.pad(audio, (2048, 0))
        answers = (
            set(np.array(gabor.BANDS)[seen > half * seen.max()]),
            set(np.array(gabor.PITCHES)[state > half * state.max()]),
            *({on.pitch for on in only(NoteOn, chain.analyze(take, RATE_HZ))} for chain in chains),
        )
        counts += [answer == chord for answer in answers]
    total = len(chords) * repeats
    return "threshold {}, filter {}, transcriber {}, told the instrument {}, of {}".format(
        *counts, total
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("data", type=Path)
    arguments = parser.parse_args()
    wavelets()
    real_breaks(arguments.corpus)
    flute = Keyboard(arguments.data, "flute")
    print("flute triads:", right(flute, "flute", TRIADS, 5), "(paper: 180)")
    for sound, instrument in (("trumpet", "trumpet"), ("harmonica", None)):
        keyboard = Keyboard(arguments.data, sound)
        print(f"{sound} notes:", right(keyboard, instrument, [(p,) for p in range(60, 84)]))
        print(f"{sound} triads:", right(keyboard, instrument, TRIADS))


if __name__ == "__main__":
    main()
