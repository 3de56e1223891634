"""A long set in virtual time: one unbroken groove through the ring, engine, clock and screen.

python -m tests.bench.live_set [MINUTES; 120 for the full length]
"""

import os
import sys

import numpy as np

from sideman import Chain
from sideman_host.clock.messages import Heard
from sideman_host.engine.engine import Engine
from sideman_host.live.view import View
from sideman_host.synth import band_take
from sideman_host.system.ring import Ring
from tests.bench.figures import finish, report, under
from tests.clock.rig import ClockRig
from tests.live.support import resident_mb

RATE, BLOCK, BPM = 48000, 960, 120


def main(minutes):
    loop = band_take(rate=RATE, bars=8, bpm=BPM, start_s=0.25).audio[RATE * 8 : RATE * 16]
    ring = Ring.create(1)
    ring.begin(RATE)
    engine, view = Engine(ring, Chain.from_preset("band")), View(0.0)
    stage = ClockRig(step_s=BLOCK / RATE, lead_s=0.04)
    stage.on_cue = engine.cue
    start_s, ticks, errors_ms, sizes_mb = None, 0, [], []
    for minute in range(1, minutes + 1):
        while ring.written < minute * 60 * RATE:
            ring.write(loop[None, ring.written % len(loop) :][:, :BLOCK], 0.0)
            for event in engine.poll():
                stage.at(0, event)
                view.take(Heard(event, event.time))
            stage.run(ring.written / RATE - 1e-6)
        if start_s is None:
            start_s = stage.transport[0][0]
            first_beat_s = round((start_s - 0.25) * BPM / 60) * 60 / BPM + 0.25
        # By count, not by the nearest beat, so that one lost tick would show for ever after.
        ticks_s = stage.ticks[stage.ticks > start_s]
        due_s = first_beat_s + (ticks + np.arange(len(ticks_s))) * 60 / BPM / 24
        errors_ms.append(np.median(ticks_s - due_s) * 1000)
        ticks += len(ticks_s)
        stage.sent.clear()
        stage.news.clear()
        sizes_mb.append(resident_mb(os.getpid()))
    report("still running", str(stage.status.running), "True", stage.status.running)
    under("error by tick count, worst minute", max(map(abs, errors_ms)), 10, "ms")
    under("drift from the first minute to the last", abs(errors_ms[-1] - errors_ms[0]), 2, "ms")
    print("MB at each tenth:", *(f"{mb:.1f}" for mb in sizes_mb[:: max(1, minutes // 10)]))
    under("growth in memory after the first minute", sizes_mb[-1] - sizes_mb[0], 2, "MB")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 120)
    finish()
