"""Repeats the experiments of Murase and Nakanishi.

    python -m tests.bench.paper_instruments CORPUS DATA

CORPUS holds philharmonia/, bach10-solo/ and bach10/. DATA is the training data folder, where the
soundfont's samples are kept.
"""

import argparse
from collections import defaultdict
from itertools import combinations
from pathlib import Path

import numpy as np
import soundfile
from scipy.signal import resample_poly

from sideman.events import INSTRUMENTS
from sideman.frames import RATE_HZ
from sideman.instruments.classic.decision import NoteScores
from sideman.instruments.classic.harmonics import note_inputs
from sideman.instruments.classic.network import Network
from tests.bench.font import Keyboard

P, C, V, T = "piano", "clarinet", "violin", "trumpet"
# The paper's tables 6 and 7: the instruments a network learns, and the mixtures it is tested on.
TRIALS = {
    (P, C): [(P,), (C,), (P, C), (P, P, C)],
    (P, T): [(P,), (T,), (P, T), (P, T, T)],
    (P, V): [(P,), (V,), (P, V), (P, P, V)],
    (C, T): [(C,), (T,), (C, T)],
    (P, C, T): [(P, C), (P, T), (C, T), (P, P, C), (P, T, T)],
    (P, C, V): [(P,), (C,), (V,), (P, C), (P, V), (P, P, C), (P, P, V), (P, C, V)],
}
PAPER = {1: 90.6, 2: 85.5, 3: 80.0}
LEARNED, TESTED = range(60, 84, 3), (61, 64, 67, 70, 73)  # eight notes and five, as there


def intervals(mixture):
    return (0, 7) if mixture == (P, V) else {1: (0,), 2: (0, 5), 3: (0, 4, 7)}[len(mixture)]


def synthesised(data):
    keyboards = {name: Keyboard(data, name) for name in (P, C, V, T)}
    hits = defaultdict(list)
    for names, mixtures in TRIALS.items():
        network = Network.fit(
            {n: np.vstack([note_inputs(keyboards[n].note(p), p) for p in LEARNED]) for n in names}
        )
        for mixture in mixtures:
            for root in TESTED:
                parts = list(zip(mixture, np.add(root, intervals(mixture)), strict=True))
                audio = sum(keyboards[name].note(pitch) for name, pitch in parts)
                for name, pitch in parts:
                    winners = network(note_inputs(audio, pitch)).argmax(axis=1)
                    hits[len(mixture)] += list(winners == names.index(name))
    for count, paper in PAPER.items():
        print(f"{count} at once: {100 * np.mean(hits[count]):.1f}% of frames (paper {paper}%)")


def labelled_notes(folder):
    """The name, pitch and network inputs of each note, cut at its labelled times."""
    for labels in sorted(folder.glob("*.notes")):
        audio, rate_hz = soundfile.read(labels.with_suffix(".opus"), dtype="float32")
        audio = resample_poly(audio, RATE_HZ, rate_hz)
        for line in labels.read_text().splitlines():
            onset, offset, pitch, name = line.split("\t")
            if name in INSTRUMENTS:
                note = audio[round(float(onset) * RATE_HZ) : round(float(offset) * RATE_HZ)]
                yield name, int(pitch), note_inputs(note, int(pitch))


def accuracy(network, notes, lineups):
    """Percent of frames, by the network alone, and of notes, choosing within each lineup."""
    frames, whole = [], []
    for name, pitch, inputs in notes:
        outputs = network(inputs)
        for lineup in (lineup for lineup in lineups if name in lineup):
            narrowed = outputs[:, [network.names.index(choice) for choice in lineup]]
            frames += list(narrowed.argmax(axis=1) == lineup.index(name))
            scores = NoteScores(pitch, lineup)
            scores.add(narrowed, np.ones(len(narrowed)))
            whole.append(scores.winner() == name)
    return f"{100 * np.mean(frames):.0f}% of frames, {100 * np.mean(whole):.0f}% of notes"


def recorded(corpus):
    network = Network.stored()
    for folder in ("philharmonia", "bach10-solo", "bach10"):
        notes = list(labelled_notes(corpus / folder))
        present = sorted({name for name, _, _ in notes})
        print(f"{folder}, {len(notes)} notes of {', '.join(present)} (paper 75% of frames)")
        for count in (2, 3):
            print(f"  among {count}:", accuracy(network, notes, list(combinations(present, count))))
        print("  among 11:", accuracy(network, notes, [INSTRUMENTS]))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("data", type=Path)
    arguments = parser.parse_args()
    synthesised(arguments.data)
    recorded(arguments.corpus)


if __name__ == "__main__":
    main()
