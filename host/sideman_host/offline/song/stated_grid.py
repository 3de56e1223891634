"""The beats of a take whose grid the musician knows: a click's tempo, bar 1, or every beat.

The beats that were heard go in, with what was stated. Out come beats that obey what was stated,
and take only the rest from the ear.
"""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from sideman.errors import SidemanError
from sideman.events import Beat
from sideman.files import read_text
from sideman_host.offline.song.transcript import Transcript

_USUAL_BEATS = 4
_PHASES = 96  # tried within one beat
_ON_BEAT_S = 0.03  # players' spread around a click
_ONSET_WEIGHT = 0.25  # against a sure beat, since onsets also fall between beats
_SAME_BEAT_S = 0.05  # a typed time this near a heard beat means that beat
_OFF_BEAT = 1 / 3  # of a beat; further from the stated bar line, the ear followed the off-beats
_DOUBLED_S = 0.1  # two labels this close are one beat
_BEAT_LABEL = re.compile(r"(?:beat)?\s*(\d{1,2})?", re.IGNORECASE)


def on_click(
    heard: Transcript, bpm: float, bar_one_s: float | None, per_bar: int | None
) -> list[Beat]:
    """Beats at exactly this tempo, through the whole take."""
    beat_s = 60 / bpm
    per_bar = per_bar or _commonest([b.beats_per_bar for b in heard.beats], _USUAL_BEATS)
    if bar_one_s is None:
        bar_one_s = _likeliest_bar_line_s(heard, beat_s, per_bar)
    first = min(math.ceil((heard.start_s - bar_one_s) / beat_s - 1e-6), 0)
    last = max(math.ceil((heard.end_s - bar_one_s) / beat_s), first + 2)
    like = Beat(time=0, bpm=bpm, position=1, beats_per_bar=per_bar, subdivision=subdivision(heard))
    return [
        replace(like, time=max(bar_one_s + n * beat_s, 0.0), position=n % per_bar + 1)
        for n in range(first, last)
    ]


def counted_from(beats: Sequence[Beat], bar_one_s: float, per_bar: int | None = None) -> list[Beat]:
    """The beats with a bar line at this time. If one was heard there, the later bars stand."""
    beats = _reaching(beats, bar_one_s)
    one = min(range(len(beats)), key=lambda index: abs(beats[index].time - bar_one_s))
    miss_s = bar_one_s - beats[one].time
    if abs(miss := miss_s * beats[one].bpm / 60) > _OFF_BEAT:
        lengths_s = np.gradient([beat.time for beat in beats]).tolist()
        beats = [replace(b, time=b.time + miss * s) for b, s in zip(beats, lengths_s, strict=True)]
    if abs(miss_s) > _SAME_BEAT_S:
        beats[one] = replace(beats[one], time=bar_one_s)
    other_metre = per_bar and any(beat.beats_per_bar != per_bar for beat in beats)
    if beats[one].position != 1 or abs(miss) > _OFF_BEAT or other_metre:
        per_bar = per_bar or _commonest([beat.beats_per_bar for beat in beats], _USUAL_BEATS)
        beats = [
            replace(beat, position=(index - one) % per_bar + 1, beats_per_bar=per_bar)
            for index, beat in enumerate(beats)
        ]
    return [beat for beat in beats if beat.time >= 0]


def subdivision(heard: Transcript) -> int:
    """3 if most of the beats that were heard divide in three, and otherwise 2."""
    return _commonest([beat.subdivision for beat in heard.beats], 2)


def read_beats(path: Path, per_bar: int | None = None) -> tuple[Beat, ...]:
    """The beats in a label file. A label of `beat 1` or `1` is a bar line; the rest are counted.

    A label with no text is a beat too. Chords, hits and notes are passed over.
    """
    marks: list[tuple[float, bool]] = []
    for time_s, is_line in sorted(_beat_labels(path)):
        if marks and time_s - marks[-1][0] < _DOUBLED_S:
            marks[-1] = marks[-1][0], is_line or marks[-1][1]
        else:
            marks.append((time_s, is_line))
    if len(marks) < 2:
        raise SidemanError(
            f"{path} has fewer than two beats. Give the .labels.txt or .beats.txt file that "
            "--labels wrote, or Audacity's export of it."
        )
    lines = [index for index, (_, is_line) in enumerate(marks) if is_line] or [0]
    lengths = {line: following - line for line, following in pairwise(lines)}
    usual = per_bar or _commonest(list(lengths.values()), _USUAL_BEATS)
    lengths_s = np.diff([time_s for time_s, _ in marks])
    beats, line = [], lines[0]
    for index, (time_s, is_line) in enumerate(marks):
        line = index if is_line else line
        length = lengths.get(line, usual) if index >= line and not per_bar else usual
        length = length if length < 2 * usual else usual  # bar lines were left unmarked
        bpm = 60 / float(np.median(lengths_s[max(index - 2, 0) : index + 3]))
        position = (index - line) % length + 1
        beats.append(Beat(time=time_s, bpm=bpm, position=position, beats_per_bar=length))
    return tuple(beats)


