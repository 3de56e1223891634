"""MIDI through python-rtmidi: ALSA, CoreMIDI or Windows. Each message is sent as its time comes."""

import heapq
import math
import re
import sys
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import count
from typing import Any

from sideman.errors import SidemanError
from sideman_host.clock.settings import OutputSettings
from sideman_host.devices.jackd import choose, server_is_running
from sideman_host.midi.guard import Midi
from sideman_host.outputs.ports import CONTROL_PORT, Ports

_WATCH_S = 0.5
_ROOM_S = 0.005  # listing ports takes a moment, so it is done only between messages
_REBUILD = (
    "Install ALSA (on Debian: sudo apt install g++ pkg-config libasound2-dev), then run: "
    "pip install --force-reinstall --no-cache-dir python-rtmidi"
)


def _rtmidi() -> Any:
    """On demand: it needs ALSA's library, which JACK's users need not have."""
    try:
        import rtmidi
    except ImportError as error:
        raise SidemanError(f"python-rtmidi does not load ({error}). {_REBUILD}") from None
    return rtmidi


def open_system(name: str, *, is_input: bool = False) -> Any:
    """An `rtmidi.MidiOut` or `MidiIn` on the system's own MIDI, or failing that on JACK."""
    rtmidi = _rtmidi()
    apis = set(rtmidi.get_compiled_api()) - {rtmidi.API_RTMIDI_DUMMY}
    for api in sorted(apis, key=lambda api: api == rtmidi.API_UNIX_JACK):
        if api != rtmidi.API_UNIX_JACK or server_is_running():
            with suppress(rtmidi.RtMidiError):
                return (rtmidi.MidiIn if is_input else rtmidi.MidiOut)(api, name)
    if sys.platform != "linux":
        remedy = "Check that the system's MIDI service is running."
    elif rtmidi.API_LINUX_ALSA in apis:
        remedy = "Load ALSA's sequencer (sudo modprobe snd-seq), or start JACK."
    else:
        remedy = f"python-rtmidi was built without ALSA. {_REBUILD}"
    raise SidemanError(f"There is no MIDI system. {remedy}")


def system_name(system: Any) -> str:
    return _rtmidi().get_api_display_name(system.get_current_api())


def port_names(system: Any) -> list[str]:
    """Without ALSA's numbers, which change when a device is plugged in again."""
    return [re.sub(r" \d+:\d+$", "", name) for name in system.get_ports()]


class _Port:
    """A virtual port, or a connection to a named one that is made again when it returns."""

    def __init__(self, system: Any, name: str, wanted: str | None) -> None:
        self.system, self.name = system, name
        self.is_open = not wanted
        self.peer = choose(wanted, port_names(system), "MIDI port") if wanted else None
        if wanted:
            self.mend()
            return
        try:
            system.open_virtual_port(name)
        except (NotImplementedError, _rtmidi().RtMidiError):
            raise SidemanError(
                "This system has no virtual MIDI ports. Install a loopback driver such as "
                "loopMIDI, and name its port with --port. "
                f"The ports now are: {', '.join(port_names(system)) or 'none'}."
            ) from None

    def mend(self) -> bool:
        """True if it has just been connected."""
        if self.peer is None:
            return False
        with suppress(_rtmidi().RtMidiError):
            names = port_names(self.system)
            if self.peer not in names:
                self.is_open = False
            elif not self.is_open:
                self.system.close_port()
                self.system.open_port(names.index(self.peer), self.name)
                self.is_open = True
                return True
        return False

    def send(self, data: bytes) -> None:
        if self.is_open:
            try:
                self.system.send_message(data)
            except _rtmidi().RtMidiError:
                self.is_open = self.peer is None


class RtMidiPorts(Ports):
    def __init__(self, settings: OutputSettings, names: Sequence[str]) -> None:
        super().__init__()
        self._name = settings.name
        self._ports = {
            name: _Port(open_system(settings.name), name, settings.destinations.get(name))
            for name in names
        }
        self._control: _Port | None = None
        try:
            system = open_system(settings.name, is_input=True)
            self._control = _Port(system, CONTROL_PORT, settings.midi_in)
            system.set_callback(self._on_control)
        except SidemanError:
            if settings.midi_in:
                raise
        self._queue: list[tuple[float, int, Midi]] = []
        self._serials = count()
        self._watch_s = 0.0

    def idle_s(self) -> float:
        return max(0.0, self._queue[0][0] - self.now_s()) if self._queue else math.inf

    def send(self, messages: Iterable[Midi]) -> None:
        for message in messages:
            heapq.heappush(self._queue, (message.time_s, next(self._serials), message))
        while not self.idle_s():
            message = heapq.heappop(self._queue)[2]
            self._ports[message.port].send(message.data)
        if self.now_s() >= self._watch_s and self.idle_s() > _ROOM_S:
            self._watch_s = self.now_s() + _WATCH_S
            self.reconnections += sum(port.mend() for port in self._ports.values())
            if self._control and self._control.mend():
                self._control.system.set_callback(self._on_control)  # closing forgets it

    def describe(self) -> list[str]:
        lines = []
        for port in (*self._ports.values(), self._control):
            if port and port.peer:
                arrow = "<-" if port is self._control else "->"
                missing = "" if port.is_open else " (missing)"
                lines.append(f"{self._name}:{port.name} {arrow} {port.peer}{missing}")
            elif port and port is not self._control:
                lines.append(f"{self._name}:{port.name}")
        return lines

    def close(self) -> None:
        while self._queue:
            time.sleep(self.idle_s())
            self.send(())
        time.sleep(0.1)  # for the driver to pass them on
        for port in self._ports.values():
            port.system.close_port()

    def _on_control(self, event: tuple[list[int], float], _: object = None) -> None:
        self._received.append((self.now_s(), bytes(event[0])))
