"""`pw-jack sideman listen`, on a private PipeWire whose sound card is not named `system`."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np

from sideman_host.synth import band_take
from tests.clock.rig import daw_beats
from tests.jack import RATE, Rig, note_ons, times_of, until
from tests.live.support import AUDIO_IN, MIDI_OUT, Listen
from tests.support import require

CONFIGURATION = """
context.properties = { core.daemon = true core.name = pipewire-0 support.dbus = false }
context.spa-libs = {
    audio.convert.* = audioconvert/libspa-audioconvert support.* = support/libspa-support
}
context.modules = [
    { name = libpipewire-module-protocol-native } { name = libpipewire-module-metadata }
    { name = libpipewire-module-spa-node-factory } { name = libpipewire-module-client-node }
    { name = libpipewire-module-access } { name = libpipewire-module-adapter }
    { name = libpipewire-module-link-factory }
]
context.objects = [
    { factory = spa-node-factory args = {
        factory.name = support.node.driver node.name = driver
        node.group = pipewire.dummy priority.driver = 20000
    } }
    { factory = adapter args = {
        factory.name = support.null-audio-sink node.name = speakers
        media.class = Audio/Sink audio.position = "FL,FR"
        adapter.auto-port-config = { mode = dsp monitor = true position = preserve }
    } }
]
"""


def test_it_hears_monitors_and_keeps_time(tmp_path):
    require("pipewire", "pw-jack")
    (tmp_path / "private.conf").write_text(CONFIGURATION)
    environment = {**os.environ, "PIPEWIRE_RUNTIME_DIR": str(tmp_path)}
    daemon = ["pipewire", "-c", tmp_path / "private.conf"]
    gig = ["pw-jack", "-p", "2048", sys.executable, "-m", "tests.live.test_pipewire"]
    with subprocess.Popen(daemon, env=environment) as server:
        try:
            until((tmp_path / "pipewire-0").exists, "PipeWire")
            subprocess.run(gig, env=environment, cwd=Path(__file__).parents[2], check=True)
        finally:
            server.kill()


def play_a_gig():
    """In a process of its own, since PipeWire's libjack has to be the first one loaded."""
    audio = band_take(rate=RATE, bpm=120, bars=6, start_s=0.5, parts=("drums",)).audio
    rig = Rig()
    os.environ["PIPEWIRE_QUANTUM"] = "4096/44100"  # a wish that the running graph will not grant
    with rig, Listen("--audio", "jack", "--monitor") as listen:
        listen.expect("48000 Hz, 2048 frames")
        left = rig.port("sideman-audio:output_1")
        peers = until(lambda: rig.recorder.get_all_connections(left), "the monitor")
        assert [port.name for port in peers] == ["speakers:playback_FL"]
        rig.record(MIDI_OUT)
        rig.play(audio, AUDIO_IN)
        rig.wait()
        listen.expect("clock: locked")
    assert note_ons(rig.messages, 10)
    assert len(times_of(rig.messages, b"\xfa")) == 1
    errors_s = (daw_beats(rig.messages) + 0.25) % 0.5 - 0.25
    assert np.median(abs(errors_s)) < 0.05, errors_s


if __name__ == "__main__":
    play_a_gig()