def _beat_labels(path: Path) -> list[tuple[float, bool]]:
    """Audacity's rows are a start, an end and a text; mir_eval's are a time and a text."""
    found = []
    for number, line in enumerate(read_text(path).split("\n"), 1):
        if not line.strip() or line.startswith(("\\", "#")):  # Audacity's frequency rows
            continue
        cells = line.split("\t") if "\t" in line else line.split(maxsplit=2)
        if not re.fullmatch(r"\d{1,5}([.,]\d*)?", cells[0].strip()):
            raise SidemanError(
                f"{path}, line {number}: {cells[0][:20]!r} is not a time in seconds. "
                "Export the labels from Audacity as a text file."
            )
        has_end = len(cells) > 2 or (len(cells) == 2 and re.fullmatch(r"\d+[.,]\d+", cells[1]))
        text = " ".join(cells[2 if has_end else 1 :]).strip()
        if label := _BEAT_LABEL.fullmatch(text):
            found.append((float(cells[0].replace(",", ".")), int(label[1] or 0) == 1))
    return found


def _likeliest_bar_line_s(heard: Transcript, beat_s: float, per_bar: int) -> float:
    """The phase that most beats and onsets fall on; then the beat that most bars begin on."""
    onsets_s = heard.onsets_s
    times_s = np.array([*(beat.time for beat in heard.beats), *onsets_s])
    if not len(times_s):
        return heard.start_s
    weights = np.array([beat.confidence for beat in heard.beats] + [_ONSET_WEIGHT] * len(onsets_s))

    def misses_s(phase_s: float) -> np.ndarray:
        return (times_s - phase_s + beat_s / 2) % beat_s - beat_s / 2

    def support(phase_s: float) -> float:
        return float(weights @ np.exp(-0.5 * np.square(misses_s(phase_s) / _ON_BEAT_S)))

    phase_s = max(np.linspace(0, beat_s, _PHASES, endpoint=False).tolist(), key=support)
    near_s = misses_s(phase_s)
    phase_s += float(np.median(near_s[np.abs(near_s) <= max(_ON_BEAT_S, np.abs(near_s).min())]))
    if abs(math.remainder(phase_s, beat_s)) < _ON_BEAT_S / 2:
        phase_s = 0.0  # exported from a project, whose grid begins with the file
    signs_s = [beat.time for beat in heard.beats if beat.position == 1]
    signs_s += [span.start_s for span in heard.chords if span.symbol] + onsets_s[:1]
    beat = _commonest([round((time_s - phase_s) / beat_s) % per_bar for time_s in signs_s], 0)
    line_s = phase_s + beat * beat_s
    return line_s + math.ceil((heard.start_s - line_s) / (per_bar * beat_s)) * per_bar * beat_s


def _reaching(beats: Sequence[Beat], time_s: float) -> list[Beat]:
    """Counted on, at either end, as far as a time at which no beat was heard."""

    def stepped(beat: Beat, steps: int) -> Beat:
        position = (beat.position - 1 + steps) % beat.beats_per_bar + 1
        return replace(beat, time=beat.time + steps * 60 / beat.bpm, position=position)

    first, last = beats[0], beats[-1]
    before = round((first.time - time_s) * first.bpm / 60)
    after = round((time_s - last.time) * last.bpm / 60)
    earlier = [stepped(first, steps) for steps in range(-before, 0)]
    if earlier:  # the ear gave no time for these, so they share the stated one's distance
        scale = (first.time - time_s) / (first.time - earlier[0].time)
        earlier = [replace(b, time=first.time - (first.time - b.time) * scale) for b in earlier]
        earlier[0] = replace(earlier[0], time=time_s)
    return [*earlier, *beats, *(stepped(last, steps) for steps in range(1, after + 1))]


def _commonest(values: Sequence[int], otherwise: int) -> int:
    return Counter(values).most_common(1)[0][0] if values else otherwise
