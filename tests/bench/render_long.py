"""Renders long drifting takes: memory, time against length, and exactness at both ends.

    python -m tests.bench.render_long [MINUTES ...]

The default is 10 and 120. It exits with 1 if a target is missed. Linux only.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pretty_midi
import soundfile

from sideman_host.synth import band_take
from sideman_host.synth.band import drift
from tests.offline.support import distances, drum_times, off_grid_beats, true_times

RATE = 44100
MAX_MEGABYTES = 1000
MAX_SLOWDOWN = 1.2  # of a second of the longest take against a second of the shortest
MAX_SHIFT_S = 0.002  # between the median errors at the two ends


def write_take(path, minutes):
    """A band that drifts from 75 to 80 BPM and back. Returns its kicks' times and its length."""
    sections = [
        band_take(rate=RATE, bars=16, bpm=drift(*ends), human_s=0.005, start_s=0, seed=ends[0])
        for ends in ((75, 80), (80, 75))
    ]
    kicks_s = []
    with soundfile.SoundFile(path, "w", RATE, 1) as file:
        while (now_s := file.frames / RATE) < minutes * 60:
            take = sections[len(kicks_s) % 2]
            kicks_s.append(now_s + true_times(take))
            last = take.beats[-1]
            file.write(take.audio[: round((last.time + 60 / last.bpm) * RATE)])
    return np.concatenate(kicks_s), now_s


def render(path, preset, *flags):
    """CPU seconds and peak megabytes."""
    command = [sys.executable, "-m", "sideman_host", "render", path, "--preset", preset, *flags]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("The render failed.")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6


def exactness(midi, played_s):
    """The share of kicks on the grid and on time, of played or written, and their median error."""
    written_s = drum_times(midi)
    nearest_s = np.array([written_s[np.abs(written_s - time_s).argmin()] for time_s in played_s])
    good = (distances(played_s, nearest_s) <= 0.02) & (off_grid_beats(midi, nearest_s) <= 1 / 24)
    written = np.sum((written_s > played_s[0] - 0.02) & (written_s < played_s[-1] + 0.02))
    return good.sum() / max(len(played_s), written), np.median(nearest_s - played_s)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("minutes", nargs="*", type=float, default=[10, 120])
    parser.add_argument("--preset", default="band")
    arguments = parser.parse_args()
    costs, met = [], True
    print("minutes  CPU s/s  peak MB  first minute's kicks  last minute's kicks")
    for minutes in sorted(arguments.minutes):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "take.wav")
            kicks_s, length_s = write_take(path, minutes)
            cpu_s, megabytes = render(path, arguments.preset)
            midi = pretty_midi.PrettyMIDI(str(path.with_suffix(".mid")))
        ends = [exactness(midi, kicks_s[part]) for part in (kicks_s < 60, kicks_s > length_s - 60)]
        costs.append(cpu_s / length_s)
        cells = "  ".join(f"{share:8.0%} {error_s * 1000:+8.1f} ms" for share, error_s in ends)
        print(f"{length_s / 60:7.1f} {costs[-1]:8.3f} {megabytes:8.0f}  {cells}", flush=True)
        met &= megabytes < MAX_MEGABYTES and costs[-1] <= MAX_SLOWDOWN * costs[0]
        met &= min(share for share, _ in ends) >= 0.95
        met &= abs(ends[0][1] - ends[1][1]) <= MAX_SHIFT_S
    sys.exit(0 if met else "A target was missed.")


if __name__ == "__main__":
    main()
