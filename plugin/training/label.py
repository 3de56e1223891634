"""python -m training.label DATA: cuts real music into clips, labelled by the shipped networks.

Hindsight over a whole piece knows the beat in passages where a live listener would lose it, and
that is what training then learns from. What it is unsure of stays unlabelled. The kinds made are
`real` (with drums), `backing` (without), `drumming` (drums alone), and `played` (with note labels
that came with the audio). One piece in twelve is held out for validation.
"""

import argparse
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import soundfile

from sideman import (
    Beat,
    BeatTracker,
    Chain,
    Chord,
    ChordRecognizer,
    DrumHit,
    DrumIdentifier,
    Event,
    Tuning,
)
from sideman.arrays import Floats
from training.clip import (
    DRUM_KINDS,
    DURATION_S,
    FRAMES,
    INSTRUMENTS,
    MODEL_LABELLED,
    RATE_HZ,
    VALIDATION_EVERY,
    Clip,
    clip_path,
)

_SURE_HIT = 0.7  # hits between this and the identifier's threshold get no velocity: unknown
_DRUMLESS_HITS_PER_S = 0.15
_SURE_BEATS = 0.45  # mean confidence
_SURE_BARS = 0.95  # mean confidence, above which about 85% of bar lines are right
_LIKELY_BARS = 0.8  # enough, if the changes of chord say the same
_AGREED = 0.7  # of the changes of chord, which must then fall on bar lines
_FEWEST_CHANGES = 3
_SURE_CHORD = 0.65
_STEADY = 0.05  # the furthest that a beat's tempo may lie from the piece's
_READ_FRAMES = 6 * FRAMES
_MOST_FRAMES = 4 * FRAMES  # of those are labelled in a whole piece: the last, past its introduction
_HELD_OUT_EVERY = 12  # pieces
_SILENT = 0.01  # the level of a stretch in which a stem rests


