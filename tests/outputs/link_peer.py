"""A second Link peer beside the clock process. Prints what it read, as JSON.

Link multicasts, so this is only ever run by `read_by_a_peer`, in a network of its own.
"""

import json
import subprocess
import sys
import time
from pathlib import Path

from sideman_host.clock.settings import ClockSettings
from sideman_host.outputs.link import open_link
from sideman_host.system.connections import wait
from sideman_host.system.scheduling import ask_for_real_time
from sideman_host.system.timing import monotonic_s
from tests.jack import until
from tests.outputs.support import clock_process, count_in, status_where


def read_by_a_peer(bpm, beats=4, quarters=1.0):
    alone = ["unshare", "-rn", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
    command = [*alone, sys.executable, "-m", "tests.outputs.link_peer"]
    command += map(str, (bpm, beats, quarters))
    root = Path(__file__).parents[2]
    return json.loads(subprocess.run(command, cwd=root, stdout=subprocess.PIPE, check=True).stdout)


def main(bpm, beats, quarters):
    ask_for_real_time()  # Link measures the network, and a busy machine would look like a slow one
    peer, bar = open_link(87), beats * quarters
    peer.quantum, peer.start_stop_sync_enabled, peer.enabled = bar, True, True
    time.sleep(1)  # so that the session is the peer's
    settings = ClockSettings(beats_per_bar=beats, beat_quarters=quarters)
    with clock_process(settings, midi="none", link=True) as (_, clock):
        until(lambda: peer.num_peers, "the peers to meet")
        time.sleep(0.5)
        read = {"bpm_on_joining": peer.tempo}
        count_in(clock, bpm)
        errors_s = []
        while len(errors_s) < 91:  # three seconds, by when the sessions have surely become one
            wait([clock], 1.0)
            for status in clock.receive():
                if status.running:
                    beat = status.timeline.beat_at(monotonic_s()) - status.bars.origin
                    error = (peer.beat - beat * quarters + bar / 2) % bar - bar / 2
                    errors_s.append(abs(error) / quarters * 60 / bpm)
        read |= {"bpm": peer.tempo, "playing": peer.playing, "error_s": sorted(errors_s)[45]}
        peer.playing = False
        status_where(clock, lambda status: not status.running)
        peer.playing = True
        status_where(clock, lambda status: status.running)
    until(lambda: not peer.playing, "the peer to stop")
    print(json.dumps(read))


if __name__ == "__main__":
    main(float(sys.argv[1]), int(sys.argv[2]), float(sys.argv[3]))
