"""Drives the small host in host/."""

import json
import subprocess
import time
from typing import NamedTuple

import numpy as np

from sideman_host.daw.parameters import PARAMETERS
from tests.daw.support import PATIENCE_S, RATE, children, ring_of, silence
from tests.jack import stuck_notes, until

SYMBOLS = {each.name: each.symbol for each in PARAMETERS}


class Reading(NamedTuple):
    id: str
    name: str
    low: float
    high: float
    value: float
    text: str


class Host:
    def __init__(self, program, plugin, folder):
        self.kind = plugin.suffix[1:]
        if self.kind == "vst3":
            (plugin,) = plugin.rglob("*.so")
        self._file, self._errors = folder / "audio", folder / "errors"
        with self._errors.open("w") as errors:
            self.process = subprocess.Popen(
                [program, self.kind, plugin],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                text=True,
            )
        self.midis = []
        """For each instance, (frame, bytes), in frames since it was made, or since `retake`."""
        self.frame = self._origin = 0

    @property
    def midi(self):
        return self.midis[0]

    @property
    def held(self):
        return stuck_notes(self.midi)

    @property
    def engines(self):
        return children(self.process.pid)

    def close(self):
        """The host must end cleanly, which under the sanitizers means with no fault or leak."""
        if self.process.returncode is None:
            try:
                self.process.communicate(timeout=PATIENCE_S)
            finally:
                self.process.kill()
            assert self.process.returncode == 0, self._errors.read_text()

    def ask(self, *words):
        print(*words, file=self.process.stdin, flush=True)
        lines = []
        while (line := self.process.stdout.readline()) != "done\n":
            assert line, self._errors.read_text()
            lines.append(line.strip())
        return lines

    def add(self, **controls):
        """Make an instance, and return the processor seconds that it took."""
        (seconds,) = self.ask("new")
        self.midis.append([])
        self._ids = {symbol: reading.id for symbol, reading in self.read().items()}
        self.set(len(self.midis) - 1, **controls)
        return float(seconds)

    def start(self, rate=RATE, block=1024, **controls):
        self.add(**controls)
        self.activate(rate, block)

    def activate(self, rate=RATE, block=1024):
        self.rate, self.block = rate, block
        self.ask("activate", rate, block)

    def set(self, instance=0, **controls):
        """They take effect at the next block."""
        for symbol, value in controls.items():
            self.ask("set", instance, self._ids[symbol], value)

    def press(self, button):
        for value in (1, 0):
            self.set(**{button: value})

    def read(self, instance=0):
        """Each parameter, by its symbol; one that the format adds, by its name."""
        rows = [line.split("\t") for line in self.ask("list", instance)]
        readings = [Reading(*row[:2], *map(float, row[2:5]), row[5]) for row in rows]
        return {SYMBOLS.get(each.name, each.name): each for each in readings}

    @property
    def status(self):
        return self.read()["status"].text

    @property
    def latency(self):
        return int(self.ask("latency", 0)[0])

    def delays(self, *parts, instance=0):
        """The stated delays, in frames, for `assert_sent`."""
        read = self.read(instance)
        frames = {part: round(read[f"{part}_delay"].value * self.rate / 1000) for part in parts}
        return {**frames, "block": self.block}

    def audit(self):
        """Allocations, locks and waits inside the plugin since this was last asked."""
        return tuple(map(int, self.ask("audit")[0].split()))

    def state(self, action, path, instance=0):
        """Save or load. Returns whether the plugin took it."""
        return self.ask(action, instance, json.dumps(str(path))) != ["0"]

    def bounce(self, audio, sizes=None, paced=False):
        """Process audio as fast as the plugin allows, and return what comes out."""
        np.ascontiguousarray(audio, np.float32).tofile(self._file)
        path = json.dumps(str(self._file))
        for line in self.ask("run", path, int(paced), *(sizes or [self.block])):
            instance, frame, *data = map(int, line.split())
            self.midis[instance].append((frame - self._origin, bytes(data)))
        self.frame += audio.shape[1]
        return np.fromfile(self._file, np.float32).reshape(2, -1)

    def play(self, audio, sizes=None):
        """Process audio no faster than a sound card would."""
        return self.bounce(audio, sizes, paced=True)

    def play_patiently(self, audio, sizes=None, paced=True):
        """Play, with a clock that stands still whenever a busy machine holds the engine up."""
        ring = ring_of(self.process.pid)
        step = sum(sizes or [self.block])
        for start in range(0, audio.shape[1], step):
            self.bounce(audio[:, start : start + step], sizes, paced)
            until(lambda: ring.heard == ring.written, "the engine", PATIENCE_S)

    def wait_for(self, status):
        self.wait_until(lambda read: read["status"].text == status, f"the status {status}")

    def roll(self, audio, from_s=0.0, **how):
        """Bounce with the transport playing from a time, and then stop it.

        Returns that MIDI, as (seconds in the project, bytes).
        """
        self.ask("transport", 1, round(from_s * self.rate))
        first, count = self.frame, len(self.midi)
        self.bounce(audio, **how)
        self.ask("transport", 0, 0)
        self.bounce(silence(0.01))
        return [(from_s + (frame - first) / self.rate, data) for frame, data in self.midi[count:]]

    def wait_until(self, condition, what):
        """Play a little silence now and then until the parameters meet a condition."""

        def is_met():
            self.play(silence(1 / self.rate, self.rate))
            time.sleep(0.02)
            return condition(self.read())

        until(is_met, what, PATIENCE_S)

    def capture(self, audio, from_s=0.0):
        self.set(capture=1)
        self.roll(audio, from_s)
        self.wait_until(lambda read: read["capture_state"].text == "Ready", "the transcription")

    def retake(self):
        """Begin a new take, and count frames from there."""
        self.activate(self.rate, self.block)
        self._origin, self.frame = self._origin + self.frame, 0
        self.midis = [[] for _ in self.midis]
