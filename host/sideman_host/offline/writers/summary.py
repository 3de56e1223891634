"""What was heard, in a few lines."""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import groupby

import numpy as np

from sideman.events import DRUMS
from sideman_host.music.spelling import chord_name, key_name
from sideman_host.offline.song.layout import ACCOMPANIMENT, UNNAMED_TRACK, Song, Track

_SILENT_PEAK = 1e-5  # -100 dB
_LONGEST_LOOP = 8
_MOST_KEYS = 4  # that are named


def summarize(
    song: Song, listened: Collection[str], parts: Collection[str], *, scripted: bool = False
) -> dict[str, str]:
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
    pitched = sorted((t for t in song.played if t.program is not None), key=lambda t: -len(t.notes))
    fixed = f"{why_no('beats', 'steady beat was')}, so the bars are only a ruler"
    lines = {
        "Length": _length(song),
        "Tempo": _tempo(song) if song.steady else f"none: {fixed}",
        "Metre": f"{_metre(song)}, {_bars(song)}" if song.steady else "none",
        "Key": _keys(song) or "none",
        "Chords": _progression(song) or f"none: {why_no('chords', 'chords were')}",
        "Drums": ", ".join(f"{drums[drum]} {drum}" for drum in DRUMS if drums[drum])
        or f"none: {why_no('drums', 'drums were')}",
        "Notes": ", ".join(f"{len(track.notes)} {_player(track)}" for track in pitched)
        or f"none: {why_no('notes', 'notes were')}",
    }
    if scripted:
        played = [f"{len(t.notes)} {_player(t)}" for t in song.accompaniment if t.notes]
        lines["Script"] = ", ".join(played) or "none: it played no notes"
    return lines


def headline(song: Song) -> str:
    pulse = [_tempo(song), _metre(song)] if song.steady else ["no steady beat"]
    return ", ".join([*pulse, *filter(None, [_keys(song)])])


def clock(time_s: float) -> str:
    minutes, tenths = divmod(round(time_s * 10), 600)
    return f"{minutes}:{tenths / 10:04.1f}"


def usual_bpm(song: Song) -> float:
    """In the beats that are felt. With no steady beat it is the ruler's."""
    return float(np.median(_tempi_bpm(song)))


def _tempi_bpm(song: Song) -> np.ndarray:
    times_s = [beat.time for beat in song.transcript.beats]
    if not song.steady or len(times_s) < 2:
        bar = song.heard_map.bars[-1]
        times_s = [song.heard_map.seconds(tick) for tick in (*bar.beats, bar.end)]
    span = min(8, len(times_s) - 1)  # beats; over fewer, human timing would show as tempo
    return 60 * span / np.subtract(times_s[span:], times_s[:-span])


def _length(song: Song) -> str:
    start_s, end_s = song.transcript.start_s, song.transcript.end_s
    return clock(end_s - start_s) + f", from {clock(start_s)} to {clock(end_s)}" * bool(start_s)


def _tempo(song: Song) -> str:
    low, usual, high = np.percentile(_tempi_bpm(song), (5, 50, 95))
    return f"{usual:.1f} BPM" + (f" ({low:.0f} to {high:.0f})" if high - low > 2 else "")


def _metre(song: Song) -> str:
    return f"{song.heard_map.signature}{' swung' * song.swung}"


def _bars(song: Song) -> str:
    numbered = [written.bar for written in song.written_bars if written.number]
    bar_one_s = max(song.heard_map.seconds(numbered[0].tick), 0)
    return f"{len(numbered)} bar{'s' * (len(numbered) > 1)}; bar 1 is at {clock(bar_one_s)}"


def _keys(song: Song) -> str:
    """As in `C major, D major from bar 17`."""
    places = [
        (
            song.key_of(w.bar),
            f"bar {w.number}" if song.steady else clock(song.heard_map.seconds(w.bar.tick)),
        )
        for w in song.written_bars
        if w.number
    ]
    changes = [next(run) for key, run in groupby(places, lambda place: place[0]) if key]
    names = [
        key_name(key) + f" from {place}" * bool(index)
        for index, (key, place) in enumerate(changes)
        if key
    ]
    return ", ".join(names[:_MOST_KEYS]) + " ..." * (len(names) > _MOST_KEYS)


def _player(track: Track) -> str:
    if track.role in ("stem", "accompaniment"):
        return track.name.removeprefix(f"{ACCOMPANIMENT} ")
    return "unnamed" if track.name == UNNAMED_TRACK else track.name.lower()


def _progression(song: Song) -> str:
    heard = song.transcript
    chords = [span for span in heard.chords if span.symbol]
    names = [
        name for name, _ in groupby(chord_name(c.symbol, heard.key_at(c.start_s)) for c in chords)
    ]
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
