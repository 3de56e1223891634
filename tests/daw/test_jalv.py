"""The LV2 in jalv, on a private JACK server."""

import os
import socket
import subprocess
import time
from contextlib import contextmanager, suppress

import numpy as np
import pytest
import soundfile
from pythonosc.osc_message import OscMessage

from sideman_host.daw.engine.parts import PARTS
from sideman_host.daw.parameters import INDEX, PRESETS, Status
from sideman_host.daw.shell_link import ShellLink
from tests.daw.support import (
    PATIENCE_S,
    RATE,
    URI,
    assert_sent,
    bars,
    children,
    live_events,
    memory_of,
)
from tests.jack import Jackd, Rig, note_ons, stuck_notes, times_of, until
from tests.live.support import is_alive
from tests.support import require

PERIOD = 2048
TICK = b"\xf8"


@contextmanager
def jalv(installed, **controls):
    require("jalv")
    settings = [word for item in controls.items() for word in ("-c", "{}={}".format(*item))]
    with subprocess.Popen(
        ["jalv", "-n", "jalv", *settings, URI],
        env={**os.environ, "LV2_PATH": f"{installed['lv2'].parent}:/usr/lib/lv2"},
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until_listening(process):
    shell = ShellLink(memory_of(process.pid))
    ring, readouts = shell.ring, shell.exchange.live.readouts
    until(lambda: readouts[INDEX["status"]] == Status.LISTENING, "the engine", PATIENCE_S)
    return ring, readouts


class PatientJackd(Jackd):
    def __init__(self):
        super().__init__(PERIOD)
        self._options = ["-S", "-t", "4000"]  # longer than the rig will hold it up


class PatientRig(Rig):
    """Counts in the plugin's frames, and holds the server up if a busy machine holds the engine."""

    ring = None

    def _play(self, frames):
        deadline_s = time.monotonic() + 10
        while self.ring and self.ring.heard < self.ring.written and time.monotonic() < deadline_s:
            time.sleep(0.001)
        if self._starting:
            self._audio, self.start_frame, self._played = self._next, self.ring.written, 0
            self.lead_in = self.start_frame - self.ring.take_start
            self._starting = False
        block = self._audio[self._played : self._played + frames]
        self.audio_out.get_array()[:] = np.pad(block, (0, frames - len(block)))
        self._played += frames

    def _record(self, frames):
        for offset, data in self.midi_in.incoming_midi_events():
            self._recorded.append((self.ring.written - frames + offset, bytes(data)))


@pytest.mark.parametrize("aligned", [0, 1])
def test_midi_from_a_real_recording_is_the_chains_live_events(installed, corpus, aligned):
    clip = sorted((corpus / "gtzan").glob("*.opus"))[0]
    music, rate = soundfile.read(clip, frames=3 * RATE, dtype="float32")
    assert rate == RATE
    audio = np.pad(music, (0, (1 + aligned) * RATE))
    with PatientJackd(), PatientRig() as rig, jalv(installed, aligned=aligned) as process:
        rig.ring, readouts = wait_until_listening(process)
        rig.record("jalv:")
        rig._connect(rig.audio_out, rig.port("jalv:.*in_1"))
        until(lambda: rig.ring.written - rig.ring.heard <= PERIOD, "the engine", PATIENCE_S)
        started = rig.ring.written
        until(lambda: rig.ring.written > started + 2 * PERIOD, "the connections")
        rig.play(audio)
        until(lambda: rig._played > len(audio), "the audio to end", PATIENCE_S)
        delays = {part: round(readouts[INDEX[f"{part}_delay"]] * RATE / 1000) for part in PARTS}
        midi = [(round(time_s * RATE) + rig.lead_in, data) for time_s, data in rig.messages]
        ring, rig.ring = rig.ring, None
        assert np.array_equal(ring.copy(rig.start_frame, rig.start_frame + len(audio))[0], audio)
        assert ring.take_start == rig.start_frame - rig.lead_in
    left = np.pad(audio, (rig.lead_in, 0))
    heard = live_events("band", np.stack([left, 0 * left]))
    assert_sent(midi, heard, {**delays, "block": PERIOD}, len(left))
    assert len(note_ons(midi, 1)) + len(note_ons(midi, 10)) >= 10
    assert note_ons(midi, 2)
    stuck_notes(midi)


def test_the_clock_has_its_own_port_and_osc_and_ends_with_the_host(installed):
    with Jackd(PERIOD), Rig() as rig, socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        receiver.setblocking(False)
        controls = {"clock": 1, "reaper": 1, "osc_port": receiver.getsockname()[1]}
        with jalv(installed, preset=PRESETS.index("beats"), tempo_hint=120, **controls) as process:
            wait_until_listening(process)
            until(lambda: rig.recorder.get_ports("sideman-plugin:out"), "the port", PATIENCE_S)
            rig.record("sideman-plugin:out")
            rig.play(bars(30)[0], "jalv:.*in_1")

            def ticking():
                ticks_s = times_of(rig.messages, TICK)[-25:]
                bpm = 2.5 / np.median(np.diff(ticks_s)) if len(ticks_s) == 25 else 0
                return abs(bpm - 120) < 6 and times_of(rig.messages, b"\xfa").size

            def told():
                with suppress(BlockingIOError):
                    message = OscMessage(receiver.recv(1024))
                    return message.address == "/tempo/raw" and abs(message.params[0] - 120) < 6

            until(ticking, "Start, and ticks at the tempo", 60)
            until(told, "the tempo by OSC")
            (engine,) = children(process.pid)
            (clock,) = children(engine)
        until(lambda: not is_alive(engine) and not is_alive(clock), "them to end", PATIENCE_S)
        assert times_of(rig.messages, b"\xfc").size
