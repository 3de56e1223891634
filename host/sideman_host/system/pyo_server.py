"""Boots pyo on the system's own audio. Only for workers: its drivers are noisy, and can crash."""

import os
import platform
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from sideman.errors import SidemanError
from sideman_host.system.jackd import library, open_client, speaker_ports


def load_pyo() -> Any:
    """The module, with the copies of ALSA and JACK in its wheel led to the system's."""
    # Its ALSA looks for the PulseAudio and PipeWire plugins where Fedora has them.
    plugins = Path(f"/usr/lib/{platform.machine()}-linux-gnu/alsa-lib")
    if plugins.is_dir():
        os.environ.setdefault("ALSA_PLUGIN_DIR", str(plugins))
    with suppress(OSError):  # its JACK cannot reach PipeWire; one that is loaded first overrides it
        library()
    import pyo

    return pyo


def default_output() -> int | None:
    """PortAudio's number for it, if there is one."""
    pyo = load_pyo()
    index = pyo.pa_get_default_output() if pyo.pa_count_devices() else -1
    return index if index >= 0 else None


def boot(system: str, *, audible: bool, input_device: int | None = None, **options: Any) -> Any:
    """A server with no MIDI, or None if the device would not open. `options` are pyo's."""
    server = load_pyo().Server(audio=system, verbosity=1, **options)
    server.deactivateMidi()
    if system == "jack":
        server.setJackAuto(False, False)  # which crashes unless the sound card is named `system`
        if audible and (names := _speaker_names()):
            server.setJackAutoConnectOutputPorts([names[:1], names[-1:]])
    elif system == "portaudio":
        if (output := default_output()) is None:  # pyo always opens one, and would crash
            raise SidemanError("There is no audio output. Start JACK, or plug in an interface.")
        server.setOutputDevice(output)  # or on ALSA it takes the first card, not the default
        if input_device is not None:
            server.setInputDevice(input_device)
    return server if server.boot().getIsBooted() else None


def _speaker_names() -> list[str]:
    with closing(open_client("sideman-probe")) as client:
        return [port.name for port in speaker_ports(client)]
