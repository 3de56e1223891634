"""MIDI on JACK, each message on its own frame."""

import heapq
import threading
import time
from collections import deque
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import count
from typing import Any

from sideman.errors import SidemanError
from sideman_host.clock.settings import OutputSettings
from sideman_host.devices.jackd import Patch, activate, choose, open_client
from sideman_host.midi.guard import Midi
from sideman_host.outputs.ports import CONTROL_PORT, Ports
from sideman_host.system.clock_offset import ClockOffset
from sideman_host.system.ring import JACK_WRAP

_WATCH_S = 0.25
_MARGIN_S = 0.016  # for the deciding thread to sleep, and as long again for it to be late
_MOST_A_CYCLE = 128  # messages; any more wait for the next
_MOST_WAITS = 3  # cycles; one dropout puts two out of step
_Entry = tuple[float, int, Midi]


class JackPorts(Ports):
    """Our clock is JACK's frame count, so ticks are even whatever the system's clock does."""

    def __init__(self, client: Any, settings: OutputSettings, names: Sequence[str]) -> None:
        super().__init__()
        self._name, self._names = settings.name, names
        self._inbox: deque[Midi] = deque()  # to the callback
        self._stamps: deque[tuple[float, float]] = deque(maxlen=256)  # from it
        self._queue: list[_Entry] = []
        self._serials = count()
        self._waits = self._next_frame = 0
        self._skew = ClockOffset()
        self._rate_hz = self._period_s = 0.0
        self._cycle: tuple[int, float] | None = None  # the latest: its frame, and our time
        self._alive = False
        self._closing = threading.Event()
        self._watched_s = time.monotonic()
        self._patches = {
            name: Patch(_peers(client, settings.destinations.get(name), is_input=True))
            for name in names
        }
        self._patches[CONTROL_PORT] = Patch(_peers(client, settings.midi_in, is_input=False))
        self._attach(client)
        self._mend()
        self._watcher = threading.Thread(target=self._watch, daemon=True)
        self._watcher.start()

    def send(self, messages: Iterable[Midi]) -> None:
        while self._stamps:
            self._skew.add(*self._stamps.popleft())
            self.skew_s = self._skew.value
        self.is_stuck = time.monotonic() - self._watched_s > 2 * _WATCH_S
        if self._alive:
            self._inbox.extend(messages)

    def now_s(self) -> float:
        now_s = super().now_s()
        # While JACK is held up our clock stands still, as the audio does.
        cycle = self._cycle
        return min(now_s, cycle[1] + self._period_s) if cycle and self._alive else now_s

    def time_of(self, at_s: float, jack_frame: float | None) -> float:
        if jack_frame is None or not (cycle := self._cycle):
            return super().time_of(at_s, None)
        frames = (jack_frame - cycle[0] + JACK_WRAP / 2) % JACK_WRAP - JACK_WRAP / 2
        return cycle[1] + frames / self._rate_hz

    def describe(self) -> list[str]:
        if not self._alive:
            return ["JACK has gone; waiting for it"]
        return [
            f"{self._client_name}:{name}"
            + (f" {'<-' if name == CONTROL_PORT else '->'} {peers}" if peers else "")
            for name, patch in self._patches.items()
            if (peers := patch.describe()) or name != CONTROL_PORT
        ]

    def close(self) -> None:
        self._closing.set()
        deadline_s = time.monotonic() + 1.0
        while self._alive and (self._inbox or self._queue) and time.monotonic() < deadline_s:
            time.sleep(0.005)
        time.sleep(self.lead_s)  # for the last cycle to be read
        self._watcher.join(1.0)
        if self._alive:
            self._client.close()

    def _attach(self, client: Any) -> None:
        self._client, self._client_name = client, client.name
        self._outputs = {name: client.midi_outports.register(name) for name in self._names}
        self._control = client.midi_inports.register(CONTROL_PORT)
        self._cycle = None
        self._inbox.clear()
        self._queue.clear()
        client.set_process_callback(self._process)
        client.set_xrun_callback(self._dropped_out)
        client.set_shutdown_callback(self._lost)
        activate(client)
        self._alive = True

    def _dropped_out(self, _: float) -> None:
        self.dropouts += 1

    def _lost(self, *_: object) -> None:
        self._alive = False

    def _process(self, frames: int) -> None:
        """JACK's thread."""
        system_s, frame = time.monotonic(), self._client.last_frame_time
        rate_hz = self._rate_hz = self._client.samplerate
        last_frame, last_s = self._cycle or (frame, system_s - self.skew_s)
        start_s = last_s + (frame - last_frame) % JACK_WRAP / rate_hz
        self._cycle = (frame, start_s)
        self._stamps.append((start_s, system_s - start_s))
        self._period_s = frames / rate_hz
        self.lead_s = 2 * self._period_s + _MARGIN_S
        for offset, data in self._control.incoming_midi_events():
            self._received.append((start_s + (offset - frames) / rate_hz, bytes(data)))
        for _ in range(min(len(self._inbox), _MOST_A_CYCLE)):
            message = self._inbox.popleft()
            heapq.heappush(self._queue, (message.time_s, next(self._serials), message))
        self._deliver(frame, frames, start_s)

    def _deliver(self, frame: int, frames: int, start_s: float) -> None:
        """Receivers miss a cycle that is out of step, or read it twice, and so miscount its ticks.

        What it would carry waits for the next; but if every cycle is late, it has to go.
        """
        self._clear()
        written = self._write(start_s, frames)
        end_frame = self._client.last_frame_time
        if frame == end_frame == self._next_frame or self._waits == _MOST_WAITS:
            self._waits = 0
        else:
            self._clear()
            for entry in written:
                heapq.heappush(self._queue, entry)
            self._waits += 1
        self._next_frame = (end_frame + frames) % JACK_WRAP

    def _clear(self) -> None:
        for port in self._outputs.values():
            port.clear_buffer()

    def _write(self, start_s: float, frames: int) -> list[_Entry]:
        """Move what is due in this cycle from the queue to the ports."""
        written: list[_Entry] = []
        while self._queue and len(written) < _MOST_A_CYCLE:
            message = self._queue[0][2]
            offset = max(0, round((message.time_s - start_s) * self._rate_hz))
            port = self._outputs[message.port]
            if offset >= frames or port.max_event_size < len(message.data):
                break
            port.write_midi_event(offset, message.data)
            written.append(heapq.heappop(self._queue))
        return written

    def _watch(self) -> None:
        """A thread of its own, because these calls wait for the server."""
        import jack

        while not self._closing.wait(_WATCH_S):
            self._watched_s = time.monotonic()
            if self._alive:
                self.reconnections += self._mend()
                continue
            for patch in self._patches.values():
                patch.lose()
            self._client.close()
            with suppress(SidemanError, jack.JackError):
                self._attach(open_client(self._name))
                self._mend()
                self.reconnections += 1

    def _mend(self) -> bool:
        mended = {
            name: patch.mend(self._client, f"{self._client_name}:{name}")
            for name, patch in self._patches.items()
        }
        clock_port = "clock" if "clock" in self._names else self._names[0]
        self.latency_s = max(self._patches[clock_port].latencies_s, default=0.0)
        return any(mended[name] for name in self._names)


def _peers(client: Any, wanted: str | None, is_input: bool) -> list[str]:
    if not wanted:
        return []
    ports = client.get_ports(is_midi=True, is_input=is_input, is_output=not is_input)
    kind = "MIDI destination" if is_input else "MIDI source"
    return [choose(wanted, [port.name for port in ports], kind)]
