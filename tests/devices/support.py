"""Sound systems for real PortAudio to run on: mock ALSA cards, and a private PulseAudio."""

import os
import subprocess
import tempfile
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

from sideman_host.live.workers.capture import Input, start_capture
from sideman_host.system.child import Trouble, Worker
from sideman_host.system.ring import Ring, RingReader
from sideman_host.system.timing import monotonic_s
from tests.jack import until
from tests.support import require

AIR_FRAMES = 1 << 20


@cache
def may_be_real_time():
    return not subprocess.run(["chrt", "-f", "4", "true"], stderr=subprocess.DEVNULL).returncode


@cache
def _built_card():
    require("gcc")
    folder = tempfile.TemporaryDirectory()
    library, source = Path(folder.name, "mock_card.so"), Path(__file__).with_name("mock_card.c")
    subprocess.run(
        ["gcc", "-shared", "-fPIC", source, "-lasound", "-lm", "-o", library], check=True
    )
    return folder, library


class MockCard:
    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()
        (folder / "log").touch()
        self.plug()

    def plug(self):
        (self.folder / "plugged").touch()

    def unplug(self):
        (self.folder / "plugged").unlink()

    def count(self, event):
        """How often it has logged `input start`, `output xrun` and the like."""
        return (self.folder / "log").read_text().splitlines().count(event)


class Alsa:
    """An ALSA configuration that holds only the devices that a test adds."""

    def __init__(self, folder):
        self._folder = folder
        self.path = folder / "asound.conf"
        # PortAudio 19.6 aborts if every device opens, which is so in no real configuration.
        self.path.write_text("pcm.absent { type absent }\n")
        self.air = np.memmap(folder / "air", np.float32, "w+", shape=AIR_FRAMES)

    def add(self, text):
        self.path.write_text(f"{self.path.read_text()}{text}\n")

    def loudest_hz(self):
        """Of what has been played into the air at 48 kHz, to the nearest 100 Hz."""
        return round(int(abs(np.fft.rfft(self.air)).argmax()) * 48000 // AIR_FRAMES, -2)

    def card(self, name, rate=48000, inputs=2, outputs=0, tone=0, in_air=False, delay=0, mmap=1):
        """See mock_card.c for the settings."""
        card = MockCard(self._folder / name)
        air = f'air "{self.air.filename}"' if in_air else ""
        self.add(
            f'pcm_type.mock_card.lib "{_built_card()[1]}"\n'
            f'pcm.{name} {{ type mock_card folder "{card.folder}" rate {rate} inputs {inputs} '
            f"outputs {outputs} tone {tone} delay {delay} mmap {mmap} {air} }}"
        )
        return card


@pytest.fixture
def alsa(tmp_path, monkeypatch):
    """No JACK, no sound server and no card of this machine's is reached while it lasts."""
    alsa = Alsa(tmp_path)
    monkeypatch.setenv("ALSA_CONFIG_PATH", str(alsa.path))
    monkeypatch.setenv("JACK_DEFAULT_SERVER", "sideman-test-none")
    monkeypatch.setenv("PULSE_SERVER", f"unix:{tmp_path}/no-server")
    return alsa


class PulseAudio:
    """Each card is a null sink, whose monitor is remapped to make a source of the card's name."""

    def pactl(self, *words):
        done = subprocess.run(["pactl", *words], capture_output=True, text=True, check=True)
        return done.stdout.strip()

    def plug(self, name, left_hz=0, right_hz=0):
        """Add a stereo card with a tone on each input. Returns what `unplug` needs."""
        load = ("load-module", "module-null-sink", "rate=48000", "norewinds=1")
        sink = self.pactl(*load, f"sink_name={name}_room")
        for side, hz in (("left", left_hz), ("right", right_hz)):
            if hz:
                self.pactl(
                    *("load-module", "module-remap-sink", f"master={name}_room", "channels=1"),
                    *(f"master_channel_map=front-{side}", "channel_map=mono", "remix=no"),
                    f"sink_name={name}_{side}",
                )
                self.pactl("load-module", "module-sine", f"sink={name}_{side}", f"frequency={hz}")
        source = self.pactl(
            *("load-module", "module-remap-source", f"master={name}_room.monitor"),
            *(f"source_name={name}_in", f"source_properties=device.description={name}"),
        )
        return source, sink

    def unplug(self, modules):
        for module in modules:
            self.pactl("unload-module", module)


@contextmanager
def private_pulseaudio():
    require("pulseaudio", "pactl")
    with tempfile.TemporaryDirectory() as folder:  # short enough for a socket's name
        socket = Path(folder, "socket")
        protocol = f"module-native-protocol-unix socket={socket} auth-anonymous=1"
        command = ["pulseaudio", "-n", "--exit-idle-time=-1", "--use-pid-file=no", "-L", protocol]
        own = {"HOME": folder, "XDG_RUNTIME_DIR": folder, "PULSE_SERVER": f"unix:{socket}"}
        with (
            mock.patch.dict(os.environ, own),
            subprocess.Popen(command, stderr=subprocess.DEVNULL) as server,
        ):
            try:
                until(socket.exists, "PulseAudio")
                yield PulseAudio()
            finally:
                server.terminate()


@pytest.fixture
def pulseaudio(alsa):
    """As on a desktop, ALSA's default device is the sound server."""
    alsa.add("pcm.pulse { type pulse }\npcm.default { type pulse }")
    with private_pulseaudio() as server:
        yield server


class Capture:
    """The audio process, kept running as a session keeps it."""

    def __init__(self, settings):
        self.ring = Ring.create(settings.channel_count)
        self.reader = RingReader(self.ring)
        self.input, self.troubles = None, {}

        def start():
            return start_capture(self.ring, settings, self.input)

        self.worker = Worker("input", start(), start)

    def __enter__(self):
        try:
            self.until(lambda: self.worker.child.ready or self.worker.fault, "the input")
            assert not self.worker.fault, self.worker.fault
        except BaseException:
            self.worker.close()
            raise
        return self

    def __exit__(self, *_):
        self.worker.close()

    @property
    def pid(self):
        return self.worker.child.process.pid

    def until(self, condition, what):
        def polled():
            for message in self.worker.poll(monotonic_s()):
                if isinstance(message, Input):
                    self.input = message
                elif isinstance(message, Trouble):
                    self.troubles[message.name] = message.text
            return condition()

        return until(polled, what, 45)

    def hear(self, seconds):
        """The next audio, as (channels, frames)."""
        start = self.ring.written
        end = start + round(seconds * self.ring.rate_hz)
        self.until(lambda: self.ring.written >= end, "audio")
        return self.ring.copy(start, end)

    def tones_hz(self):
        """The loudest tone of each channel, to the nearest 100 Hz; 0 for silence."""
        spectra = abs(np.fft.rfft(self.hear(0.5)))
        return [round(2 * int(row.argmax()), -2) if row.max() > 10 else 0 for row in spectra]

    def click_times_s(self, count):
        """When the next loud samples came in, as the analysis would be told."""
        times_s = []

        def enough():
            audio = self.reader.read()[0]
            frames = self.reader.frame - len(audio) + np.flatnonzero(audio > 0.25)
            times_s.extend(self.reader.origin.value + frames / self.ring.rate_hz)
            return len(times_s) >= count

        self.until(enough, "clicks")
        return times_s
