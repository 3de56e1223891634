"""MIDI on JACK, each message on its own frame, over connections that are made again when lost."""

import threading
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

from sideman.errors import SidemanError
from sideman_host.clock.settings import OutputSettings
from sideman_host.clock.transport import CONTINUE, START
from sideman_host.devices.jackd import Patch, activate, choose, open_client
from sideman_host.midi.guard import Midi
from sideman_host.outputs.ports import CONTROL_PORT, TURN_S, Arrival, Peers, Ports
from sideman_host.outputs.sender.jack_sender import FRAME_WRAP, Cycle, open_jack_sender
from sideman_host.outputs.sender.library import Outgoing
from sideman_host.system.clock_offset import ClockOffset
from sideman_host.system.timing import monotonic_s

JOIN_PORT = "join"
"""Connected for a moment to a follower that joins others, to tell it alone where the song is."""
_WATCH_S = 0.25
_LATE_S = 0.005  # beyond a spare period, for the deciding thread to be late
_LONGEST_BAR_S = 30.0


class JackPorts(Ports):
    """Our clock is JACK's frame count, so ticks are even whatever the system's clock does.

    With `peers`, those are connected as soon as they are there, and the settings' names are unused.
    """

    def __init__(
        self, client: Any, settings: OutputSettings, names: Sequence[str], peers: Peers
    ) -> None:
        super().__init__()
        self._name, self._names = settings.name, names
        self._clock_port = "clock" if "clock" in names else names[0]
        self._indexes = {name: index for index, name in enumerate((*names, JOIN_PORT))}
        self._skew = ClockOffset()
        self._cycle: Cycle | None = None  # the latest
        self._is_alive = False
        self._join_ends_s: float | None = None
        self._is_closing = False
        self._look_now = threading.Event()
        self._watched_s = monotonic_s()
        wanted = {**settings.destinations, CONTROL_PORT: settings.midi_in}
        self._patches = {
            name: Patch(peers[name] if name in peers else _find(client, name, wanted.get(name)))
            for name in (*names, CONTROL_PORT)
        }
        self._attach(client)
        self._mend()
        self._arrivals.clear()
        self._watcher = threading.Thread(target=self._watch, daemon=True)
        self._watcher.start()

    def update(self) -> None:
        for cycle in self._sender.cycles():
            last, self._cycle = self._cycle, cycle
            if last and cycle.forced > last.forced:
                self.dropouts += 1
            self._skew.add(cycle.start_s, cycle.system_s - cycle.start_s)
            self.skew_s = self._skew.value
            self.lead_s = 2 * cycle.frames / cycle.rate_hz + TURN_S + _LATE_S
        self._received.extend(self._sender.received())
        self.is_stuck = monotonic_s() - self._watched_s > 2 * _WATCH_S

    def now_s(self) -> float:
        now_s, cycle = super().now_s(), self._cycle
        if cycle and self._is_alive:  # while JACK is held up we stand still, as the audio does
            return min(now_s, cycle.start_s + cycle.frames / cycle.rate_hz)
        return now_s

    def time_of(self, at_s: float, jack_frame: float | None) -> float:
        if jack_frame is None or not (cycle := self._cycle):
            return super().time_of(at_s, None)
        frames = (jack_frame - cycle.frame + FRAME_WRAP / 2) % FRAME_WRAP - FRAME_WRAP / 2
        return cycle.start_s + frames / cycle.rate_hz

    def send(self, messages: Iterable[Midi]) -> None:
        if not self._is_alive:
            return
        outgoing = [Outgoing(time_s, self._indexes[port], data) for time_s, port, data in messages]
        self._sender.add(outgoing)
        if self._join_ends_s and any(each.data in (START, CONTINUE) for each in outgoing):
            self._join_ends_s = monotonic_s() + 2 * self.lead_s  # by either port, it has been told

    def peers(self) -> Peers:
        return {name: (*sorted(p.connected | p.missing),) for name, p in self._patches.items()}

    def describe(self) -> list[str]:
        if not self._is_alive:
            return ["JACK has gone; waiting for it"]
        return [
            f"{self._client_name}:{name}"
            + (f" {'<-' if name == CONTROL_PORT else '->'} {peers}" if peers else "")
            for name, patch in self._patches.items()
            if (peers := patch.describe()) or name != CONTROL_PORT
        ]

    def close(self) -> None:
        self._is_closing = True
        self._look_now.set()
        self._wait_until_sent(lambda: not self._is_alive or not self._sender.unsent)
        time.sleep(self.lead_s)  # for the last cycle to be read
        self._watcher.join(1.0)
        if self._is_alive:
            self._client.close()

    def _attach(self, client: Any) -> None:
        self._client, self._client_name = client, client.name
        self._join_port: Any = None
        outputs = [client.midi_outports.register(name) for name in self._names]
        control = client.midi_inports.register(CONTROL_PORT)
        self._sender = open_jack_sender(client, control, -self.skew_s)
        self._cycle = self._join_ends_s = None
        for index, port in enumerate(outputs):
            self._sender.set_output(index, port)
        client.set_xrun_callback(self._dropped_out)
        client.set_port_connect_callback(self._connected)
        client.set_shutdown_callback(self._lost)
        activate(client)
        self._is_alive = True

    def _dropped_out(self, _: float) -> None:
        self.dropouts += 1

    def _connected(self, source: Any, _: Any, is_made: bool) -> None:
        """Seen late, a follower that is in time for Start would be taken for one that missed it."""
        if is_made and source.name.startswith(f"{self._client_name}:"):
            self._look_now.set()

    def _lost(self, *_: object) -> None:
        self._is_alive = False

    def _watch(self) -> None:
        """A thread of its own, because these calls wait for the server."""
        import jack

        while not self._is_closing:
            self._watched_s = monotonic_s()
            with suppress(SidemanError, jack.JackError):
                if not self._is_alive:
                    for patch in self._patches.values():
                        patch.lose()
                    self._client.close()
                    self._attach(open_client(self._name))
                self._mend()
            if self._look_now.wait(_WATCH_S):
                self._look_now.clear()

    def _mend(self) -> None:
        for name, patch in self._patches.items():
            before = patch.connected
            is_return = patch.mend(self._client, f"{self._client_name}:{name}")
            if (new := patch.connected - before) and name != CONTROL_PORT:
                is_shared = name == self._clock_port and new != patch.connected
                if is_shared:
                    self._connect_join_port(new)
                self._arrivals.append(Arrival(name, is_return, JOIN_PORT if is_shared else name))
        self.latency_s = max(self._patches[self._clock_port].latencies_s, default=0.0)
        if self._join_ends_s and monotonic_s() > self._join_ends_s:
            self._join_ends_s = None
            self._join_port.disconnect()

    def _connect_join_port(self, peers: Iterable[str]) -> None:
        if not self._join_port:
            self._join_port = self._client.midi_outports.register(JOIN_PORT)
            self._sender.set_output(self._indexes[JOIN_PORT], self._join_port)
        self._join_ends_s = monotonic_s() + _LONGEST_BAR_S
        for peer in peers:
            if not self._join_port.is_connected_to(peer):
                self._join_port.connect(peer)


def _find(client: Any, our_port: str, wanted: str | None) -> list[str]:
    """The one port that the user means, if any was named."""
    if not wanted:
        return []
    is_source = our_port == CONTROL_PORT
    ports = client.get_ports(is_midi=True, is_input=not is_source, is_output=is_source)
    kind = "MIDI source" if is_source else "MIDI destination"
    return [choose(wanted, [port.name for port in ports], kind)]
