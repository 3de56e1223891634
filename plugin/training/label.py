"""python -m training.label DATA: cuts real music into clips, labelled by networks.

Beats and strokes come from the shipped networks in hindsight, and chords from crema. Bar lines are
put to a vote of hindsight, BeatNet and the changes of chord. What is unsure stays unlabelled. The
kinds made are `real` (with drums), `backing` (without), `drumming` (drums alone), and `played`
(with note labels that came with the audio). One piece in twelve is held out for validation.
"""

import argparse
import zlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
from numpy.typing import NDArray

from sideman import Beat, BeatTracker, Chain, DrumHit, DrumIdentifier, Event
from sideman.arrays import Floats, Ints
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
from training.teachers import beatnet, crema, opinions

_SURE_HIT = 0.7  # hits between this and the identifier's threshold get no velocity: unknown
_DRUMLESS_HITS_PER_S = 0.15
_SURE_BEATS = 0.45  # mean confidence
_VERY_SURE_BEATS = 0.8  # below this, BeatNet must hear the same beats
_STEADY = 0.05  # the furthest that a beat's tempo may lie from the piece's
_SLIP = 0.12  # of a beat: a longer or shorter gap breaks the count of a bar
_VOTING_S = 12.0  # on each side of a clip, whose beats vote on its bar lines too
_READ_FRAMES = 6 * FRAMES
_MOST_FRAMES = 4 * FRAMES  # of those are labelled in a whole piece: the last, past its introduction
_HELD_OUT_EVERY = 12  # pieces
_SILENT = 0.01  # the level of a stretch in which a stem rests


class Teachers(NamedTuple):
    """The `chances` of crema and of BeatNet."""

    chords: Callable[[Floats], Floats]
    beats: Callable[[Floats], Floats]


def label(path: Path, teachers: Teachers, use: str = "music") -> Iterator[tuple[str, Clip]]:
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
        yield from _in_hindsight(audio[-_MOST_FRAMES:], teachers)


def _in_hindsight(audio: Floats, teachers: Teachers) -> Iterator[tuple[str, Clip]]:
    events = Chain([BeatTracker(), DrumIdentifier(sensitivity=0.8)]).analyze(audio, RATE_HZ)
    beats, hits = [event for event in events if isinstance(event, Beat)], _hits(events)
    drumless = np.count_nonzero(hits[:, 2]) < _DRUMLESS_HITS_PER_S * len(audio) / RATE_HZ
    spectrum, chances = crema.constant_q(audio), teachers.beats(audio)
    chords = opinions.sure_chords(teachers.chords(spectrum), np.array([b.time for b in beats]))
    changes_s = np.array([time_s for time_s, _ in chords[1:]])
    for start_s, part in _stretches(audio):
        clip = replace(
            Clip(rest=part) if drumless else Clip(drums=part, hits=hits - (start_s, 0, 0)),
            chord_times=np.r_[0, changes_s] - start_s,
            chord_labels=tuple(name for _, name in chords),
            tuning_cents=crema.tuning_cents(spectrum),
            tag=MODEL_LABELLED,
        )
        clip = _with_beats(clip, beats, start_s, chances)
        yield "backing" if drumless else "real", clip


def _stretches(audio: Floats) -> Iterator[tuple[float, Floats]]:
    for start in range(0, len(audio) - FRAMES + 1, FRAMES):
        if audio[start : start + FRAMES].std() > _SILENT:
            yield start / RATE_HZ, audio[start : start + FRAMES]


def _hits(events: list[Event]) -> NDArray[np.float64]:
    return np.array([_hit(event) for event in events if isinstance(event, DrumHit)]).reshape(-1, 3)


def _hit(hit: DrumHit) -> tuple[float, int, int]:
    kind = hit.drum if hit.drum != "hihat" else "hihat_open" if hit.open else "hihat_closed"
    return hit.time, DRUM_KINDS.index(kind), hit.velocity * (hit.confidence > _SURE_HIT)


def _with_beats(clip: Clip, beats: list[Beat], start_s: float, chances: Floats) -> Clip:
    """`beats` and BeatNet's `chances` are those of the whole piece."""
    near = _around(beats, start_s, 2)
    if not near or near[-1].time - near[0].time < DURATION_S - 2:
        return clip
    times_s, usual_bpm = np.array([b.time for b in near]), np.median([b.bpm for b in beats])
    needed = _SURE_BEATS if opinions.on_the_beat(times_s, chances) else _VERY_SURE_BEATS
    steady = all(abs(beat.bpm / usual_bpm - 1) < _STEADY for beat in near)
    if not steady or np.mean([beat.confidence for beat in near]) < needed:
        return clip
    middle, voters = near[len(near) // 2], _around(beats, start_s, _VOTING_S)
    placed = positions(voters, middle.beats_per_bar, chances, clip.chord_times[1:] + start_s)
    return replace(
        clip,
        has_beats=True,
        beats=np.column_stack((times_s - start_s, placed[voters.index(near[0]) :][: len(near)])),
        beats_per_bar=middle.beats_per_bar if placed.any() else clip.beats_per_bar,
        triplet_feel=middle.subdivision == 3,
    )


def _around(beats: list[Beat], start_s: float, margin_s: float) -> list[Beat]:
    return [beat for beat in beats if -margin_s < beat.time - start_s < DURATION_S + margin_s]


def positions(beats: list[Beat], size: int, chances: Floats, changes_s: Floats) -> Ints:
    """Each beat's place in a bar of `size` beats, or zeros unless the vote is clear."""
    times_s = np.array([beat.time for beat in beats])
    gaps_s = np.diff(times_s)
    own = [beat.confidence * (beat.position == 1) for beat in beats]
    first = opinions.sure_bar_line(opinions.bar_line_votes(times_s, size, own, chances, changes_s))
    if first is None or np.abs(gaps_s / np.median(gaps_s) - 1).max() > _SLIP:
        return np.zeros(len(beats), np.intp)
    return (np.arange(len(beats)) - first) % size + 1


def _read_notes(path: Path) -> Floats:
    rows = [line.split("\t") for line in path.read_text().splitlines()]
    unknown_velocity = 80
    return np.array(
        [(*row[:3], unknown_velocity, INSTRUMENTS.index(row[3])) for row in rows], float
    )


def _number(path: Path) -> int:
    """A song's stems and its mix share one, and so are held out together.

    It also shuffles the pieces, so that a run that is stopped early has a fair sample.
    """
    return zlib.crc32(f"{path.parent.name}/{path.name}".encode())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    teachers = Teachers(crema.Crema(data).chances, beatnet.BeatNet(data).chances)
    for use in ("drumless", "drumming", "music"):
        for path in sorted(data.glob(f"{use}/*/[!.]*.flac"), key=_number):
            song = _number(path)
            first = song * 1000 + 500 * (use != "music") + (song % _HELD_OUT_EVERY > 0)
            # The first clip is written last, and marks the piece as done.
            if not any(data.glob(f"clips/*/{first:05d}.npz")):
                for number, (kind, clip) in reversed(list(enumerate(label(path, teachers, use)))):
                    clip.save(clip_path(data, kind, first + VALIDATION_EVERY * number))


if __name__ == "__main__":
    main()
