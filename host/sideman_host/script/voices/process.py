"""The process that plays the voices. Of a script's code, it runs only what builds a voice."""

import gc
from contextlib import closing
from itertools import count

from sideman.errors import SidemanError
from sideman_host.clock.messages import Notice
from sideman_host.devices.jackd import client_for, latency_s, speaker_ports
from sideman_host.devices.pyo_server import GuardedServer, default_output, load_pyo
from sideman_host.script.played.messages import OwnVoice, PartList
from sideman_host.script.voices.client import VoicesJob
from sideman_host.system.child import START_S, Ready, ask_for_real_time, keep_alive, serve
from sideman_host.system.clock_offset import ClockOffset
from sideman_host.system.connections import wait
from sideman_host.system.messages import Channel
from sideman_host.system.timing import monotonic_s

_RATE_HZ, _FRAMES = 48000, 256  # where JACK does not decide them
_CHECK_S = 0.25  # between looks at the device
_NO_OUTPUT = "There is no audio output, so the script is sent only as MIDI."


def _boot(audio: str) -> tuple[GuardedServer, float]:
    """A server, and how long its sound takes to leave the machine."""
    jack = None if audio == "portaudio" else client_for("auto", "sideman-voices-patch")
    if jack:
        speakers = speaker_ports(jack)
        system, delay_s = "jack", latency_s(jack, speakers[0]) if speakers else 0.0
    elif audio != "jack" and (output := default_output()) is not None:
        system, delay_s = "portaudio", load_pyo().pa_get_devices_infos()[1][output]["latency"]
    else:
        raise SidemanError(_NO_OUTPUT)
    server = GuardedServer(
        system,
        jack,
        sr=_RATE_HZ,
        buffersize=_FRAMES,
        duplex=0,
        jackname="sideman-voices",
    )
    if not server.boot(audible=True):
        raise SidemanError(_NO_OUTPUT)
    return server, delay_s


def _work(job: VoicesJob, parent: Channel) -> None:
    keep_alive(START_S)
    server, delay_s = _boot(job.audio)
    from sideman_host.script.voices.pyo_voices import Voices

    skew = ClockOffset()
    counted_s = count(0.0, server.frames / server.rate_hz)

    def block_time_s() -> float:
        block_s = next(counted_s)
        skew.add(block_s, monotonic_s() - block_s)
        return block_s + skew.value + delay_s

    voices = Voices(server.pyo, block_time_s)
    output = voices.output.out()
    gc.freeze()
    ask_for_real_time()
    with closing(server):
        server.start()
        parent.send(Ready())
        if not job.allows_own_voices:
            parent.send(Notice("The sound keeps stopping, so the built-in voices are used."))
        while not parent.closed:
            wait([parent], _CHECK_S)
            for message in parent.receive():
                if not isinstance(message, OwnVoice):
                    voices.take(message)
                elif job.allows_own_voices:
                    try:
                        voices.load(message)
                    except SidemanError as error:
                        parent.send(Notice(f"{error} A built-in voice stands in."))
                if isinstance(message, PartList):
                    voices.unload_unused(message)
            if output is not voices.output:
                output.stop()
                output = voices.output.out()
            server.check()
        output.stop()


if __name__ == "__main__":
    serve(_work)
