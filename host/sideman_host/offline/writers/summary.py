"""What was heard, in a few lines."""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import groupby

import numpy as np

from sideman.events import DRUMS
from sideman_host.music.spelling import chord_name, key_name
from sideman_host.offline.song.song import Song

_SILENT_PEAK = 1e-5  # -100 dB
_LONGEST_LOOP = 8


def summarize(song: Song, listened: Collection[str], parts: Collection[str]) -> dict[str, str]:
    """Lines by their headings, given the preset's tables and the parts that were asked for."""
    transcript = song.transcript

    def why_no(table: str, what: str) -> str:
        if table not in listened:
            return f"the preset does not listen for {table}"
        if transcript.envelope.max() < _SILENT_PEAK:
            return "the audio is silent"
        named = set(parts) - {"drums", "chords"}
        if table == "notes" and named and "notes" not in named:
            return f"no {' or '.join(sorted(named))} was heard"
        return f"no {what} heard" if table in {"beats", *parts} else "left out by --parts"

    drums = Counter(hit.drum for hit in transcript.hits)
    notes = Counter(note.instrument or "unnamed" for note in transcript.notes)
    fixed = f"{why_no('beats', 'steady beat was')}, so the bars are only a ruler"
    return {
        "Tempo": _tempo(song) if song.steady else f"none: {fixed}",
        "Metre": f"{_metre(song)}, {len(song.heard_map.bars)} bars" if song.steady else "none",
        "Key": key_name(transcript.key) if transcript.key else "none",
        "Chords": _progression(song) or f"none: {why_no('chords', 'chords were')}",
        "Drums": ", ".join(f"{drums[drum]} {drum}" for drum in DRUMS if drums[drum])
        or f"none: {why_no('drums', 'drums were')}",
        "Notes": ", ".join(f"{count} {name}" for name, count in notes.most_common())
        or f"none: {why_no('notes', 'notes were')}",
    }


def headline(song: Song) -> str:
    key = song.transcript.key
    pulse = [_tempo(song), _metre(song)] if song.steady else ["no steady beat"]
    return ", ".join([*pulse, *([key_name(key)] if key else [])])


def clock(time_s: float) -> str:
    minutes, tenths = divmod(round(time_s * 10), 600)
    return f"{minutes}:{tenths / 10:04.1f}"


def _tempo(song: Song) -> str:
    times_s = np.array([beat.time for beat in song.transcript.beats])
    span = min(8, len(times_s) - 1)  # beats; over fewer, human timing would show as tempo
    bpm = 60 * span / (times_s[span:] - times_s[:-span])
    low, usual, high = np.percentile(bpm, (5, 50, 95))
    return f"{usual:.1f} BPM" + (f" ({low:.0f} to {high:.0f})" if high - low > 2 else "")


def _metre(song: Song) -> str:
    signature, beats = song.heard_map.signature, song.transcript.beats
    in_three = sum(beat.subdivision == 3 for beat in beats) > len(beats) / 2
    return f"{signature} swung" if in_three and signature.denominator != 8 else str(signature)


def _progression(song: Song) -> str:
    chords = [span.symbol for span in song.transcript.chords if span.symbol]
    names = [name for name, _ in groupby(chord_name(c, song.transcript.key) for c in chords)]
    if loop := _loop(names):
        return f"|: {' '.join(loop)} :|  ({len(names)} in all)"
    more = f" ...  ({len(names)} in all)" if len(names) > _LONGEST_LOOP else ""
    return " ".join(names[:_LONGEST_LOOP]) + more


def _loop(names: Sequence[str]) -> tuple[str, ...]:
    """The run of chords most often played twice in a row, if it makes up half of the song."""
    repeats = Counter(
        tuple(names[start : start + size])
        for size in range(2, _LONGEST_LOOP + 1)
        for start in range(len(names))
        if names[start : start + size] == names[start + size : start + 2 * size]
    )
    loop = max(repeats, key=repeats.__getitem__, default=())
    plays = sum(tuple(names[start : start + len(loop)]) == loop for start in range(len(names)))
    return loop if plays * len(loop) >= len(names) / 2 else ()
