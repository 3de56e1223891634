"""A Linux desktop's sound server: PulseAudio, or PipeWire in its place.

PortAudio sees the server as one device of 32 channels. The server mixes whichever card it likes
into those, and moves to another when that card is unplugged. So we ask it for its cards, name one
when the stream is opened, and watch that the stream stays there.
"""

import os
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from sideman_host.devices.cards import Card

_MOST_CHANNELS = 32
_RATE_HZ = 48000  # what most cards run at; the server converts from any other


def server_inputs(gateway: Card) -> list[Card]:
    """Its inputs, with the default first, as cards that open through the ALSA device `gateway`."""
    if not (pulse := _connect()):
        return []
    with pulse:
        default, sources = pulse.server_info().default_source_name, pulse.source_list()
    cards = [
        replace(
            gateway,
            name=source.description,
            identity=source.name,
            channels=min(source.channel_count, _MOST_CHANNELS),
            rate_hz=_RATE_HZ,
            route="monitor" if source.monitor_of_sink_name else "server",
        )
        for source in sources
    ]
    return sorted(cards, key=lambda card: (card.identity != default, card.route == "monitor"))


def select_input(card: Card) -> None:
    """Have this process's next stream through the server come from this card."""
    os.environ["PULSE_SOURCE"] = os.environ["PIPEWIRE_NODE"] = card.identity


def watch_input(card: Card, on_lost: Callable[[], None]) -> None:
    """Call `on_lost`, from another thread, once the card has gone or our stream has left it."""
    threading.Thread(target=_watch, args=(card.identity, on_lost), daemon=True).start()


def _connect() -> Any | None:
    try:
        import pulsectl
    except (ImportError, OSError):  # another system, or a Linux without the server's library
        return None
    pulse = pulsectl.Pulse("sideman", connect=False)
    with suppress(pulsectl.PulseError):
        pulse.connect(autospawn=False)
        return pulse
    pulse.close()
    return None


def _watch(source_name: str, on_lost: Callable[[], None]) -> None:
    import pulsectl

    has_news = threading.Event()

    def note(_: object) -> None:
        has_news.set()
        raise pulsectl.PulseLoopStop

    if pulse := _connect():
        with suppress(pulsectl.PulseError, pulsectl.PulseDisconnected), pulse:
            pulse.event_mask_set("source", "source_output")
            pulse.event_callback_set(note)
            while _is_on(pulse, source_name):
                if not has_news.is_set():
                    pulse.event_listen()
                has_news.clear()
    on_lost()


def _is_on(pulse: Any, source_name: str) -> bool:
    indexes = [source.index for source in pulse.source_list() if source.name == source_name]
    return bool(indexes) and all(
        stream.source in indexes
        for stream in pulse.source_output_list()
        if stream.proplist.get("application.process.id") == str(os.getpid())
    )
