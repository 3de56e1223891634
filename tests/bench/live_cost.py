"""What all of `sideman listen` costs, with its screen, on a real jackd at 48 kHz and 256 frames.

python -m tests.bench.live_cost [SECONDS]
"""

import os
import pty
import re
import select
import subprocess
import sys
import termios
import time
from pathlib import Path

from sideman_host.synth import band_take
from tests.bench.figures import finish, under
from tests.jack import RATE, Jackd, Rig
from tests.live.support import AUDIO_IN, MIDI_OUT, SIDEMAN, resident_mb, workers_of


def cpu_s(pid):
    threads = Path(f"/proc/{pid}/task").glob("*/schedstat")
    return sum(int(thread.read_text().split()[0]) for thread in threads) / 1e9


def jacks_mb(pid):
    """jackd's port buffers. They are its own memory, but show in that of each client."""
    maps = Path(f"/proc/{pid}/smaps").read_text()
    return (
        sum(map(int, re.findall(r"/dev/shm/jack-.*?^Rss: *(\d+)", maps, re.S | re.M))) * 1024 / 1e6
    )


def drain(terminal, done):
    while not done():
        if select.select([terminal], [], [], 0.01)[0]:
            os.read(terminal, 1 << 16)


def main(seconds):
    audio = band_take(rate=RATE, bars=seconds // 2 + 4, fills=True, start_s=0).audio
    terminal, its_end = pty.openpty()
    termios.tcsetwinsize(its_end, (30, 100))
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), its_end)
    os.environ["TERM"] = "xterm-256color"
    with Jackd(256, synchronous=False), Rig() as rig:
        rig.play(audio)
        started_s = time.monotonic()
        with subprocess.Popen([*SIDEMAN, "listen"], **streams) as listen:
            try:
                rig.record(MIDI_OUT)
                rig.connect_audio(AUDIO_IN)
                drain(terminal, lambda: rig.messages or time.monotonic() > started_s + 30)
                heard_s = time.monotonic()
                pids = {"screen": listen.pid, **workers_of(listen.pid)}
                before_s = {name: cpu_s(pid) for name, pid in pids.items()}
                drain(terminal, lambda: time.monotonic() > heard_s + seconds)
                shares = {n: 100 * (cpu_s(pid) - before_s[n]) / seconds for n, pid in pids.items()}
                sizes_mb = {name: resident_mb(pid) - jacks_mb(pid) for name, pid in pids.items()}
                borrowed_mb = sum(map(jacks_mb, pids.values()))
            finally:
                listen.terminate()
                drain(terminal, lambda: listen.poll() is not None)
    for name in pids:
        print(f"  {name:10}{shares[name]:6.1f}%{sizes_mb[name]:6.0f} MB")
    under("from the command to its first note", heard_s - started_s, 2, "s")
    under("CPU", sum(shares.values()), 12, "% of a core")
    under(
        f"resident memory, without jackd's {borrowed_mb:.0f} MB", sum(sizes_mb.values()), 200, "MB"
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 60)
    finish()
