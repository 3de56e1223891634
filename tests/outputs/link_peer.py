"""A second Link peer beside the clock process. Prints what it read, as JSON.

Link multicasts, so this is only ever run by `read_by_a_peer`, in a network of its own.
"""

import asyncio
import json
import select
import subprocess
import sys
import time
from pathlib import Path

from sideman_host.outputs.link import open_link
from sideman_host.system.child import ask_for_real_time
from tests.jack import until
from tests.outputs.support import clock_process, count_in


def read_by_a_peer(bpm):
    alone = ["unshare", "-rn", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
    command = [*alone, sys.executable, "-m", "tests.outputs.link_peer", str(bpm)]
    root = Path(__file__).parents[2]
    return json.loads(subprocess.run(command, cwd=root, stdout=subprocess.PIPE, check=True).stdout)


def main(bpm):
    ask_for_real_time()  # Link measures the network, and a busy machine would look like a slow one
    peer = asyncio.run(open_link(87))
    peer.quantum, peer.start_stop_sync_enabled, peer.enabled = 4, True, True
    time.sleep(1)  # so that the session is the peer's
    with clock_process(midi="none", link=True) as (_, clock):
        until(lambda: peer.num_peers, "the peers to meet")
        time.sleep(0.5)
        read = {"bpm_on_joining": peer.tempo}
        count_in(clock, bpm)
        errors_s = []
        while len(errors_s) < 45:
            select.select([clock], [], [])
            for status in clock.receive():
                if status.running:
                    beat = status.timeline.beat_at(time.monotonic()) - status.bars.origin
                    errors_s.append(abs((peer.beat - beat + 2) % 4 - 2) * 60 / bpm)
        read |= {"bpm": peer.tempo, "playing": peer.playing, "error_s": sorted(errors_s)[22]}
    until(lambda: not peer.playing, "the peer to stop")
    print(json.dumps(read))


if __name__ == "__main__":
    main(float(sys.argv[1]))