def label(path: Path, use: str = "music") -> Iterator[tuple[str, Clip]]:
    """The kind and the clip for each stretch of a piece. `use` is as in `sources.toml`."""
    audio = soundfile.read(path, _READ_FRAMES, dtype="float32")[0]
    if use == "drumless":
        yield from (("backing", Clip(rest=part)) for _, part in _stretches(audio))
    elif use == "drumming":
        hits = _hits(Chain([DrumIdentifier(sensitivity=0.8)]).analyze(audio, RATE_HZ))
        for start_s, part in _stretches(audio):
            yield "drumming", Clip(drums=part, hits=hits - (start_s, 0, 0), tag=MODEL_LABELLED)
    elif path.with_suffix(".notes").exists():
        notes = _read_notes(path.with_suffix(".notes"))
        for start_s, part in _stretches(np.pad(audio, (0, FRAMES // 2))):
            yield "played", Clip(rest=part, notes=notes - np.array((start_s, start_s, 0, 0, 0)))
    else:
        yield from _in_hindsight(audio[-_MOST_FRAMES:])


def _in_hindsight(audio: Floats) -> Iterator[tuple[str, Clip]]:
    chain = Chain([BeatTracker(), ChordRecognizer(), DrumIdentifier(sensitivity=0.8)])
    events = chain.analyze(audio, RATE_HZ)
    beats, hits = [event for event in events if isinstance(event, Beat)], _hits(events)
    drumless = np.count_nonzero(hits[:, 2]) < _DRUMLESS_HITS_PER_S * len(audio) / RATE_HZ
    for start_s, part in _stretches(audio):
        clip = Clip(rest=part) if drumless else Clip(drums=part, hits=hits - (start_s, 0, 0))
        clip = _with_beats(_with_chords(clip, events, start_s), beats, start_s)
        yield "backing" if drumless else "real", replace(clip, tag=MODEL_LABELLED)


def _stretches(audio: Floats) -> Iterator[tuple[float, Floats]]:
    for start in range(0, len(audio) - FRAMES + 1, FRAMES):
        if audio[start : start + FRAMES].std() > _SILENT:
            yield start / RATE_HZ, audio[start : start + FRAMES]


def _hits(events: list[Event]) -> Floats:
    return np.array([_hit(event) for event in events if isinstance(event, DrumHit)]).reshape(-1, 3)


def _hit(hit: DrumHit) -> tuple[float, int, int]:
    kind = hit.drum if hit.drum != "hihat" else "hihat_open" if hit.open else "hihat_closed"
    return hit.time, DRUM_KINDS.index(kind), hit.velocity * (hit.confidence > _SURE_HIT)


def _with_beats(clip: Clip, beats: list[Beat], start_s: float) -> Clip:
    near = [beat for beat in beats if -2 < beat.time - start_s < DURATION_S + 2]
    if not near or near[-1].time - near[0].time < DURATION_S - 2:
        return clip
    usual_bpm = np.median([beat.bpm for beat in beats])
    steady = all(abs(beat.bpm / usual_bpm - 1) < _STEADY for beat in near)
    if not steady or np.mean([beat.confidence for beat in near]) < _SURE_BEATS:
        return clip
    middle, barred = near[len(near) // 2], has_sure_bar_lines(near, clip.chord_times + start_s)
    return replace(
        clip,
        has_beats=True,
        beats=np.array([(beat.time - start_s, beat.position * barred) for beat in near]),
        beats_per_bar=middle.beats_per_bar if barred else clip.beats_per_bar,
        triplet_feel=middle.subdivision == 3,
    )


def has_sure_bar_lines(beats: list[Beat], changes_s: Floats) -> bool:
    """Whether these beats' positions are good enough to learn from.

    The count must never slip. The changes of chord come from another network, so are a second
    opinion: they can speak against a very sure count, or for a fairly sure one.
    """
    size = beats[0].beats_per_bar
    times_s, positions = np.array([(beat.time, beat.position) for beat in beats]).T
    if any(beat.beats_per_bar != size for beat in beats) or (np.diff(positions) % size != 1).any():
        return False
    changes_s = changes_s[(changes_s > times_s[0]) & (changes_s < times_s[-1])]
    nearest = np.abs(changes_s[:, None] - times_s).argmin(axis=1)
    changes = np.bincount(positions[nearest].astype(int) - 1, minlength=size)
    confidence = np.mean([beat.confidence for beat in beats])
    if confidence > _SURE_BARS:
        return bool(changes[0] == changes.max())
    agreed = changes[0] >= max(_FEWEST_CHANGES, _AGREED * len(changes_s))
    return bool(confidence > _LIKELY_BARS and agreed)


def _with_chords(clip: Clip, events: list[Event], start_s: float) -> Clip:
    chords = [event for event in events if isinstance(event, Chord)]
    a_hz = next((event.a_hz for event in events if isinstance(event, Tuning)), 440.0)
    labels = (c.label if c.confidence > _SURE_CHORD and c.label != "N" else "X" for c in chords)
    return replace(
        clip,
        chord_times=np.array([0.0, *(chord.time for chord in chords)]) - start_s,
        chord_labels=("X", *labels),
        tuning_cents=1200 * float(np.log2(a_hz / 440)),
    )


def _read_notes(path: Path) -> Floats:
    rows = [line.split("\t") for line in path.read_text().splitlines()]
    unknown_velocity = 80
    return np.array(
        [(*row[:3], unknown_velocity, INSTRUMENTS.index(row[3])) for row in rows], float
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    for use in ("drumless", "drumming", "music"):
        for path in sorted(data.glob(f"{use}/*/[!.]*.flac")):
            # A song's stems and its mix share a name, and so are held out together.
            song = zlib.crc32(f"{path.parent.name}/{path.name}".encode())
            first = song * 1000 + 500 * (use != "music") + (song % _HELD_OUT_EVERY > 0)
            # The first clip is written last, and marks the piece as done.
            if not any(data.glob(f"clips/*/{first:05d}.npz")):
                for number, (kind, clip) in reversed(list(enumerate(label(path, use)))):
                    clip.save(clip_path(data, kind, first + VALIDATION_EVERY * number))


if __name__ == "__main__":
    main()
