"""The picture of a dry run: the DAW's tempo through the take, and how sure the clock was."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from sideman_host.offline.writers.summary import clock
from sideman_host.rehearse.playback import Playback

_LEAST_RANGE = 0.06  # of the tempo, so that a steady band looks steady


def write_plot(
    path: Path, playback: Playback, unsure: Sequence[tuple[float, float]], end_s: float
) -> None:
    """`unsure` has the start and end of each stretch in which the clock heard no clear beat."""
    figure = Figure((10, 3.6), layout="constrained")
    axes = figure.subplots()
    times_s, bpm = np.array([(beat.time, beat.bpm) for beat in playback.beats]).reshape(-1, 2).T
    gaps = np.searchsorted(times_s, playback.stops_s)
    line = np.insert(times_s, gaps, np.nan), np.insert(bpm, gaps, np.nan)
    axes.plot(*line, color="#1f5fa8", label="The DAW's tempo")
    for index, span in enumerate(unsure):
        axes.axvspan(
            *span, color="#f2c14e", alpha=0.35, lw=0, label="" if index else "No clear beat"
        )
    for name, marks_s, colour in (
        ("Start", playback.starts_s, "#2e8b57"),
        ("Jump", playback.jumps_s, "#c0392b"),
        ("Stop", playback.stops_s, "#555555"),
    ):
        for index, time_s in enumerate(marks_s):
            axes.axvline(time_s, color=colour, ls="--", label="" if index else name)
    if len(bpm):
        margin = _LEAST_RANGE / 2 * bpm.mean()
        axes.set_ylim(bpm.min() - margin, bpm.max() + margin)
    axes.set(xlim=(0, end_s), ylabel="Beats a minute")
    axes.xaxis.set_major_formatter(FuncFormatter(lambda time_s, _: clock(time_s)))
    axes.grid(alpha=0.3)
    figure.legend(loc="outside upper center", ncols=5, frameon=False)
    figure.savefig(path, format="png", dpi=130)
