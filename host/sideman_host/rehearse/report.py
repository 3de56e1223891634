"""`sideman rehearse`: a dry run on a recording, told in words, a plot and a click."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

import numpy as np

from sideman.errors import SidemanError
from sideman.files import atomic
from sideman_host.audio.recording import Recording
from sideman_host.clock.settings import ClockSettings
from sideman_host.offline.batch.results import make_folder
from sideman_host.offline.batch.terminal import Terminal
from sideman_host.offline.writers.audio_copy import wav_writer
from sideman_host.offline.writers.summary import clock
from sideman_host.rehearse.playback import Playback, play_back
from sideman_host.rehearse.plot import write_plot
from sideman_host.rehearse.simulation import Simulation
from sideman_host.synth.player import Player

_LOOK_S = 0.5  # between looks at the clock's state
_UNSURE = 0.25  # confidence
_WORTH_TELLING_S = 2.0
_TAKE_PEAK, _CLICK_GAIN = 0.5, 0.5
_Spans = list[tuple[float, float]]


def rehearse(
    take: Path,
    folder: Path,
    preset: str,
    controls: Sequence[tuple[float, str]],
    settings: ClockSettings,
    *,
    force: bool,
) -> None:
    """Writes TAKE.tempo.png and TAKE.click.wav in the folder, and prints a summary."""
    recording = Recording(take)
    plot, click = (folder / f"{take.stem}.{ending}" for ending in ("tempo.png", "click.wav"))
    for path in (plot, click):
        if path.exists() and not force:
            raise SidemanError(f"{path} exists. Add --force to replace it, or use -o.")
    simulation = Simulation(recording.rate_hz, preset, controls, settings)
    unsure, peak = _run(simulation, recording)
    playback, end_s = play_back(simulation.close(), simulation.beats), simulation.now_s
    make_folder(folder)
    with atomic(plot) as plot_draft, atomic(click) as click_draft:
        write_plot(plot_draft, playback, unsure, end_s)
        _write_click(click_draft, recording, playback, peak, end_s)
    rows = [("Length", clock(end_s)), *_summary(playback, unsure, end_s)]
    rows += [(clock(time_s), text) for time_s, text in simulation.notices]
    rows += [("Warning", recording.warning)] if recording.warning else []
    Terminal().show(take, [*rows, ("Wrote", plot), ("", click)])


def _run(simulation: Simulation, recording: Recording) -> tuple[_Spans, float]:
    """The stretches in which a running clock had no clear beat, and the take's peak."""
    looks, peak, frames = [], 0.0, round(_LOOK_S * recording.rate_hz)
    for block in recording.blocks(0, None):
        peak = max(peak, float(np.abs(np.nan_to_num(block, posinf=0, neginf=0)).max(initial=0)))
        for start in range(0, block.shape[1], frames):
            simulation.hear(block[:, start : start + frames])
            status = simulation.conductor.status(simulation.now_s)
            is_unsure = status.state == "coasting" or status.confidence < _UNSURE
            looks.append((simulation.now_s, status.running and is_unsure))
    runs = ([at_s for at_s, _ in run] for is_so, run in groupby(looks, lambda x: x[1]) if is_so)
    return [(run[0], run[-1]) for run in runs if run[-1] - run[0] >= _WORTH_TELLING_S], peak


def _summary(playback: Playback, unsure: _Spans, end_s: float) -> list[tuple[str, str]]:
    if not playback.beats:
        return [("Started", "never, since no steady beat was heard. Count in, or give --tempo.")]
    low, usual, high = np.percentile([beat.bpm for beat in playback.beats], (2, 50, 98))
    stops_s = [time_s for time_s in playback.stops_s if time_s < end_s]
    return [
        ("Started", ", ".join(map(clock, playback.starts_s))),
        ("Tempo", f"{usual:.1f} BPM ({low:.0f} to {high:.0f})"),
        ("Bars", str(sum(beat.position == 1 for beat in playback.beats))),
        ("Unsure", ", ".join(f"{clock(a)} to {clock(b)}" for a, b in unsure) or "never"),
        ("Jumped", ", ".join(map(clock, playback.jumps_s)) or "never"),
        ("Stopped", ", ".join(map(clock, stops_s)) or "only when the take ended"),
    ]


def _write_click(
    path: Path, recording: Recording, playback: Playback, peak: float, end_s: float
) -> None:
    clicks, gain = Player(playback.beats, recording.rate_hz), _TAKE_PEAK / max(peak, 1e-4)
    with wav_writer(path, recording.rate_hz, recording.channels, end_s, "PCM_16") as write:
        for block in recording.blocks(0, None):
            write(np.tanh(gain * np.nan_to_num(block) + _CLICK_GAIN * clicks.read(block.shape[1])))
