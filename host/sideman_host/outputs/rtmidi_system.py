"""The system's own MIDI (ALSA, CoreMIDI or Windows), through python-rtmidi, and its ports."""

import re
import sys
from collections import Counter
from contextlib import suppress
from importlib.util import find_spec
from typing import Any, NamedTuple

from sideman.errors import SidemanError
from sideman_host.devices.jackd import server_is_running
from sideman_host.system.installing import pip_command

_BUILD_TOOLS = {
    "linux": "sudo apt install g++ pkg-config libasound2-dev python3-dev",
    "darwin": "xcode-select --install",
    "win32": "winget install Microsoft.VisualStudio.2022.BuildTools "
    '--override "--passive --add Microsoft.VisualStudio.Workload.VCTools --includeRecommended"',
}


class ListedPort(NamedTuple):
    """Another program's port, or a device's."""

    number: int
    """What `open_port` takes, until anything is plugged in or out."""
    name: str
    """It stays the same when the device is plugged in again. Two like devices share it."""
    label: str
    """The name, with a number after it for the second of two like devices."""
    address: str
    """ALSA's `client:port`, which may change when it is plugged in again. Empty elsewhere."""


def load_rtmidi() -> Any:
    """On demand: it may be missing, and it needs ALSA's library, which JACK's users do not."""
    try:
        import rtmidi
    except ImportError as error:
        if find_spec("rtmidi"):
            raise SidemanError(f"python-rtmidi does not load ({error}). {_build_it()}") from None
        raise SidemanError(
            "python-rtmidi is not installed. It comes ready-made only for Python 3.11 and 3.12, so "
            "install Sideman again with `uv tool install --python 3.12`, or build it. "
            + _build_it()
        ) from None
    return rtmidi


def open_system(name: str, *, is_input: bool = False) -> Any:
    """An `rtmidi.MidiOut` or `MidiIn` on the system's own MIDI, or failing that on JACK."""
    rtmidi = load_rtmidi()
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
        remedy = f"python-rtmidi was built without ALSA. {_build_it()}"
    raise SidemanError(f"There is no MIDI system. {remedy}")


def system_name(system: Any) -> str:
    return load_rtmidi().get_api_display_name(system.get_current_api())


def shows_clients(system: Any) -> bool:
    """Whether other programs see a port's name together with that of the program that owns it."""
    rtmidi = load_rtmidi()
    return system.get_current_api() in (rtmidi.API_LINUX_ALSA, rtmidi.API_UNIX_JACK)


def list_ports(system: Any) -> list[ListedPort]:
    """Those that this input or output could be connected to."""
    rtmidi = load_rtmidi()
    # RtMidi ends each name with ALSA's address, or with Windows's place in the list.
    endings = {rtmidi.API_LINUX_ALSA: r" (\d+:\d+)$", rtmidi.API_WINDOWS_MM: r" \d+()$"}
    ending = endings.get(system.get_current_api(), r"$()")
    ports, counts = [], Counter[str]()
    for number, text in enumerate(system.get_ports(encoding="utf-8")):
        if text:
            found = re.search(ending, text)
            name, address = (text[: found.start()], found[1]) if found else (text, "")
            counts[name] += 1
            label = name if counts[name] == 1 else f"{name} #{counts[name]}"
            ports.append(ListedPort(number, name, label, address))
    return ports


def port_names(system: Any) -> list[str]:
    """What `--port` and `--midi-in` choose among."""
    return [port.label for port in list_ports(system)]


def _build_it() -> str:
    tools = _BUILD_TOOLS.get(sys.platform, _BUILD_TOOLS["linux"])
    install = pip_command("--force-reinstall --no-cache-dir python-rtmidi")
    return f"To build it, run `{tools}` and then `{install}`."
