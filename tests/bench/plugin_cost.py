"""Four plugins with the `drums` preset, in real time at 256 frames.

python -m tests.bench.plugin_cost CLAP [SECONDS], where CLAP is an installed sideman.clap
"""

import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from sideman_host.daw.parameters import PRESETS
from tests.bench.figures import finish, report, under
from tests.bench.live_cost import cpu_s
from tests.daw.conftest import compile_host
from tests.daw.driver import Host
from tests.daw.support import band

INSTANCES = 4


def main(plugin, seconds):
    audio = band(bars=seconds // 2, fills=True)
    with (
        tempfile.TemporaryDirectory() as name,
        closing(Host(compile_host(Path(name), "-O2"), plugin, Path(name))) as host,
    ):
        for _ in range(INSTANCES):
            host.add(preset=PRESETS.index("drums"))
        host.activate(block=256)
        host.wait_until(
            lambda _: all(host.read(n)["status"].text == "Listening" for n in range(INSTANCES)),
            "the engines",
        )
        processes = [host.process.pid, *host.engines]
        before_s, began_s = sum(map(cpu_s, processes)), time.monotonic()
        host.play(audio)
        share = (sum(map(cpu_s, processes)) - before_s) / (time.monotonic() - began_s)
        late = sum(host.read(n)["late"].value for n in range(INSTANCES))
        sent = sum(map(len, host.midis))
    under("CPU of the host and four engines", 100 * share, 20, "% of a core")
    report(f"late notes, of {sent} messages", f"{late:g}", "0", not late)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 30)
    finish()
