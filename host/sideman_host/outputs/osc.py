"""Events and the clock out, and the musician's controls in, as OSC over UDP."""

import math
import socket
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from pythonosc.osc_message_builder import OscMessageBuilder
from pythonosc.osc_packet import OscPacket, ParseError

from sideman import Beat, Chord, DrumHit, Event, Key, NoteOff, NoteOn, PitchBend, Tuning
from sideman.errors import SidemanError
from sideman.harmony import parse_chord
from sideman_host.clock.commands import USAGE, Command, parse_command
from sideman_host.clock.messages import Notice, Pulsed, Status
from sideman_host.system.timing import monotonic_s

_PREFIX = "/sideman/"
_LOOPBACK = "127.0.0.1"
_REAPER_TEMPO = "/tempo/raw"
_REAPER_STEP_BPM = 0.05  # Reaper redraws the project at each change, so small ones are kept back
_FIELDS: dict[type[Event], tuple[str, tuple[str, ...]]] = {
    Beat: ("beat", ("position", "beats_per_bar", "bpm")),
    Chord: ("chord", ("label", "next_label")),
    Key: ("key", ("label",)),
    Tuning: ("tuning", ("a_hz",)),
    DrumHit: ("drum", ("drum", "velocity", "open")),
    NoteOn: ("note/on", ("pitch", "velocity", "instrument")),
    NoteOff: ("note/off", ("pitch", "instrument")),
    PitchBend: ("note/bend", ("pitch", "semitones")),
}


class _Receiver:
    def __init__(self, text: str) -> None:
        host, _, port = text.rpartition(":")
        if not port.isdecimal() or not 0 < int(port) < 65536:
            raise SidemanError(f"{text!r} is not an OSC receiver. Write PORT or HOST:PORT.")
        host = host.strip("[]") or _LOOPBACK
        try:
            found = socket.getaddrinfo(host, int(port), type=socket.SOCK_DGRAM)
        except (OSError, UnicodeError):
            raise SidemanError(f"Cannot find the host {host!r}. Check its name.") from None
        family, *_, address = min(found)  # IPv4 first: most receivers know no other
        self._address: Any = address
        self._socket = socket.socket(family, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self.name = f"{host}:{port}"

    def send(self, address: str, *values: Any) -> None:
        builder = OscMessageBuilder(address)
        for value in values:
            # Only integers, floats and strings, which every receiver understands.
            builder.add_arg("" if value is None else int(value) if type(value) is bool else value)
        with suppress(OSError):  # a receiver may come and go
            self._socket.sendto(builder.build().dgram, self._address)


class OscOut:
    """Sends to each receiver without waiting, whether or not it is there."""

    def __init__(self, receivers: Sequence[str], reaper: str | None = None) -> None:
        self._receivers = [_Receiver(text) for text in receivers]
        self._reaper = _Receiver(reaper) if reaper else None
        self._reaper_bpm = 0.0
        self._pulses: deque[tuple[float, Pulsed]] = deque()
        self._state = ("listening", False)

    def event(self, event: Event) -> None:
        """Send it at once, if its kind has an address."""
        if not self._receivers or type(event) not in _FIELDS:
            return
        address, names = _FIELDS[type(event)]
        values = [getattr(event, name) for name in names]
        self._send(address, *values, float(event.confidence), float(event.time))
        if isinstance(event, Chord):
            chord = parse_chord(event.label)
            self._send("chord/tones", *((chord.bass, *chord.pitch_classes) if chord else ()))

    def pulse(self, pulse: Pulsed, at_s: float) -> None:
        """Send a beat of the clock at a monotonic time."""
        if self._receivers or self._reaper:
            self._pulses.append((at_s, pulse))

    def idle_s(self) -> float:
        """How long until `flush` has something to send."""
        return max(0.0, self._pulses[0][0] - monotonic_s()) if self._pulses else math.inf

    def flush(self) -> None:
        """Send the beats whose time has come. A DAW's tempo is in quarter notes, not in beats."""
        while not self.idle_s():
            pulse = self._pulses.popleft()[1]
            quarter_bpm = float(pulse.bpm * pulse.quarters)
            self._send("clock/beat", pulse.position, pulse.beats_per_bar, float(pulse.bpm))
            self._send("clock/tempo", quarter_bpm)
            self._send("clock/quarters", float(pulse.quarters))
            if self._reaper and abs(quarter_bpm - self._reaper_bpm) >= _REAPER_STEP_BPM:
                self._reaper_bpm = quarter_bpm
                self._reaper.send(_REAPER_TEMPO, quarter_bpm)

    def status(self, status: Status) -> None:
        if (state := (status.state, status.running)) != self._state:
            self._state = state
            self._send("clock/state", *state)

    def describe(self) -> list[str]:
        lines = [f"OSC -> {receiver.name}" for receiver in self._receivers]
        return lines + ([f"Reaper -> {self._reaper.name}"] if self._reaper else [])

    def _send(self, address: str, *values: Any) -> None:
        for receiver in self._receivers:
            receiver.send(_PREFIX + address, *values)


class OscIn:
    """`/sideman/NAME`, for each control, on loopback only."""

    def __init__(self, port: int) -> None:
        self._port = port
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        try:
            self._socket.bind((_LOOPBACK, port))
        except OSError as error:
            raise SidemanError(
                f"Cannot listen for OSC on port {port}: {error.strerror}. Choose another."
            ) from None

    def fileno(self) -> int:
        return self._socket.fileno()

    def receive(self) -> list[Command | Notice]:
        """The commands in one packet, or what was wrong with them. It never waits."""
        try:
            packet = OscPacket(self._socket.recv(2048))
        except (OSError, ParseError, ValueError):
            return []
        messages = (timed.message for timed in packet.messages)
        return [command for each in messages if (command := _command(each.address, each.params))]

    def describe(self) -> list[str]:
        return [f"OSC <- {_LOOPBACK}:{self._port}"]


def _command(address: str, values: list[Any]) -> Command | Notice | None:
    if not address.startswith(_PREFIX):
        return None
    name = address.removeprefix(_PREFIX)
    values = [float(value) if isinstance(value, bool) else value for value in values]
    if name in USAGE and USAGE[name].counts == (0,) and len(values) == 1:
        if not values[0]:  # a button sends 1 when pressed and 0 when let go
            return None
        values = []
    try:
        if name == "metre" and len(values) == 1 and isinstance(values[0], str):
            return parse_command(f"metre {values[0]}")
        return Command(name, tuple(values))
    except SidemanError as error:
        return Notice(f"OSC: {error}")
