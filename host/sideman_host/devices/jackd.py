"""Talking to a JACK server: opening a client, latencies, and connections that come back."""

import ctypes
import ctypes.util
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from typing import Any

from sideman.errors import SidemanError
from sideman_host.devices.choice import choose  # noqa: F401
from sideman_host.system.platforms import PLATFORM
from sideman_host.system.timing import monotonic_s

NO_SERVER = "No JACK server is running. Start one (with qjackctl, or jackd -d alsa)"
_SETTLE_S = 0.5  # two of the longest periods


def open_client(name: str) -> Any:
    """A `jack.Client`, not yet active. It never starts a server."""
    try:
        import jack
    except OSError:
        raise SidemanError(
            "JACK is not installed. Install it (on Debian: sudo apt install jackd2)."
        ) from None
    jack.set_error_function(lambda _: None)
    jack.set_info_function(lambda _: None)
    try:
        return jack.Client(name, no_start_server=True)
    except jack.JackError:
        raise SidemanError(f"{NO_SERVER}; under PipeWire, put pw-jack first.") from None


def client_for(system: str, name: str) -> Any | None:
    """A client if `system` is `jack`, or is `auto` and a server is running.

    It asks by opening the client that is wanted, since libjack can deadlock in closing a spare one
    just as another opens.
    """
    if system == "auto":
        with suppress(SidemanError):
            return open_client(name)
    return open_client(name) if system == "jack" else None


def audio_client_for(system: str, name: str) -> Any | None:
    """As `client_for`, where pyo can use JACK."""
    if PLATFORM.has_jack_audio:
        return client_for(system, name)
    if system == "jack":
        raise SidemanError("Sideman takes audio from JACK only on Linux. Leave out --audio.")
    return None


def activate(client: Any) -> None:
    """Return once cycles have run, for only then does PipeWire tell the true period and rate."""
    client.activate()
    frames, deadline_s = {client.last_frame_time}, monotonic_s() + _SETTLE_S
    while len(frames) < 3 and monotonic_s() < deadline_s:
        time.sleep(0.002)
        frames.add(client.last_frame_time)


def server_is_running() -> bool:
    if client := client_for("auto", "sideman-probe"):
        client.close()
    return client is not None


@cache
def library() -> ctypes.CDLL:
    """The libjack that JACK-Client uses. Modules that are loaded later will use it too."""
    return ctypes.CDLL(ctypes.util.find_library("jack"), ctypes.RTLD_GLOBAL)


def speaker_ports(client: Any) -> list[Any]:
    """The sound card's first two outputs, or as many as it has."""
    return client.get_ports(is_audio=True, is_input=True, is_physical=True)[:2]


def latency_s(client: Any, port: Any) -> float:
    """From the socket to a capture port, or from a playback port to the socket."""
    import jack

    # JACK-Client does not wrap jack_port_get_latency_range.
    pointer = ctypes.c_void_p(int(jack._ffi.cast("uintptr_t", port._ptr)))
    frames = (ctypes.c_uint32 * 2)()
    library().jack_port_get_latency_range(pointer, int(port.is_input), frames)
    return (frames[0] + frames[1]) / 2 / client.samplerate


class Patch:
    """The connections of one port, made again by name when a peer or the server comes back.

    One that the user undoes, while its peer is still there, is forgotten.
    """

    def __init__(self, peers: Sequence[str] = ()) -> None:
        self.connected: set[str] = set()
        self.missing = set(peers)
        self.latencies_s: list[float] = []
        self._doubtful: set[str] = set()

    def lose(self) -> None:
        self.missing |= self.connected
        self.connected = set()

    def mend(self, client: Any, name: str) -> bool:
        """Look after the port of this name. True if a missing peer was connected."""
        import jack

        with suppress(jack.JackError):
            port = client.get_port_by_name(name)
            there = {peer.name for peer in client.get_ports()}
            returned = self.missing & there
            for peer in returned:
                with suppress(jack.JackError):  # already made, or its client is not yet active
                    client.connect(*((name, peer) if port.is_output else (peer, name)))
            peers = client.get_all_connections(port)
            now = {peer.name for peer in peers}
            # A closing client is disconnected a moment before its ports go, so look twice.
            dropped = self.connected - now
            self.missing = (self.missing | (dropped | self._doubtful) - there) - now
            self.connected, self._doubtful = now, dropped & there
            self.latencies_s = [latency_s(client, peer) for peer in peers]
            return bool(returned & now)
        return False

    def describe(self) -> str:
        missing = (f"{peer} (missing)" for peer in sorted(self.missing))
        return ", ".join([*sorted(self.connected), *missing])
