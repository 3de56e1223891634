"""The take at a glance, in rows like lines of music: chords, waveform, drums and a piano roll.

Everything is drawn on one pair of axes that measure inches from the top left corner, which is far
quicker than a pair for each lane of each row.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import cycle, pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import hsv_to_rgb, to_hex
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, fontManager, get_font

from sideman.events import DRUMS, INSTRUMENTS
from sideman_host.midi import gm
from sideman_host.music.notes import Note
from sideman_host.music.spelling import chord_name
from sideman_host.offline.song.layout import Song, Track
from sideman_host.offline.writers.summary import clock, headline

_INK, _FAINT, _BAR_LINE, _AUDIO = "#2b303b", "#d9dde3", "#9aa3b0", "#7c8798"
_COLOURS = dict(
    zip(
        INSTRUMENTS,
        (
            "#2f6fd0", "#2e9e5b", "#e8762c", "#d23f57", "#8a5a3c", "#19b5c6",
            "#8659c9", "#c9a50e", "#e868b4", "#7d8a22", "#26204f",
        ),
        strict=True,
    )
)  # fmt: skip
_FONT = "DejaVu Sans"  # comes with matplotlib
_DPI = 100
# In inches.
_WIDTH, _LEFT, _RIGHT, _LETTER = 14.0, 1.15, 0.3, 0.1
_HEADING, _RULER, _GAP, _CHORDS, _WAVE, _DRUM, _SEMITONE = 0.6, 0.4, 0.06, 0.32, 0.6, 0.2, 0.05
_LEGEND_LINE, _SHORTEST_ROLL, _NARROWEST_BAR = 0.25, 0.9, 0.9
_ROW_S = 18.0  # about eight bars, in which a sixteenth can still be seen
_MOST_ROWS = 16  # a longer take has longer rows


class _Row(NamedTuple):
    start_s: float
    end_s: float
    inches_a_second: float

    def x(self, time_s: float) -> float:
        """Times outside the row go to its edges."""
        inside_s = min(max(time_s, self.start_s), self.end_s) - self.start_s
        return _LEFT + inside_s * self.inches_a_second

    def holds(self, start_s: float, end_s: float) -> bool:
        return start_s < self.end_s and end_s > self.start_s


class _Sheet:
    """Gathers shapes of one style, so that each style is one object to draw."""

    def __init__(self) -> None:
        self._figure = Figure(dpi=_DPI)
        self._axes = self._figure.add_axes((0, 0, 1, 1))
        self._axes.set_axis_off()
        self._areas: dict[tuple[str, float], list[Any]] = defaultdict(list)
        self._lines: dict[tuple[str, float, int], list[Any]] = defaultdict(list)

    def box(self, colour: str, left: float, right: float, top: float, height: float) -> None:
        corners = (left, top), (right, top), (right, top + height), (left, top + height)
        self.area(colour, corners, edge=0.4 if right - left > 0.03 else 0.0)

    def area(self, colour: str, outline: Any, edge: float = 0.0) -> None:
        self._areas[colour, edge].append(outline)

    def line(self, colour: str, width: float, points: Any, *, on_top: bool = False) -> None:
        self._lines[colour, width, 2 * on_top].append(points)

    def text(self, x: float, y: float, text: str, size: float = 9, **style: Any) -> None:
        self._axes.text(x, y, text, size=size, color=_INK, va="center", parse_math=False, **style)

    def label(self, y: float, text: str) -> None:
        self.text(_LEFT - 0.08, y, text, ha="right")

    def save(self, path: Path, height: float) -> None:
        for (colour, edge), outlines in self._areas.items():
            style: dict[str, Any] = {"facecolor": colour, "edgecolor": "white", "linewidth": edge}
            self._axes.add_collection(PolyCollection(outlines, zorder=1, **style), autolim=False)
        for (colour, width, layer), lines in self._lines.items():
            style = {"color": colour, "linewidth": width, "zorder": layer}
            self._axes.add_collection(LineCollection(lines, **style), autolim=False)
        self._axes.set(xlim=(0, _WIDTH), ylim=(height, 0))
        self._figure.set_size_inches(_WIDTH, height)
        self._figure.savefig(path, format="png")


class _Lane(NamedTuple):
    height: float
    draw: Callable[[_Sheet, _Row, float], None]
    """Is given the y of the lane's top."""


def write_picture(path: Path, song: Song) -> None:
    sheet = _Sheet()
    tracks = [track for track in (*song.played, *song.accompaniment) if track.notes]
    colours = _colours([track for track in tracks if track.program is not None])
    lanes = [
        *_chord_lane(song),
        _wave_lane(song),
        *_drum_lanes([t for t in tracks if t.role != "accompaniment"], ""),
        *_roll([pair for pair in colours if pair[0].role != "accompaniment"], ""),
        *_drum_lanes(song.accompaniment, "script "),
        *_roll([pair for pair in colours if pair[0].role == "accompaniment"], "script "),
    ]
    _write(sheet, _LEFT, _HEADING / 2, f"{song.title}: {headline(song)}", 13, weight="bold")
    y = _legend(sheet, colours)
    for row in _rows(song):
        top = y = y + _RULER
        for height, draw in lanes:
            draw(sheet, row, y)
            y += height + _GAP
        _ruler(sheet, row, song, top, y - _GAP)
    sheet.save(path, y + _RULER / 2)


