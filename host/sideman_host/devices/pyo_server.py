"""Boots pyo on the system's own audio. Only for workers: its drivers are noisy, and can crash."""

import os
import platform
from contextlib import suppress
from pathlib import Path
from typing import Any

from sideman.errors import SidemanError
from sideman_host.devices.jackd import activate, library, speaker_ports
from sideman_host.system.child import keep_alive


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


class GuardedServer:
    """A pyo server with no MIDI, and the care that pyo does not take of itself.

    When JACK's period changes, pyo goes on with buffers of the old size and writes past their ends.
    It then crashes, or spins and holds up every other client. So it is stopped first.
    """

    def __init__(self, system: str, jack: Any | None, **options: Any) -> None:
        """`options` are pyo's. On JACK, give a client that is not yet active; it is kept."""
        self.pyo = load_pyo().Server(audio=system, verbosity=1, **options)
        self.pyo.deactivateMidi()
        self._system, self._jack = system, jack
        self._is_started = False
        self.rate_hz, self.frames = 0.0, 0

    def boot(self, *, audible: bool, input_device: int | None = None) -> bool:
        """False if the device would not open."""
        if self._jack:
            self._join_jack(self._jack, audible)
        elif self._system == "portaudio":
            self._choose_devices(input_device)
        if not self.pyo.boot().getIsBooted():
            return False
        self.rate_hz, self.frames = self.pyo.getSamplingRate(), self.pyo.getBufferSize()
        return True

    def start(self) -> None:
        self.check()
        self._is_started = True
        self.pyo.start()

    def check(self) -> None:
        """Raise if the server cannot go on. The process is ended if these calls cease."""
        keep_alive()
        if not self.pyo.getIsBooted():
            raise SidemanError("The JACK server has gone.")
        if self._jack and self._jack.blocksize != self.frames:
            raise SidemanError("JACK's period has changed.")

    def close(self) -> None:
        if not self.pyo.getIsBooted():
            return
        self.pyo.stop()
        if self._jack:  # a client that only vanishes makes every other one drop out
            self._jack.close()
            self.pyo.shutdown()

    def _join_jack(self, jack: Any, audible: bool) -> None:
        jack.set_blocksize_callback(self._period_changing)
        activate(jack)
        # pyo reads these before its client is active, when PipeWire gives back what was asked for.
        os.environ["PIPEWIRE_LATENCY"] = f"{jack.blocksize}/{jack.samplerate}"
        os.environ["JACK_NO_START_SERVER"] = "1"  # or pyo starts one if ours has just gone
        self.pyo.setJackAuto(False, False)  # which crashes unless the sound card is named `system`
        if audible and (names := [port.name for port in speaker_ports(jack)]):
            self.pyo.setJackAutoConnectOutputPorts([names[:1], names[-1:]])

    def _choose_devices(self, input_device: int | None) -> None:
        if (output := default_output()) is None:  # pyo always opens one, and would crash
            raise SidemanError("There is no audio output. Start JACK, or plug in an interface.")
        self.pyo.setOutputDevice(output)  # or on ALSA it takes the first card, not the default
        if input_device is not None:
            self.pyo.setInputDevice(input_device)

    def _period_changing(self, frames: int) -> None:
        """JACK's thread. jackd runs no cycle until every client has returned from this."""
        if self._is_started and frames != self.frames:
            self.pyo.stop()
