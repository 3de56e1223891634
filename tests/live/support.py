"""Runs `sideman listen` as a user does."""

import os
import signal
import socket
import subprocess
import sys
import threading
from pathlib import Path

from tests.jack import until

SIDEMAN = [sys.executable, "-m", "sideman_host"]
AUDIO_IN, MIDI_OUT = "sideman-audio:input_1", "sideman:out"


class Listen:
    def __init__(self, *arguments, command="listen"):
        self.process = subprocess.Popen(
            [*SIDEMAN, command, *map(str, arguments)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        self.out, self.err = [], []
        self._readers = [
            threading.Thread(target=lines.extend, args=[stream], daemon=True)
            for lines, stream in ((self.out, self.process.stdout), (self.err, self.process.stderr))
        ]
        for reader in self._readers:
            reader.start()

    def __enter__(self):
        try:
            self.expect("clock:", timeout_s=240)
        except BaseException:
            self.stop()
            raise
        return self

    def __exit__(self, *_):
        self.stop()

    def expect(self, text, after=0, timeout_s=30):
        """Wait for a line that has the text, past a number of lines."""

        def found():
            ended = self.process.poll() is not None
            lines = [line for line in self.out[after:] + self.err if text in line]
            assert lines or not ended, "".join(self.out + self.err)
            return lines

        return until(found, repr(text), timeout_s)[0]

    def workers(self):
        return workers_of(self.process.pid)

    def stop(self, number=signal.SIGINT):
        self.process.send_signal(number)
        return self.wait()

    def wait(self):
        code = self.process.wait(240)
        for reader in self._readers:
            reader.join(5)
        return code


def workers_of(pid):
    """The ids of a process's children, by the last word of their module's name."""
    children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    commands = {child: Path(f"/proc/{child}/cmdline").read_text() for child in children}
    return {text.strip("\0").rpartition(".")[2]: int(n) for n, text in commands.items()}


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


def resident_mb(pid):
    pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6


def udp_socket():
    """One on loopback, and its port."""
    udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    udp.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 20)
    udp.bind(("127.0.0.1", 0))
    udp.setblocking(False)
    return udp, udp.getsockname()[1]


def osc_received(udp):
    from pythonosc.osc_message import OscMessage

    messages = []
    while True:
        try:
            message = OscMessage(udp.recv(2048))
        except BlockingIOError:
            return messages
        messages.append((message.address, *message.params))