def _rows(song: Song) -> list[_Row]:
    """Fours of bars where there are bars, all to one scale."""
    heard, tempo_map = song.transcript, song.heard_map
    row_s = max(_ROW_S, (heard.end_s - heard.start_s) / _MOST_ROWS)
    cuts_s = np.arange(heard.start_s, heard.end_s, row_s)[1:].tolist()
    if song.steady:
        bar_s = (tempo_map.seconds(tempo_map.bars[-1].end) - tempo_map.seconds(0)) / len(
            tempo_map.bars
        )
        per_row = 4 * max(round(row_s / bar_s / 4), 1)
        first = tempo_map.bar_index(next(w.bar.tick for w in song.written_bars if w.number))
        cuts_s = [tempo_map.seconds(bar.tick) for bar in tempo_map.bars[first % per_row :: per_row]]
    inner_s = [s for s in cuts_s if heard.start_s + row_s / 4 < s < heard.end_s - row_s / 8]
    edges_s = list(pairwise([heard.start_s, *inner_s, heard.end_s]))
    scale = (_WIDTH - _LEFT - _RIGHT) / max(end_s - start_s for start_s, end_s in edges_s)
    return [_Row(start_s, end_s, scale) for start_s, end_s in edges_s]


def _ruler(sheet: _Sheet, row: _Row, song: Song, top: float, bottom: float) -> None:
    """Numbered bar lines, with beats where there is room; or times, if there are no bars."""
    sheet.text(_LEFT - 0.08, top - 0.12, clock(row.start_s), ha="right", weight="bold")
    if not song.steady:
        step_s = math.ceil(1.5 / row.inches_a_second)
        for time_s in range(step_s * (int(row.start_s / step_s) + 1), math.ceil(row.end_s), step_s):
            sheet.line(_FAINT, 0.5, [(row.x(time_s), top), (row.x(time_s), bottom)])
            sheet.text(row.x(time_s), top - 0.12, clock(time_s).removesuffix(".0"), ha="center")
        return
    seconds = song.heard_map.seconds
    bars = [w for w in song.written_bars if row.start_s - 0.02 <= seconds(w.bar.tick) < row.end_s]
    every = 2 ** max(math.ceil(math.log2(len(bars) * _NARROWEST_BAR / 2 / _WIDTH or 1)), 0)
    for bar, _, number in bars:
        if number and not (number - 1) % every:
            x = row.x(seconds(bar.tick))
            sheet.line(_BAR_LINE, 1, [(x, top - 0.2), (x, bottom)])
            sheet.text(x + 0.04, top - 0.12, str(number))
        for x in (row.x(seconds(tick)) for tick in bar.beats if every == 1):
            sheet.line(_FAINT, 0.5, [(x, top), (x, bottom)])


def _chord_lane(song: Song) -> Iterator[_Lane]:
    """Coloured round the circle of fifths, so that related chords look alike."""
    heard = song.transcript

    def draw(sheet: _Sheet, row: _Row, top: float) -> None:
        sheet.label(top + _CHORDS / 2, "chords")
        for span in heard.chords:
            if row.holds(span.start_s, span.end_s) and (chord := span.symbol):
                left, right = row.x(span.start_s), row.x(span.end_s)
                red, green, blue = hsv_to_rgb((chord.root * 7 % 12 / 12, 0.25, 0.98))
                sheet.box(to_hex((red, green, blue)), left, right, top, _CHORDS)
                name = chord_name(chord, heard.key_at(span.start_s))
                if right - left > len(name) * _LETTER * 1.1:
                    sheet.text((left + right) / 2, top + _CHORDS / 2, name, 11, ha="center")

    if any(span.symbol for span in heard.chords):
        yield _Lane(_CHORDS, draw)


def _wave_lane(song: Song) -> _Lane:
    heard = song.transcript
    reach = heard.envelope * (_WAVE / 2 / (heard.envelope.max() or 1))
    times_s = np.linspace(heard.start_s, heard.end_s, len(reach), endpoint=False)

    def draw(sheet: _Sheet, row: _Row, top: float) -> None:
        sheet.label(middle := top + _WAVE / 2, "audio")
        first, last = np.searchsorted(times_s, (row.start_s, row.end_s)).tolist()
        if columns := list(range(first, last, math.ceil((last - first) / (_WIDTH * _DPI)) or 1)):
            peaks = np.maximum.reduceat(reach[:last], columns)
            x = _LEFT + (times_s[columns] - row.start_s) * row.inches_a_second
            sheet.area(_AUDIO, np.c_[np.r_[x, x[::-1]], middle + np.r_[peaks, -peaks[::-1]]])

    return _Lane(_WAVE, draw)


