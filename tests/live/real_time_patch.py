"""Run by test_objects.py on JACK: analysis is elsewhere, and objects come and go safely."""

import os
from pathlib import Path

import pytest

from sideman import Beat, SidemanError
from sideman.cues import TempoHint
from sideman_host.devices.pyo_blocks import pyo
from sideman_host.live import Listener
from tests.jack import until
from tests.live.probe import Probe
from tests.live.support import resident_mb


def children():
    return Path(f"/proc/self/task/{os.getpid()}/children").read_text().split()


def in_use():
    return server.getNumberOfStreams(), len(list(Path("/proc/self/fd").iterdir()))


server = pyo.Server(audio="jack", jackname=f"patch{os.getpid()}", verbosity=1)
server.deactivateMidi()
server.boot().start()
source = pyo.Sine([200, 300], mul=pyo.LFO(2, type=2, mul=0.4, add=0.4))

probe = Probe(drum="snare")
band = Listener(source, probe)
band.cue(TempoHint(99))
snares = []
counter = pyo.TrigFunc(band["snare"], lambda: snares.append(1))
until(lambda: len(snares) >= 2 and band["bpm"].get() == 99, "the streams", 60)
assert any(isinstance(event, Beat) for event in band.events())
assert not hasattr(probe, "_beats"), "the analysis ran in the audio process"
os.kill(int(*children()), 9)
with pytest.raises(SidemanError, match="Make a new Listener"):
    until(lambda: band.events() and False)
until(lambda: band["notes"].get() == 0, "the note to end")
band.close()


class Local(Probe):
    pass


with pytest.raises(SidemanError, match="module that can be imported"):
    Listener(source, Local())

for round_ in range(1000):
    Listener(source, Probe())["beat"]
    if round_ == 100:
        before, before_mb = in_use(), resident_mb(os.getpid())
played = server.getCurrentTimeInSamples()
until(lambda: server.getCurrentTimeInSamples() > played, "the server")
Listener(source, Probe())
assert not children()
assert all(now <= then for now, then in zip(in_use(), before, strict=True)), (in_use(), before)
assert resident_mb(os.getpid()) - before_mb < 10
server.stop()
