"""A script on a real JACK server: python -m tests.bench.live_coding [--period FRAMES]

It plays sixteenths along with a drummer, on MIDI and the built-in voices, through 100 saves of
which most are broken, and then a heavy import, an endless loop, a crash and a hang.
"""

import argparse
import tempfile
import time
from pathlib import Path

from tests.jack import Jackd, key_faults
from tests.script.gig import gig, grid, lost_ticks

_FAULTS = {"loop": "it does not", "crash": "its process died", "hang": "it hung"}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--period", type=int, default=256)
    parser.add_argument(
        "--busy", action="store_true", help="let JACK wait for late clients, and save without pause"
    )
    arguments = parser.parse_args()
    with (
        Jackd(arguments.period, synchronous=arguments.busy),
        tempfile.TemporaryDirectory() as folder,
        gig(Path(folder)) as playing,
    ):
        xruns = playing.rig.xruns
        playing.reload(100, pause_s=0 if arguments.busy else 0.3)
        playing.save(pitch=61)
        playing.hear(61)
        calm = playing.rig.messages
        playing.save("import", pitch=63)
        playing.hear(63)
        for kind, report in _FAULTS.items():
            playing.save(kind, pitch=62)
            playing.wait_for(report)
            told_s = time.monotonic()
            playing.hear(63)
            print(f"{kind}: playing again {time.monotonic() - told_s:.1f} s after it was reported")
        xruns = playing.rig.xruns - xruns
    messages = playing.rig.messages
    for name, some in (("through the saves", calm), ("through everything", messages)):
        errors_ms = 1000 * grid(some)
        print(
            f"notes {name}: {(errors_ms <= 2).sum()} of {len(errors_ms)} within 2 ms of the grid, "
            f"the worst {errors_ms.max():.2f} ms (target: all)"
        )
    print(f"ticks lost or late: {lost_ticks(messages)} (target: 0)")
    print(f"dropouts: {xruns} (target: 0; each can lose messages on the way to the recorder)")
    stuck, doubled = key_faults(messages)
    print(f"notes left on: {len(stuck)}; keys struck while down: {len(doubled)} (targets: 0)")


if __name__ == "__main__":
    main()
