"""JACK's callback in virtual time, through cycles that go wrong as jackd's do."""

from contextlib import closing
from unittest import mock

import pytest

from sideman_host.clock.settings import OutputSettings
from sideman_host.midi.guard import Midi
from sideman_host.outputs import jack_ports

RATE, PERIOD, TICK = 48000, 256, b"\xf8"


class Cycles:
    def __init__(self):
        self.client = client = mock.MagicMock(samplerate=RATE, last_frame_time=0)
        self.written, self.overrun = [], 0
        port = client.midi_outports.register.return_value
        port.max_event_size = 3
        port.clear_buffer, port.write_midi_event = self.written.clear, self._write
        with mock.patch.object(jack_ports, "activate"):
            self.ports = jack_ports.JackPorts(client, OutputSettings(), ["out"])
        self.run(0), self.run(1)

    def _write(self, _, data):
        self.written.append(data)
        self.client.last_frame_time += self.overrun * PERIOD

    def run(self, step=1, overrun=0):
        """What a receiver finds after a callback, some periods on from the last."""
        self.overrun = overrun
        self.client.last_frame_time += step * PERIOD
        self.client.set_process_callback.call_args.args[0](PERIOD)
        return list(self.written)


@pytest.fixture
def cycles():
    cycles = Cycles()
    with closing(cycles.ports):
        cycles.ports.send([Midi(0, "out", TICK)])
        yield cycles


def test_a_tick_goes_out_once_in_a_cycle_that_is_in_step(cycles):
    assert [cycles.run(), cycles.run()] == [[TICK], []]


def test_a_callback_that_runs_past_its_cycle_takes_its_tick_back(cycles):
    assert [cycles.run(overrun=1), cycles.run(0), cycles.run()] == [[], [], [TICK]]


def test_a_late_callback_that_is_run_twice_holds_its_tick(cycles):
    assert [cycles.run(2), cycles.run(0), cycles.run(), cycles.run()] == [[], [], [TICK], []]


def test_a_tick_is_not_held_for_ever_if_every_cycle_is_late(cycles):
    assert [data for _ in range(8) for data in cycles.run(2)] == [TICK]
