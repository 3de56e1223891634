"""What `sideman devices` reports. The looking is done in a worker, since drivers can crash."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from importlib.util import find_spec

from sideman.errors import SidemanError
from sideman.native import kernels
from sideman_host.devices.cards import busy_cards, in_use
from sideman_host.devices.inputs import jack_devices
from sideman_host.devices.jackd import open_client
from sideman_host.devices.portaudio import input_cards, output_cards
from sideman_host.devices.pyo_import import load_pyo
from sideman_host.outputs.rtmidi_ports import open_system, port_names, system_name
from sideman_host.system.child import Child, Ready, serve
from sideman_host.system.installing import pip_command
from sideman_host.system.messages import Channel, Message

_ROUTES = {"direct": "", "server": ", shared", "monitor": ", what this computer plays"}


def describe_devices() -> str:
    with closing(Child("sideman_host.live.checks.devices", Message())) as child:
        return child.wait_ready().detail


def _numbered(title: str, names: Sequence[str], remedy: str = "") -> Iterator[str]:
    yield f"  {title}" if names else f"  {title}: none. {remedy}".rstrip()
    yield from (f"    {number}  {name}" for number, name in enumerate(names, 1))


def _jack() -> Iterator[str]:
    with open_client("sideman-probe") as client:
        yield f"  {client.samplerate} Hz, {client.blocksize} frames"
        devices = [
            f"{name}: {', '.join(port.partition(':')[2] for port in ports)}"
            for name, ports in jack_devices(client).items()
        ]
        yield from _numbered("Audio inputs (--device, --channels)", devices)
        for title, is_input in (("destinations (--port)", True), ("sources (--midi-in)", False)):
            ports = client.get_ports(is_midi=True, is_input=is_input, is_output=not is_input)
            remedy = "a2jmidid -e brings in hardware."
            yield from _numbered(f"MIDI {title}", [port.name for port in ports], remedy)


def _portaudio() -> Iterator[str]:
    cards = input_cards()
    lines = [f"{c.name}: {c.channels} channels, {c.rate_hz:g} Hz{_ROUTES[c.route]}" for c in cards]
    remedy = "Plug in an interface, or let a recording stand in with --file."
    yield from _numbered("Audio inputs (--device, --channels)", lines, remedy)
    yield from (f"  {in_use(name)}" for name in busy_cards(cards))
    yield from _numbered("Audio outputs (doctor --output)", [c.name for c in output_cards()])


def _pyo() -> Iterator[str]:
    yield f"  Version {load_pyo().PYO_VERSION}."


def _rtmidi() -> Iterator[str]:
    out = open_system("sideman-probe")
    yield f"  {system_name(out)}"
    yield from _numbered("MIDI destinations (--port)", port_names(out))
    sources = port_names(open_system("sideman-probe", is_input=True))
    yield from _numbered("MIDI sources (--midi-in)", sources)


def _link() -> Iterator[str]:
    yield "  Ready." if find_spec("aalink") else f"  Not installed. Run `{pip_command('aalink')}`."


def _kernels() -> Iterator[str]:
    remedy = "Install a C compiler, then Sideman again, and it will take about 40% less CPU."
    yield "  Ready." if kernels() else f"  Not built. {remedy}"


def _work(_: Message, parent: Channel) -> None:
    lines = []
    for title, section in (
        ("JACK (--audio jack, --midi jack)", _jack),
        ("PortAudio (--audio portaudio)", _portaudio),
        ("pyo", _pyo),
        ("System MIDI (--midi rtmidi)", _rtmidi),
        ("Ableton Link (--link)", _link),
        ("Compiled kernels", _kernels),
    ):
        try:
            lines += [title, *section(), ""]
        except SidemanError as error:
            lines += [title, f"  {error}", ""]
    parent.send(Ready("\n".join(lines).rstrip()))


if __name__ == "__main__":
    serve(_work)
