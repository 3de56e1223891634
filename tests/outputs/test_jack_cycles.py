"""JACK's callback, in C and in Python, through cycles that go wrong as jackd's do."""

from types import SimpleNamespace

import jack
import pytest

from sideman_host.outputs.sender.jack_sender import NativeJackSender, PythonJackSender
from sideman_host.outputs.sender.library import Outgoing, library

RATE, PERIOD, TICK = 48000, 256, b"\xf8"
ffi = jack._ffi


class Server:
    """A client with one port, as JACK-Client shows it to Python and as libjack shows it to C."""

    samplerate, max_event_size, _ptr = RATE, 3, ffi.cast("void *", 1)

    def __init__(self, first_frame):
        self.last_frame_time, self.overrun = first_frame, 0
        self.written, self.incoming = [], []

    def set_process_callback(self, process):
        self._process = process

    def clear_buffer(self):
        self.written.clear()

    def write_midi_event(self, offset, data):
        self.written.append((offset, data))
        self._advance(self.overrun)

    def incoming_midi_events(self):
        return self.incoming

    def as_libjack(self):
        def get_event(event, _, index):
            event.time, data = self.incoming[index]
            event.size, event.buffer = len(data), ffi.from_buffer("unsigned char[]", data)
            return 0

        functions = {
            "jack_last_frame_time": lambda _: self.last_frame_time,
            "jack_get_sample_rate": lambda _: RATE,
            "jack_port_get_buffer": lambda *_: self._ptr,
            "jack_midi_clear_buffer": lambda _: self.clear_buffer(),
            "jack_midi_max_event_size": lambda _: self.max_event_size,
            "jack_midi_event_write": lambda _, offset, data, size: (
                self.write_midi_event(offset, ffi.buffer(data, size)[:]) or 0
            ),
            "jack_midi_get_event_count": lambda _: len(self.incoming),
            "jack_midi_event_get": get_event,
        }
        return SimpleNamespace(
            jack_set_process_callback=lambda _, process, sender: self.set_process_callback(
                lambda frames: process(frames, sender)
            ),
            **{
                name: ffi.callback(ffi.typeof(getattr(jack._lib, name)), function)
                for name, function in functions.items()
            },
        )

    def run(self, step=1, overrun=0):
        """What a receiver finds after a callback, some periods on from the last."""
        self.overrun = overrun
        self._advance(step)
        self._process(PERIOD)
        return [data for _, data in self.written]

    def _advance(self, periods):
        self.last_frame_time = (self.last_frame_time + periods * PERIOD) % (1 << 32)


@pytest.fixture(params=["C", "Python"])
def server(request, monkeypatch):
    """Two cycles have run, and the frame count is about to wrap."""
    server = Server(first_frame=(1 << 32) - 3 * PERIOD)
    if request.param == "C":
        monkeypatch.setattr(jack, "_lib", server.as_libjack())
        server.sender = NativeJackSender(library(), server, server, 0.0)
    else:
        server.sender = PythonJackSender(server, server, 0.0)
    server.sender.set_output(0, server)
    server.run(0), server.run(1)
    server.next_s = list(server.sender.cycles())[-1].start_s + PERIOD / RATE
    return server


@pytest.fixture
def cycles(server):
    server.sender.add([Outgoing(0, 0, TICK)])
    return server


def test_a_tick_goes_out_once_in_a_cycle_that_is_in_step(cycles):
    assert cycles.sender.unsent == 1
    assert [cycles.run(), cycles.run()] == [[TICK], []]
    assert cycles.sender.unsent == 0


def test_a_callback_that_runs_past_its_cycle_takes_its_tick_back(cycles):
    assert [cycles.run(overrun=1), cycles.run(0), cycles.run()] == [[], [], [TICK]]


def test_a_late_callback_that_is_run_twice_holds_its_tick(cycles):
    assert [cycles.run(2), cycles.run(0), cycles.run(), cycles.run()] == [[], [], [TICK], []]
    assert not any(cycle.forced for cycle in cycles.sender.cycles())


def test_a_tick_is_not_held_for_ever_if_every_cycle_is_late_and_the_risk_is_reported(cycles):
    assert [data for _ in range(8) for data in cycles.run(2)] == [TICK]
    assert list(cycles.sender.cycles())[-1].forced == 1


def test_each_message_is_on_its_own_frame_and_equal_times_keep_their_order(server):
    frames = {b"\1": 700, b"\2": 255, b"\3": 256, b"\4": 700, b"\5": 3}
    server.sender.add(Outgoing(server.next_s + n / RATE, 0, data) for data, n in frames.items())
    sent = []
    for cycle in range(4):
        server.run()
        sent += [(data, cycle * PERIOD + offset) for offset, data in server.written]
    assert sent == sorted(frames.items(), key=lambda pair: pair[1])


def test_overdue_ticks_catch_up_with_gaps_and_start_keeps_its_lead(server):
    ago_s = {0.065: TICK, 0.047: b"\xfa", 0.045: TICK, 0.03: b"\x90\x3c\x40", 0.025: TICK}
    due = [Outgoing(server.next_s - late_s, 0, data) for late_s, data in ago_s.items()]
    server.sender.add([*due, Outgoing(server.next_s + 0.035, 0, TICK)])
    assert server.run(2) == []
    sent_ms = []
    for cycle in range(2, 8):
        server.run()
        sent_ms += [(cycle * PERIOD + offset) * 1000 / RATE for offset, _ in server.written]
    first_ms = 2 * PERIOD * 1000 / RATE
    assert sent_ms == pytest.approx([*(first_ms + ms for ms in (0, 4, 6, 6, 10)), 35], abs=0.03)


def test_more_messages_than_the_queue_holds_all_go_in_order(server):
    flood = [number.to_bytes(2) for number in range(3000)]
    server.sender.add(Outgoing(0, 0, data) for data in flood)
    sent = []
    for _ in range(30):
        sent += server.run()
        server.sender.add(())
    assert sent == flood


def test_a_message_waits_while_the_port_is_full_and_is_dropped_if_there_is_no_port(cycles):
    cycles.sender.add([Outgoing(0, 5, b"\xfa")])
    cycles.max_event_size = 0
    assert cycles.run() == []
    cycles.max_event_size = 3
    assert cycles.run() == [TICK]
    assert cycles.sender.unsent == 0


def test_a_pedal_is_dated_to_the_cycle_before(server):
    server.incoming = [(16, b"\xb0\x40\x7f")]
    server.run()
    expected_s = pytest.approx(server.next_s - (PERIOD - 16) / RATE, abs=1e-7)
    assert list(server.sender.received()) == [(expected_s, b"\xb0\x40\x7f")]
