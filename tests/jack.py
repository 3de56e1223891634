"""A private JACK server, with a player and a MIDI recorder on it that count in frames.

def test_something(jackd):            # from tests.jack import jackd  # noqa: F401
    with Rig() as rig:
        rig.record("sideman:out")
        rig.play(audio, "sideman-audio:input_1")
        rig.wait()
        rig.messages                  # [(seconds since the audio began, bytes)]
"""

import os
import secrets
import subprocess
import time
from collections import deque
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

from sideman_host.devices.jackd import open_client, server_is_running
from tests.support import require

RATE = 48000


def until(condition, what="the condition", timeout_s=30.0):
    """Wait for `condition()` to be true, and return it."""
    deadline_s = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline_s, f"timed out waiting for {what}"
        time.sleep(0.02)
    return result


class Jackd:
    """While it is entered, this process and its children find no other server."""

    def __init__(self, period=1024, rate=RATE, synchronous=True, log=subprocess.DEVNULL):
        """A synchronous server waits for late clients, so a busy machine loses no messages."""
        require("jackd")
        self.name = f"sideman-test-{secrets.token_hex(4)}"
        self._options = ["-S", "-t", "200"] if synchronous else []
        self.period, self.rate, self._log = period, rate, log
        self._environment = mock.patch.dict(
            os.environ,
            JACK_DEFAULT_SERVER=self.name,
            JACK_NO_START_SERVER="1",
            JACK_NO_AUDIO_RESERVATION="1",
        )

    def __enter__(self):
        self._environment.start()
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        self._environment.stop()
        for leftover in Path("/dev/shm").glob(f"jack*{self.name}*"):
            leftover.unlink(missing_ok=True)

    def start(self):
        driver = ["-d", "dummy", "-r", str(self.rate), "-p", str(self.period)]
        self.process = subprocess.Popen(
            ["jackd", "-n", self.name, *self._options, *driver],
            stdout=self._log,
            stderr=self._log,
        )
        until(server_is_running, "jackd")

    def stop(self):
        self.process.terminate()
        try:
            self.process.wait(10)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()


@pytest.fixture
def jackd():
    with Jackd() as server:
        yield server


class Rig:
    """Two clients, so that what is between them makes no loop and is heard in the same cycle."""

    def __init__(self, name=None):
        name = name or f"rig{secrets.token_hex(3)}"
        self.player, self.recorder = open_client(f"{name}-play"), open_client(f"{name}-rec")
        self.rate = self.player.samplerate
        self.audio_out = self.player.outports.register("audio")
        self.midi_out = self.player.midi_outports.register("midi")
        self.midi_in = self.recorder.midi_inports.register("midi")
        self._xrun_frames = []
        self.start_frame = 0
        self._audio = np.zeros(0, np.float32)
        self._starting = False
        self._played = 0
        self._to_send = deque()
        self._recorded = []
        self._stalls_s = deque()
        self.player.set_process_callback(self._play)
        self.recorder.set_process_callback(self._record)
        self.recorder.set_xrun_callback(self._xrun)
        for client in (self.player, self.recorder):
            client.set_shutdown_callback(lambda *_: None)
            client.activate()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.player.close()
        self.recorder.close()

    def port(self, pattern, **kinds):
        """The first port that matches, once there is one."""
        return until(lambda: self.recorder.get_ports(pattern, **kinds), f"the port {pattern}")[0]

    def record(self, pattern):
        self._connect(self.port(pattern, is_midi=True, is_output=True), self.midi_in)

    def connect_audio(self, pattern):
        self._connect(self.audio_out, self.port(pattern, is_audio=True, is_input=True))

    def play(self, audio, pattern=None):
        """Start mono audio, into the port that matches if one is given."""
        if pattern:
            self.connect_audio(pattern)
        self._next, self._starting = np.asarray(audio, np.float32), True
        until(lambda: not self._starting, "the player")

    def send(self, *data):
        """Send a MIDI message from `midi_out`."""
        self._to_send.append(bytes(data))

    def stall(self, seconds):
        """Hold the recorder up, as an overloaded DAW is. Returns when, in the messages' time."""
        self._stalls_s.append(seconds)
        until(lambda: not self._stalls_s, "the stall")
        return (self._stalled_frame - self.start_frame) / self.rate

    def wait(self):
        """Until the audio has all been played."""
        patience_s = 30 + 2 * len(self._audio) / self.rate
        until(lambda: self._played >= len(self._audio), "the audio to end", patience_s)

    @property
    def xruns(self):
        return len(self._xrun_frames)

    @property
    def dropouts_s(self):
        """In the messages' time."""
        return sorted((frame - self.start_frame) / self.rate for frame in self._xrun_frames)

    @property
    def messages(self):
        return [((frame - self.start_frame) / self.rate, data) for frame, data in self._recorded[:]]

    def _connect(self, source, destination):
        import jack

        def connected():
            try:
                self.recorder.connect(source, destination)
            except jack.JackError:  # its client is not active yet
                return destination in self.recorder.get_all_connections(source)
            return True

        until(connected, f"a connection to {destination.name}")

    def _play(self, frames):
        now = self.player.last_frame_time
        if self._starting:
            self._audio, self.start_frame, self._played = self._next, now, 0
            self._starting = False
        # By the frame count, so that the audio keeps its place through a missed cycle.
        self._played = now - self.start_frame
        block = self._audio[self._played : self._played + frames]
        buffer = self.audio_out.get_array()
        buffer[: len(block)], buffer[len(block) :] = block, 0
        self.midi_out.clear_buffer()
        while self._to_send:
            self.midi_out.write_midi_event(0, self._to_send.popleft())

    def _record(self, _):
        now = self.recorder.last_frame_time
        for offset, data in self.midi_in.incoming_midi_events():
            self._recorded.append((now + offset, bytes(data)))
        if self._stalls_s:
            self._stalled_frame = now
            time.sleep(self._stalls_s.popleft())

    def _xrun(self, _):
        self._xrun_frames.append(self.recorder.frame_time)


def times_of(messages, data):
    """The times of one message, such as a tick."""
    return np.array([time_s for time_s, each in messages if each == data])


def note_ons(messages, channel):
    """(time, pitch) pairs on a channel from 1 to 16."""
    return [(time_s, data[1]) for time_s, data in messages if data[0] == 0x8F + channel and data[2]]


def key_faults(messages):
    """The (channel, pitch) pairs left on, and those that were struck while they were down."""
    down, doubled = set(), []
    for _, data in messages:
        key = (data[0] % 16 + 1, data[1] if len(data) > 1 else None)
        if data[0] >> 4 == 9 and data[2]:
            if key in down:
                doubled.append(key)
            down.add(key)
        elif data[0] >> 4 in (8, 9):
            down.discard(key)
    return down, doubled


def stuck_notes(messages):
    """The (channel, pitch) pairs left on. It fails if a key is struck while it is down."""
    down, doubled = key_faults(messages)
    assert not doubled, f"struck while they were down: {doubled}"
    return down
