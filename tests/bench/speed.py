"""The chain's CPU cost, beside other tools' on the same audio.

python -m tests.bench.speed [--audio FILE] [--peers PYTHON] [--preset P]
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import soundfile
from threadpoolctl import threadpool_limits

from sideman import Chain
from sideman.frames import HOP_S
from sideman.native import kernels
from sideman_host.synth import band_take
from sideman_host.system import ONE_THREAD
from tests.bench.figures import finish, report, under
from tests.bench.render_long import render
from tests.live.support import SIDEMAN, resident_mb

RATE, BLOCK = 48000, 256
RUNS = 3  # the least counts, for us and for the others


def least_s(work, clock=time.process_time):
    def once_s():
        start_s = clock()
        work()
        return clock() - start_s

    return min(once_s() for _ in range(RUNS))


def stream(chain, audio):
    for start in range(0, len(audio), BLOCK):
        chain.process(audio[start : start + BLOCK])


def hop_costs_s(chain, audio, rate):
    size, marks_s = round(HOP_S * rate), [time.thread_time()]
    for start in range(0, len(audio), size):
        chain.process(audio[start : start + size])
        marks_s.append(time.thread_time())
    return np.diff(marks_s)


def peer_costs_s(python, path):
    command = [python, "-P", Path(__file__).with_name("peers.py"), path]
    done = subprocess.run(command, env=os.environ | ONE_THREAD, text=True, capture_output=True)
    if done.returncode:
        sys.exit(f"The other tools did not run. See docs/figures/speed.md.\n{done.stderr}")
    return json.loads(done.stdout.splitlines()[-1])


def costs(path, preset, peers):
    audio, rate = soundfile.read(path, dtype="float32")
    chain, notes = Chain.from_preset(preset), Chain.from_preset("notes")
    chain.prepare(rate)
    rounds = [  # by turns, since a shared machine has slow spells
        {
            f"{preset}, live": least_s(lambda: stream(chain, audio)),
            f"{preset}, in hindsight": least_s(lambda: chain.analyze(audio, rate)),
            "notes, in hindsight": least_s(lambda: notes.analyze(audio, rate)),
            **(peer_costs_s(peers, path) if peers else {}),
        }
        for _ in range(2)
    ]
    spent_s = {name: min(each[name] for each in rounds) for name in rounds[0]}
    for name, cost_s in spent_s.items():
        print(f"{name:52}{cost_s * rate / len(audio):16.4f}   CPU s a second")
    if peers:
        under(
            "live, over madmom online", spent_s[f"{preset}, live"] / spent_s["madmom_online"], 0.4
        )
        both_s = spent_s[f"{preset}, in hindsight"], spent_s["basic_pitch"]
        under("in hindsight, over Basic Pitch", both_s[0] / both_s[1], 1)
        under("notes, over Basic Pitch", spent_s["notes, in hindsight"] / spent_s["basic_pitch"], 1)


def scaling(path, preset):
    audio, rate = soundfile.read(path, dtype="float32")
    chain = Chain.from_preset(preset)
    chain.prepare(rate)
    costs_s, sizes_mb = [], []
    for _ in range(10):
        costs_s.append(hop_costs_s(chain, audio, rate))
        sizes_mb.append(resident_mb(os.getpid()))
    under("a hop, p99.9", 1000 * np.percentile(costs_s, 99.9), 1000 * HOP_S / 2, "ms")
    # These two allow for the timer's noise, and for the benchmark's own list.
    under("live time at ten times the length", np.sum(costs_s) / costs_s[0].sum(), 10.5, "times")
    under("live memory at ten times the length", sizes_mb[-1] - sizes_mb[0], 1, "MB more")
    long = path.with_stem("long")
    soundfile.write(long, np.tile(audio, 10), rate)
    once_s, tenfold_s = (
        least_s(partial(render, each, preset, "--force"), time.monotonic) for each in (path, long)
    )
    under("`sideman render` at ten times the length", tenfold_s / once_s, 10, "times")
    speed = 10 * len(audio) / rate / tenfold_s
    report("`sideman render` of that length", f"{speed:.0f} x real time", "80 or more", speed >= 80)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--audio", type=Path, nargs="+", help="default: a synthesised band")
    parser.add_argument("--peers", help="a Python that has the other tools")
    parser.add_argument("--preset", default="band")
    arguments = parser.parse_args()
    threadpool_limits(1)
    print("With the compiled kernels" if kernels() else "On numpy alone")
    with tempfile.TemporaryDirectory() as folder:
        if arguments.audio:
            takes, rates = zip(
                *(soundfile.read(f, always_2d=True) for f in arguments.audio), strict=True
            )
            audio, rate = np.concatenate([take.mean(axis=1) for take in takes]), rates[0]
        else:
            audio, rate = band_take(rate=RATE, bars=28, fills=True).audio, RATE
        path = Path(folder, "take.wav")
        soundfile.write(path, audio, rate)
        costs(path, arguments.preset, arguments.peers)
        scaling(path, arguments.preset)
    command = [*SIDEMAN, "--help"]
    under(
        "`sideman --help`",
        least_s(lambda: subprocess.check_output(command), time.monotonic),
        0.3,
        "s",
    )


if __name__ == "__main__":
    main()
    finish()
