"""Named and virtual ports, on stand-ins that list and open ports as RtMidi's back ends do."""

import sys
from contextlib import ExitStack, closing

import pytest
import rtmidi

from sideman import SidemanError
from sideman_host.clock.settings import OutputSettings
from sideman_host.midi.guard import Midi
from sideman_host.midi.layout import Layout
from sideman_host.outputs import rtmidi_ports, rtmidi_system
from sideman_host.outputs.port_choice import open_ports
from sideman_host.outputs.ports import Arrival
from tests.jack import until

ALSA, MACOS, WINDOWS = rtmidi.API_LINUX_ALSA, rtmidi.API_MACOSX_CORE, rtmidi.API_WINDOWS_MM


class Computer:
    def __init__(self, stack):
        self.api, self.listed, self.in_use = ALSA, [], set()
        self.virtual, self.sent, self._stack = [], [], stack

    def open(self, api, listed=(), names=("out",), peers=None, **settings):
        self.api, self.listed = api, list(listed)
        ports = rtmidi_ports.RtMidiPorts(OutputSettings(**settings), names, peers or {})
        self.ports = self._stack.enter_context(closing(ports))

    def plug(self, *listed):
        """Change the list, and return the arrivals."""
        self.listed = list(listed)
        self.ports._mend()
        return self.ports.arrivals()

    def receivers(self):
        """Where a tick on the main port goes."""
        self.sent.clear()
        self.ports.send([Midi(0, "out", b"\xf8")])
        until(lambda: not self.ports._sender.unsent, "the tick")
        return self.sent


class Client:
    def __init__(self, computer, name):
        self._computer, self._name, self._peer = computer, name, None

    def get_current_api(self):
        return self._computer.api

    def get_ports(self, encoding):
        return [name and name.encode().decode(encoding) for name in self._computer.listed]

    def open_port(self, number, _):
        if self._computer.listed[number] in self._computer.in_use:
            raise rtmidi.SystemError("error creating Windows MM MIDI output port")
        self._peer = self._computer.listed[number]

    def open_virtual_port(self, name):
        if self._computer.api == WINDOWS:
            raise NotImplementedError
        self._computer.virtual.append((self._name, name))

    def close_port(self):
        self._peer = None

    def set_callback(self, _):
        pass

    def send_message(self, _):
        self._computer.sent.append(self._peer)


@pytest.fixture
def computer(monkeypatch):
    with ExitStack() as stack:
        computer = Computer(stack)
        monkeypatch.setattr(rtmidi_ports, "open_system", lambda name, **_: Client(computer, name))
        yield computer


def test_on_macos_a_virtual_port_carries_the_programs_name(computer):
    computer.open(MACOS, names=("out", "drums"))
    shown = [name for _, name in computer.virtual]
    assert shown == [*computer.ports.describe(), "sideman:control"]
    assert shown == ["sideman:out", "sideman:drums", "sideman:control"]


def test_on_alsa_no_two_clients_share_a_name(computer):
    computer.open(ALSA, names=("out", "drums"))
    assert [client for client, _ in computer.virtual] == [
        "sideman",
        "sideman-drums",
        "sideman-control",
    ]
    assert computer.ports.describe() == ["sideman:out", "sideman-drums:drums"]


def test_with_no_virtual_ports_the_real_ones_and_a_loopback_driver_are_named(computer):
    with pytest.raises(SidemanError, match=r"--link.*loopMIDI.*Wavetable Synth\."):
        computer.open(WINDOWS, ["Microsoft GS Wavetable Synth 0"])


def test_a_port_in_use_is_an_error_at_the_start_and_is_shown_and_retried_later(computer):
    computer.in_use = {"Synth 0"}
    with pytest.raises(SidemanError, match="Another program"):
        computer.open(WINDOWS, ["Synth 0"], destinations={"out": "synth"})
    computer.open(WINDOWS, ["Through 0", "Synth 1"], destinations={"out": "synth"})
    assert computer.plug() == computer.plug("Synth 0") == computer.receivers() == []
    assert computer.ports.describe() == ["sideman:out -> Synth (in use)"]
    computer.in_use = set()
    assert computer.plug("Synth 0") == [Arrival("out", True, "out")]
    assert computer.receivers() == ["Synth 0"]


def test_on_windows_unplugging_another_device_disturbs_nothing(computer):
    computer.open(WINDOWS, ["Pads 0", "Synth 1"], destinations={"out": "Synth"})
    assert computer.plug("Synth 0") == []
    assert computer.ports.describe() == ["sideman:out -> Synth"]
    assert computer.receivers() == ["Synth 1"]


@pytest.mark.parametrize(("wanted", "ours"), [("2", 0), ("3", 1), ("Synth #2", 1)])
def test_of_two_like_devices_ours_is_never_swapped_for_the_other(computer, wanted, ours):
    twins = ["Synth 24:0", "Synth 28:0"]
    computer.open(ALSA, ["Through 14:0", *twins], destinations={"out": wanted})
    assert computer.receivers() == [twins[ours]]
    assert computer.plug(twins[1 - ours]) == computer.receivers() == []
    assert computer.plug(twins[1 - ours], "Synth 32:0")
    assert computer.plug("Synth 32:0") == []
    assert computer.receivers() == ["Synth 32:0"]


def test_a_replug_between_two_looks_is_noticed_and_only_on_its_own_port(computer):
    destinations = {"out": "Synth", "clock": "DAW"}
    computer.open(ALSA, ["Synth 24:0", "DAW 128:0"], ("out", "clock"), destinations=destinations)
    assert computer.plug("Synth 28:0", "DAW 128:0") == [Arrival("out", True, "out")]
    assert computer.receivers() == ["Synth 28:0"]


def test_a_nameless_port_is_passed_over_and_accents_are_kept(computer):
    computer.open(MACOS, [None, "Gestionnaire IAC é 1"], destinations={"out": "é"})
    assert computer.ports.peers() == {"out": ("Gestionnaire IAC é 1",)}
    assert computer.receivers() == ["Gestionnaire IAC é 1"]


def test_a_successor_starts_though_its_port_is_missing(computer):
    computer.open(ALSA, peers={"out": ("Synth",)}, destinations={"out": "1"})
    assert computer.ports.describe() == ["sideman:out -> Synth (missing)"]
    assert computer.plug("Through 14:0", "Synth 24:0")
    assert computer.receivers() == ["Synth 24:0"]


@pytest.mark.parametrize("fault", ["is not installed", "does not load", "built without ALSA"])
def test_a_missing_or_bad_rtmidi_is_told_with_its_remedy_and_stops_nothing(fault, monkeypatch):
    monkeypatch.setenv("JACK_DEFAULT_SERVER", "sideman-test-none")
    if sys.platform != "linux" and "ALSA" in fault:
        pytest.skip("only Linux has ALSA")
    if fault == "built without ALSA":
        monkeypatch.setattr(rtmidi, "get_compiled_api", lambda: [rtmidi.API_UNIX_JACK])
    else:
        monkeypatch.setitem(sys.modules, "rtmidi", None)
        monkeypatch.setattr(rtmidi_system, "find_spec", lambda _: fault == "does not load")
    warning = open_ports(OutputSettings(), Layout()).warning
    assert fault in warning
    assert "--no-cache-dir python-rtmidi" in warning
