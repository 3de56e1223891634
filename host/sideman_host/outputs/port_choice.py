"""Opens our MIDI ports on the system that the user chose, or on the best that there is."""

from sideman.errors import SidemanError
from sideman_host.clock.settings import OutputSettings
from sideman_host.devices.jackd import client_for
from sideman_host.midi.guard import MAIN_PORT
from sideman_host.midi.layout import Layout
from sideman_host.outputs.jack_ports import JackPorts
from sideman_host.outputs.ports import Peers, Ports
from sideman_host.outputs.rtmidi_ports import RtMidiPorts


def open_ports(settings: OutputSettings, layout: Layout, peers: Peers | None = None) -> Ports:
    """`peers` are those of ports that these replace. They need not be there yet."""
    names = (MAIN_PORT, *layout.own_ports)
    if settings.midi == "none":
        return Ports()
    if client := client_for(settings.midi, settings.name):
        return JackPorts(client, settings, names, peers or {})
    try:
        return RtMidiPorts(settings, names, peers or {})
    except SidemanError as error:
        if settings.midi == "auto" and not settings.destinations and not settings.midi_in:
            return Ports(f"No MIDI is being sent. {error}")
        raise