def _drum_lanes(tracks: Sequence[Track], prefix: str) -> Iterator[_Lane]:
    """One for each drum that is played."""
    strokes: dict[str, list[Note]] = {drum: [] for drum in DRUMS}
    for note in (note for track in tracks if track.program is None for note in track.notes):
        drum = gm.DRUM_NAMES.get(note.pitch, "other").removeprefix("open-")
        strokes.setdefault(drum, []).append(note)

    def lane(drum: str) -> _Lane:
        def draw(sheet: _Sheet, row: _Row, top: float) -> None:
            sheet.label(middle := top + _DRUM / 2, prefix + drum)
            for note in (n for n in strokes[drum] if row.start_s <= n.start_s + 0.02 < row.end_s):
                x, reach = row.x(note.start_s), _DRUM * (0.15 + 0.4 * note.velocity / 127)
                sheet.line(_INK, 1.8, [(x, middle - reach), (x, middle + reach)], on_top=True)

        return _Lane(_DRUM, draw)

    yield from (lane(drum) for drum in reversed(strokes) if strokes[drum])


def _roll(tracks: Sequence[tuple[Track, str]], prefix: str) -> Iterator[_Lane]:
    """A bent note has a line that follows its pitch."""
    pitches = [note.pitch for track, _ in tracks for note in track.notes]
    if not pitches:
        return
    spare = max(2, (13 - max(pitches) + min(pitches)) // 2)  # so that there is a C to label
    low, high = min(pitches) - spare, max(pitches) + spare
    step = max(_SEMITONE, _SHORTEST_ROLL / (high - low))

    def draw(sheet: _Sheet, row: _Row, top: float) -> None:
        for c in range(math.ceil(low / 12) * 12, high + 1, 12):
            sheet.label(y := top + (high - c) * step, f"{prefix}C{c // 12 - 1}")
            sheet.line(_FAINT, 0.5, [(_LEFT, y), (row.x(row.end_s), y)])
        for track, colour in tracks:
            for note in (n for n in track.notes if row.holds(n.start_s, n.end_s)):
                y = top + (high - note.pitch) * step
                sheet.box(colour, row.x(note.start_s), row.x(note.end_s), y - step / 2, step)
                if any(abs(semitones) >= 0.5 for _, semitones in note.bends):
                    path = [(note.start_s, 0.0), *note.bends, (note.end_s, note.bends[-1][1])]
                    points = [(row.x(s), y - semitones * step) for s, semitones in path]
                    sheet.line(colour, 0.9, points, on_top=True)

    yield _Lane((high - low) * step, draw)


def _colours(tracks: Sequence[Track]) -> list[tuple[Track, str]]:
    """An instrument's own colour, unless an earlier track has it."""
    usual = {gm.PROGRAMS[name]: colour for name, colour in _COLOURS.items()}
    own = [usual.pop(-1 if track.program is None else track.program, None) for track in tracks]
    spare = cycle(list(usual.values()) or _COLOURS.values())
    return [(track, colour or next(spare)) for track, colour in zip(tracks, own, strict=True)]


def _legend(sheet: _Sheet, colours: Sequence[tuple[Track, str]]) -> float:
    """Returns the y of its foot."""
    x, y = _LEFT, _HEADING
    for track, colour in colours:
        width = 0.55 + len(track.name) * _LETTER * 0.8
        if x > _LEFT and x + width > _WIDTH:
            x, y = _LEFT, y + _LEGEND_LINE
        sheet.box(colour, x, x + 0.25, y - 0.06, 0.12)
        _write(sheet, x + 0.32, y, track.name, 9)
        x += width
    return y + (0.1 if colours else -0.15)


def _write(sheet: _Sheet, x: float, y: float, text: str, size: float, **style: Any) -> None:
    """Users' text, in whichever installed fonts have its letters. A letter in none is a `?`."""
    families, missing = [_FONT], _missing(findfont(_FONT), set(text))
    for font in fontManager.ttflist:
        if missing and "Last Resort" not in font.name:  # which has only boxes
            still = _missing(font.fname, missing)
            families += [font.name] * (still != missing)
            missing = still
    if len(families) > 1:
        style.pop("weight", None)  # the other fonts may have no bold
    shown = "".join("?" if letter in missing else letter for letter in text)
    sheet.text(x, y, shown, size, family=families, **style)


def _missing(font_file: str, letters: set[str]) -> set[str]:
    try:
        font = get_font(font_file)
    except (OSError, RuntimeError):  # it has been removed, or holds only pictures
        return letters
    return {letter for letter in letters if not font.get_char_index(ord(letter))}
