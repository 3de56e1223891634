"""How evenly ticks are sent off JACK: python -m tests.bench.sender [SECONDS]"""

import sys
from contextlib import nullcontext

from sideman_host.outputs.sender.measuring import measure_ticks
from tests.bench.figures import finish, report, under
from tests.bench.live_timing import busy_core

if __name__ == "__main__":
    for name, load in (("idle", nullcontext), ("one core busy", busy_core)):
        with load():
            ticks = measure_ticks(float(sys.argv[1]) if len(sys.argv) > 1 else 60)
        is_best = ticks.is_native and ticks.is_real_time
        report(f"{name}: native and real-time", str(is_best), "True", is_best)
        under(f"{name}: tick jitter, p99", 1000 * ticks.jitter_p99_s, 0.5, "ms")
    finish()
