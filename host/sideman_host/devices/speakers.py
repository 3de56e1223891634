"""A pyo server that only plays."""

from sideman.errors import SidemanError
from sideman_host.devices.cards import Card
from sideman_host.devices.choice import choose
from sideman_host.devices.driven_servers import OutputServer
from sideman_host.devices.jack_server import JackServer
from sideman_host.devices.jackd import audio_client_for
from sideman_host.devices.portaudio import output_cards
from sideman_host.devices.pyo_server import AudioServer

NO_OUTPUT = "There is no audio output."
_FRAMES = 256


def open_speakers(audio: str, name: str, *, device: str | None = None) -> AudioServer:
    """On JACK's first two outputs, as the client `name`, or else on a card: by default the first.

    `audio` is `auto`, `jack` or `portaudio`.
    """
    if client := audio_client_for(audio, f"{name}-patch"):
        if device:
            client.close()
            raise SidemanError("On JACK, sound goes to the first two outputs. Leave out --output.")
        return JackServer(client, name, inputs=0, audible=True)
    return OutputServer(choose_output(device), _FRAMES)


def choose_output(wanted: str | None = None) -> Card:
    if not (cards := output_cards()):
        raise SidemanError(f"{NO_OUTPUT} Plug in speakers or an interface.")
    names = [card.name for card in cards]
    return cards[names.index(choose(wanted, names, "audio output"))] if wanted else cards[0]
