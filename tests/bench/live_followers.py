"""The tempo that real followers read from `sideman listen`, hearing a band at 123 BPM.

python -m tests.bench.live_followers [SECONDS for Ardour to follow]

Ardour 7.3 relocates without end while it follows a clock, and can die of it in about 15 s.
"""

import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np

from sideman_host.synth import band_take
from tests.bench.figures import finish, report, under
from tests.jack import RATE, Jackd, Rig, until
from tests.live.support import AUDIO_IN, Listen, osc_received, udp_socket
from tests.outputs.link_peer import read_by_a_peer
from tests.outputs.support import read_by_mclk_dump

BPM = 123
FOLLOW = """
AudioEngine:set_backend("JACK", "ardour", "")
local session = assert(create_session(arg[1], "follow", 48000))
session:cfg():set_external_sync(true)
print("FOLLOWING")
for _ = 1, tonumber(arg[2]) do
  sleep(1)
  print("TEMPO", Temporal.TempoMap.read():tempo_at(Temporal.timepos_t(0)):note_types_per_minute())
end
close_session()
"""


def tempo(name, bpm):
    report(name, f"{bpm:.2f} BPM", f"{BPM} within 0.5", abs(bpm - BPM) < 0.5)


def read_by_ardour(rig, start_band, seconds):
    program = next(filter(shutil.which, (f"ardour{n}-lua" for n in (9, 8, 7))), None)
    if not program:
        sys.exit("Ardour is not installed. On Debian: sudo apt install ardour")
    with tempfile.TemporaryDirectory() as folder:
        script, log = Path(folder, "follow.lua"), Path(folder, "log")
        script.write_text(FOLLOW)
        command = ["stdbuf", "-oL", program, script, f"{folder}/session", str(seconds)]
        with log.open("w") as out, subprocess.Popen(command, stdout=out, stderr=out) as ardour:
            try:
                until(
                    lambda: "FOLLOWING" in log.read_text() or ardour.poll() is not None,
                    "Ardour",
                    300,
                )
                assert ardour.poll() is None, f"Ardour can need a second try:\n{log.read_text()}"
                rig.recorder.connect("sideman:out", rig.port("ardour.*MIDI Clock in"))
                start_band()
                with suppress(subprocess.TimeoutExpired):
                    ardour.wait(seconds + 3)
                assert log.read_text().count("TEMPO") >= seconds, (ardour.poll(), log.read_text())
            finally:
                ardour.kill()
        return np.median([float(bpm) for bpm in re.findall(r"TEMPO\s+(\S+)", log.read_text())][-5:])


def main(seconds):
    audio = band_take(rate=RATE, bpm=BPM, bars=seconds // 2 + 6).audio
    udp, port = udp_socket()
    with udp, Jackd(256, synchronous=False), Rig() as rig, Listen("--reaper", port, "--osc", port):
        tempo(
            "Ardour, by MIDI clock", read_by_ardour(rig, lambda: rig.play(audio, AUDIO_IN), seconds)
        )
        tempo("jack_mclk_dump, by MIDI clock", read_by_mclk_dump(96))
        messages = osc_received(udp)
    for address in ("/sideman/clock/tempo", "/tempo/raw"):
        tempo(f"OSC receiver, {address}", [m[1] for m in messages if m[0] == address][-1])
    peer = read_by_a_peer(BPM)
    tempo("Link peer, from a tapped clock", peer["bpm"])
    under("Link peer, median phase error", peer["error_s"] * 1000, 3, "ms")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10)
    finish()
