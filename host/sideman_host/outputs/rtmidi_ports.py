"""MIDI through python-rtmidi, which cannot be given times. A `TimedSender` calls it at each."""

import heapq
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

from sideman.errors import SidemanError
from sideman_host.clock.settings import OutputSettings
from sideman_host.devices.jackd import choose
from sideman_host.midi.guard import MAIN_PORT, Midi
from sideman_host.outputs.ports import CONTROL_PORT, Arrival, Peers, Ports
from sideman_host.outputs.rtmidi_system import (
    ListedPort,
    list_ports,
    load_rtmidi,
    open_system,
    port_names,
    shows_clients,
    system_name,  # noqa: F401
)
from sideman_host.outputs.sender.library import Outgoing
from sideman_host.outputs.sender.timed_sender import open_timed_sender

_WATCH_S = 0.5
_ROOM_S = 0.005  # listing ports holds Python's lock, so it is done only between messages
_DRIVER_S = 0.1  # for the driver to pass the last messages on


class _Port:
    """A virtual port, or a connection to a named one that is made again when it returns.

    The user may have `wanted` a port, which must be there. A `peer` is waited for.
    """

    def __init__(self, program: str, name: str, wanted: str | None, peer: str | None) -> None:
        # Each port is a client of its own, and ALSA's tools find a client by its name.
        client = program if name == MAIN_PORT else f"{program}-{name}"
        self.system: Any = open_system(client, is_input=name == CONTROL_PORT)
        is_qualified = shows_clients(self.system)
        self.title = f"{client if is_qualified else program}:{name}"
        """As other programs show it."""
        self._name = name if is_qualified else self.title
        self.peer = peer or (wanted and choose(wanted, port_names(self.system), "MIDI port"))
        self.fault = "missing" if self.peer else ""
        """Empty while it is open."""
        self._last: ListedPort | None = None
        self._twins: set[str] = set()  # the addresses of like devices that are not ours
        if not self.peer:
            self._open_virtual()
        elif not self.mend() and not peer:
            raise SidemanError(
                f"Cannot open the MIDI port {self.peer!r}. Another program is probably using it. "
                "Close that program, or turn this port off in its settings."
            )

    def mend(self) -> bool:
        """Look for the peer, and connect it if need be. True if it has just been connected."""
        if not self.peer:
            return False
        with suppress(load_rtmidi().RtMidiError):
            ports = list_ports(self.system)
            if not (found := next(filter(self._is_ours, ports), None)):
                self.fault = "missing"
                return False
            self._twins = {p.address for p in ports if p.name == found.name} - {found.address}
            # A new address means that it was unplugged between two looks.
            has_moved, self._last = self._last and found.address != self._last.address, found
            if self.fault or has_moved:
                self.fault = "in use"
                self.system.close_port()
                self.system.open_port(found.number, self._name)
                self.fault = ""
                return True
        return False

    def describe(self, arrow: str) -> str:
        if not self.peer:
            return self.title
        return f"{self.title} {arrow} {self.peer}" + (f" ({self.fault})" if self.fault else "")

    def _is_ours(self, port: ListedPort) -> bool:
        """Labels shift when one of two like devices goes, so any address is used instead."""
        if self._last and self._last.address:
            return port.name == self._last.name and port.address not in self._twins
        return port.label == self.peer

    def _open_virtual(self) -> None:
        try:
            self.system.open_virtual_port(self._name)
        except (NotImplementedError, load_rtmidi().RtMidiError):
            raise SidemanError(
                "This system has no virtual MIDI ports. Use --link, or install a loopback driver "
                "such as loopMIDI and name its port with --port. "
                f"The ports now are: {', '.join(port_names(self.system)) or 'none'}."
            ) from None


class RtMidiPorts(Ports):
    """With `peers`, those are connected as soon as they are there."""

    def __init__(self, settings: OutputSettings, names: Sequence[str], peers: Peers) -> None:
        super().__init__()

        def open_port(name: str, wanted: str | None) -> _Port:
            return _Port(settings.name, name, wanted, next(iter(peers.get(name, ())), None))

        self._names = list(names)
        self._outputs = [open_port(name, settings.destinations.get(name)) for name in names]
        self._control: _Port | None = None
        try:
            self._control = open_port(CONTROL_PORT, settings.midi_in)
            self._control.system.set_callback(self._on_control)
        except SidemanError:
            if settings.midi_in:
                raise
        self._due_s: list[float] = []  # a heap
        self._watch_s = 0.0
        self._sender = open_timed_sender()
        self._set_outputs()

    def update(self) -> None:
        now_s, due_s = self.now_s(), self._due_s
        for index in self._sender.take_failures():
            if self._outputs[index].peer:
                self._outputs[index].fault = "missing"
        while due_s and due_s[0] < now_s:
            heapq.heappop(due_s)
        has_room = not due_s or due_s[0] > now_s + _ROOM_S
        if now_s >= self._watch_s + (0 if has_room else _WATCH_S):
            self._watch_s = now_s + _WATCH_S
            self._mend()

    def send(self, messages: Iterable[Midi]) -> None:
        outgoing = [Outgoing(at_s, self._names.index(port), data) for at_s, port, data in messages]
        self._sender.add(outgoing)
        for message in outgoing:
            heapq.heappush(self._due_s, message.time_s)

    def peers(self) -> Peers:
        ports = zip((*self._names, CONTROL_PORT), (*self._outputs, self._control), strict=True)
        return {name: (port.peer,) for name, port in ports if port and port.peer}

    def describe(self) -> list[str]:
        lines = [port.describe("->") for port in self._outputs]
        control = self._control
        return [*lines, control.describe("<-")] if control and control.peer else lines

    def close(self) -> None:
        self._wait_until_sent(lambda: not self._sender.unsent)
        self._sender.close()
        time.sleep(_DRIVER_S)
        for port in filter(None, (*self._outputs, self._control)):
            port.system.close_port()

    def _mend(self) -> None:
        for name, port in zip(self._names, self._outputs, strict=True):
            if port.mend():
                self._arrivals.append(Arrival(name, is_return=True, private_port=name))
        self._set_outputs()
        if self._control and self._control.mend():
            self._control.system.set_callback(self._on_control)  # closing forgets it

    def _set_outputs(self) -> None:
        for index, port in enumerate(self._outputs):
            self._sender.set_output(index, None if port.fault else port.system.send_message)

    def _on_control(self, event: tuple[list[int], float], _: object = None) -> None:
        """RtMidi's thread."""
        self._received.append((self.now_s(), bytes(event[0])))
