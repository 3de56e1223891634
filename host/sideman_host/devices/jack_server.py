"""pyo's server as a client of JACK."""

import os
from itertools import count
from typing import Any

from sideman_host.devices.jackd import activate, latency_s, library, speaker_ports
from sideman_host.devices.pyo_server import AudioServer


class JackServer(AudioServer):
    """Takes the care that pyo does not take of itself.

    When JACK's period changes, pyo goes on with buffers of the old size and writes past their ends.
    It then crashes, or spins and holds up every other client. So it is stopped first.
    """

    system = "jack"

    def __init__(self, client: Any, name: str, *, inputs: int, audible: bool) -> None:
        """`client` is a second one, not yet active, which watches over pyo's. It is kept."""
        library()  # pyo's own JACK cannot reach PipeWire; one that is loaded first overrides it
        taken = {port.name.partition(":")[0] for port in client.get_ports()}
        names = (f"{name}-{n}" if n > 1 else name for n in count(1))
        self.name = next(each for each in names if each not in taken)
        super().__init__("jack", jackname=self.name, duplex=int(inputs > 0), ichnls=max(1, inputs))
        self._client, self._is_started = client, False
        client.set_blocksize_callback(self._period_changing)
        client.set_xrun_callback(self._xrun)
        activate(client)
        # pyo reads these before its client is active, when PipeWire gives back what was asked for.
        os.environ["PIPEWIRE_LATENCY"] = f"{client.blocksize}/{client.samplerate}"
        os.environ["JACK_NO_START_SERVER"] = "1"  # or pyo starts one if ours has just gone
        self.pyo.setJackAuto(False, False)  # which crashes unless the sound card is named `system`
        if audible and (speakers := speaker_ports(client)):
            self.pyo.setJackAutoConnectOutputPorts([[speakers[0].name], [speakers[-1].name]])
            self.output_delay_s = latency_s(client, speakers[0])
        self._boot()

    def start(self) -> None:
        self.check()
        self._is_started = True
        super().start()

    def close(self) -> None:
        if self.pyo.getIsBooted():  # a client that only vanishes makes every other one drop out
            self.pyo.stop()
            self._client.close()
            self.pyo.shutdown()

    def _fault(self) -> str:
        if not self.pyo.getIsBooted():
            return "The JACK server has gone."
        return "JACK's period has changed." if self._client.blocksize != self.frames else ""

    def _period_changing(self, frames: int) -> None:
        """JACK's thread. jackd runs no cycle until every client has returned from this."""
        if self._is_started and frames != self.frames:
            self.pyo.stop()

    def _xrun(self, _delay_us: float) -> None:
        if self._is_started:
            self.on_dropout()
