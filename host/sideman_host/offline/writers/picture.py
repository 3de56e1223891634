"""The take at a glance: chords, waveform, drum lanes and a piano roll, under its bars."""

import math
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import hsv_to_rgb
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from sideman.events import DRUMS, INSTRUMENTS
from sideman_host.music.spelling import chord_name
from sideman_host.offline.song.song import Song
from sideman_host.offline.song.transcript import Transcript
from sideman_host.offline.writers.summary import clock, headline

_INK, _FAINT = "#2b303b", "#d9dde3"
_COLOURS: dict[str | None, str] = dict(
    zip(
        (*INSTRUMENTS, None),
        (
            "#2f6fd0", "#2e9e5b", "#e8762c", "#d23f57", "#8a5a3c", "#19b5c6",
            "#8659c9", "#c9a50e", "#e868b4", "#7d8a22", "#14756f", "#6b7280",
        ),
        strict=True,
    )
)  # fmt: skip
_DPI = 100
_INCHES_A_SECOND, _NARROWEST, _WIDEST = 0.4, 14.0, 120.0
_LETTER_INCHES = 0.1


def write_picture(path: Path, song: Song) -> None:
    heard = song.transcript
    length_s = heard.end_s - heard.start_s
    width = min(max(length_s * _INCHES_A_SECOND, _NARROWEST), _WIDEST)
    inch_s = length_s / width
    figure = Figure(figsize=(width, 7), dpi=_DPI)
    margins = {"left": 0.75 / width, "right": 1 - 0.3 / width, "top": 0.89, "bottom": 0.06}
    layout = {"height_ratios": (0.7, 2, 2, 6), "hspace": 0.08, **margins}
    panels = figure.subplots(4, sharex=True, gridspec_kw=layout)
    chords, wave, drums, roll = panels
    _chords(chords, heard, inch_s)
    _waveform(wave, heard, round(width * _DPI))
    _drums(drums, heard)
    _roll(roll, heard)
    if song.steady:
        _bars(panels, song, inch_s)
    for axes in panels:
        axes.spines[:].set_color(_FAINT)
        axes.tick_params(length=0, colors=_INK, labelsize=9)
    roll.set_xlim(heard.start_s, heard.end_s)
    roll.locator_params("x", nbins=round(width / 1.2))
    roll.xaxis.set_major_formatter(FuncFormatter(lambda s, _: clock(s).removesuffix(".0")))
    title = f"{song.title}: {headline(song)}"
    figure.text(margins["left"], 0.95, title, size=13, color=_INK, weight="bold", parse_math=False)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a title in a script the font lacks
        figure.savefig(path, format="png")


def _chords(axes: Axes, heard: Transcript, inch_s: float) -> None:
    """Coloured round the circle of fifths, so that related chords look alike."""
    boxes, colours = [], []
    for span in heard.chords:
        if chord := span.symbol:
            boxes.append((span.start_s, span.end_s - span.start_s))
            colours.append(hsv_to_rgb((chord.root * 7 % 12 / 12, 0.25, 0.98)))
            name = chord_name(chord, heard.key_at(span.start_s))
            if boxes[-1][1] > len(name) * _LETTER_INCHES * inch_s:
                middle_s = (span.start_s + span.end_s) / 2
                axes.text(middle_s, 0.45, name, ha="center", va="center", size=11, color=_INK)
    axes.broken_barh(boxes, (0, 1), facecolors=colours, edgecolor="white")
    axes.set(ylim=(0, 1), yticks=[0.5], yticklabels=["chords"])


def _waveform(axes: Axes, heard: Transcript, columns: int) -> None:
    step = math.ceil(len(heard.envelope) / (2 * columns))
    peaks = np.maximum.reduceat(heard.envelope, np.arange(0, len(heard.envelope), step))
    peaks = peaks / (peaks.max() or 1)
    times_s = np.linspace(heard.start_s, heard.end_s, len(peaks), endpoint=False)
    axes.fill_between(times_s, -peaks, peaks, color="#7c8798", linewidth=0)
    axes.set(ylim=(-1.05, 1.05), yticks=[0], yticklabels=["audio"])


def _drums(axes: Axes, heard: Transcript) -> None:
    lanes = [*DRUMS, *sorted({hit.drum for hit in heard.hits} - set(DRUMS))]
    lane = np.array([lanes.index(hit.drum) for hit in heard.hits])
    reach = np.array([0.1 + 0.35 * hit.velocity / 127 for hit in heard.hits])
    axes.vlines([hit.time for hit in heard.hits], lane - reach, lane + reach, _INK, linewidth=2)
    axes.set(ylim=(-0.6, len(lanes) - 0.4), yticks=range(len(lanes)), yticklabels=lanes)


def _roll(axes: Axes, heard: Transcript) -> None:
    for name in dict.fromkeys(note.instrument for note in heard.notes):
        boxes = [
            [
                (n.start_s, n.pitch - 0.5),
                (n.end_s, n.pitch - 0.5),
                (n.end_s, n.pitch + 0.5),
                (n.start_s, n.pitch + 0.5),
            ]
            for n in heard.notes
            if n.instrument == name
        ]
        colour = _COLOURS.get(name, _COLOURS[None])
        style: dict[str, Any] = {"facecolor": colour, "edgecolor": "white", "linewidth": 0.4}
        axes.add_collection(PolyCollection(boxes, label=name or "notes", zorder=2, **style))
    pitches = [note.pitch for note in heard.notes] or [48, 72]
    low = min(pitches) - 4
    high = max(pitches) + 4 + (max(pitches) - low) // 7  # with room for the legend
    octaves = range(math.ceil(low / 12) * 12, high + 1, 12)
    axes.set(ylim=(low, high), yticks=octaves, yticklabels=[f"C{c // 12 - 1}" for c in octaves])
    axes.grid(axis="y", color=_FAINT, linewidth=0.5)
    axes.set_axisbelow(True)
    if heard.notes:
        axes.legend(loc="upper left", ncols=len(_COLOURS), fontsize=9, edgecolor="white")


def _bars(panels: Sequence[Axes], song: Song, inch_s: float) -> None:
    """Numbered bar lines, and beats where there is room."""
    tempo_map = song.heard_map
    lines_s = [tempo_map.seconds(bar.tick) for bar in tempo_map.bars]
    bar_inches = tempo_map.seconds(tempo_map.bars[-1].end) / len(lines_s) / inch_s
    every = 2 ** max(math.ceil(math.log2(0.5 / bar_inches)), 0)
    roomy = tempo_map.bars if every == 1 else ()
    beats_s = [tempo_map.seconds(tick) for bar in roomy for tick in bar.beats]
    for axes in panels[1:]:
        full: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "zorder": 0.5}
        axes.vlines(beats_s, 0, 1, _FAINT, linewidth=0.5, **full)
        axes.vlines(lines_s[::every], 0, 1, "#9aa3b0", linewidth=1, **full)
    ruler = panels[0].get_xaxis_transform()
    for number, time_s in list(enumerate(lines_s, 1))[::every]:
        crowded = time_s + 0.2 * inch_s > lines_s[number] if number < len(lines_s) else False
        if song.transcript.start_s <= time_s < song.transcript.end_s and (every > 1 or not crowded):
            panels[0].text(time_s, 1.15, str(number), transform=ruler, size=9, color=_INK)
