"""pyo's server, and what every way of running it has in common. Only for workers."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from sideman.errors import SidemanError
from sideman_host.devices.jackd import activate, library, speaker_ports
from sideman_host.devices.pyo_import import load_pyo
from sideman_host.system.child import keep_alive
from sideman_host.system.clock_offset import ClockOffset
from sideman_host.system.scheduling import ask_for_real_time
from sideman_host.system.timing import monotonic_s

OUTPUT_CHANNELS = 2
_STALLED_S = 4.0  # with no block; a driver may say nothing when its device is unplugged


class AudioServer(ABC):
    """A booted pyo server with no MIDI. Make the graph, `start`, call `check` often, and `close`.

    Making one raises the calling thread to real time, which the audio thread then inherits.
    """

    system: str
    """`jack`, `portaudio`, or `manual` with no device."""

    def __init__(self, audio: str, **options: Any) -> None:
        """`audio` and `options` are pyo's."""
        module = load_pyo()
        self.is_real_time = ask_for_real_time()
        self.pyo = module.Server(audio=audio, nchnls=OUTPUT_CHANNELS, verbosity=1, **options)
        self.pyo.deactivateMidi()
        self.rate_hz, self.frames = 0.0, 0
        self.input_delay_s = self.output_delay_s = 0.0
        """Between the card's socket and the callback, for the first frame of the latest block."""
        self.on_dropout: Callable[[], None] = lambda: None
        """Called from an audio thread whenever the system says that audio was lost."""
        self._output_origin = ClockOffset()
        self._frame, self._moved_s = -1, 0.0

    def start(self) -> None:
        self.pyo.start()

    def input_time_s(self) -> float:
        """In the callback: the monotonic time at which the block's first frame came in."""
        return monotonic_s() - self.input_delay_s

    def output_time_s(self) -> float:
        """In every callback: the monotonic time at which the block's first frame will go out."""
        played_s = self.pyo.getCurrentTimeInSamples() / self.rate_hz
        self._output_origin.add(played_s, monotonic_s() + self.output_delay_s - played_s)
        return played_s + self._output_origin.value

    def check(self) -> None:
        """Raise if the server cannot go on. The process is ended if these calls cease."""
        keep_alive()
        if fault := self._fault():
            raise SidemanError(fault)
        if self._frame != (frame := self.pyo.getCurrentTimeInSamples()):
            self._frame, self._moved_s = frame, monotonic_s()
        elif monotonic_s() > self._moved_s + _STALLED_S:
            raise SidemanError(self._stall())

    @abstractmethod
    def close(self) -> None:
        """Stop, and give the device back."""

    def _fault(self) -> str:
        return ""

    def _stall(self) -> str:
        return "The audio has stopped."

    def _boot(self) -> None:
        if not self.pyo.boot().getIsBooted():
            raise SidemanError("pyo's audio server would not start. Run `sideman doctor`.")
        self.rate_hz, self.frames = self.pyo.getSamplingRate(), self.pyo.getBufferSize()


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
        if jack:
            library()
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
