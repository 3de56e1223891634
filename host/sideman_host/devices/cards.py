"""Sound cards by name: which one the user means, and which is the same one after an unplug.

PortAudio numbers its devices afresh at each scan, so a number means nothing after an unplug. A card
is known again by its `identity`, which leaves out whatever depends on the socket that it is in.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from sideman.errors import SidemanError
from sideman_host.devices.choice import choose
from sideman_host.system.messages import Message

FILE_INSTEAD = "let a recording stand in with --file"
SERVER_DEVICES = ("pulse", "pipewire", "default")
"""The ALSA devices that lead to a desktop's sound server."""
REMIXED = (
    "The sound server may mix up channels above 2. To be sure of them, close other programs that "
    "use the card, or run `pw-jack sideman listen`."
)
_SOCKET_NUMBER = re.compile(r"(?<=\(hw:)\d+|(?<=\()\d+- ")  # ALSA's (hw:1,0); Windows's (2- USB)
_ALSA_FOLDER = Path("/proc/asound")


@dataclass(frozen=True, slots=True, kw_only=True)
class Card(Message):
    """An input or an output."""

    name: str
    identity: str
    index: int
    """PortAudio's number for it, until the next scan."""
    channels: int
    rate_hz: float
    host_api: str
    route: Literal["direct", "server", "monitor"] = "direct"
    """Whether it is shared through the sound server, or is the sound of one of its outputs."""
    twin: int = 0
    twins: int = 1
    """How many cards have this identity. `twin` says which this is, from 0."""

    @property
    def is_remixed(self) -> bool:
        return self.route != "direct" or self.name in SERVER_DEVICES


def identity_of(name: str) -> str:
    return _SOCKET_NUMBER.sub("", name)


def number_twins(cards: Sequence[Card]) -> list[Card]:
    """Count the cards that are alike, and give them different names."""
    identities, names = [card.identity for card in cards], [card.name for card in cards]
    return [
        replace(
            card,
            name=f"{card.name} #{same + 1}" if (same := names[:n].count(card.name)) else card.name,
            twin=identities[:n].count(card.identity),
            twins=identities.count(card.identity),
        )
        for n, card in enumerate(cards)
    ]


def find_again(lost: Card, cards: Sequence[Card]) -> Card | None:
    """The same card in a later scan. Twins cannot be told apart, so all of them must be back."""
    alike = [card for card in cards if card.identity == lost.identity]
    return alike[lost.twin] if len(alike) >= lost.twins else None


def choose_input(wanted: str | None, channels: Sequence[str], cards: Sequence[Card]) -> Card:
    """The card that `--device` names, or else the first.

    A name often fits one card twice. The sound server's is taken, which leaves the card to other
    programs too, unless channels above 2 are wanted.
    """
    names = [card.name for card in cards]
    if cards and (not wanted or (wanted in SERVER_DEVICES and cards[0].route != "direct")):
        return cards[0]
    part = (wanted or "").casefold()
    is_wide = any(name not in ("1", "2") for name in channels)
    routes = ("direct", "server", "monitor") if is_wide else ("server", "direct", "monitor")
    if wanted and wanted not in names and not wanted.isdecimal():
        for route in routes:
            if fitting := [c.name for c in cards if c.route == route and part in c.name.casefold()]:
                return cards[names.index(choose(wanted, fitting, "audio input"))]
    if wanted not in names and not part.isdecimal():
        for name in busy_cards(cards):
            if part in name.casefold():
                raise SidemanError(in_use(name))
    if not wanted or not cards:
        raise SidemanError(f"There is no audio input. Plug in an interface, or {FILE_INSTEAD}.")
    return cards[names.index(choose(wanted, names, "audio input"))]


def channel_indexes(card: Card, channels: Sequence[str]) -> list[int]:
    """The channels that `--channels` names, from 0. A mono card's one channel is taken twice."""
    for name in channels:
        if not name.isdecimal() or not 1 <= int(name) <= card.channels:
            raise SidemanError(
                f"{card.name} has no channel {name!r}. Use numbers from 1 to {card.channels}."
            )
    return [int(name) - 1 for name in channels] or [0, min(1, card.channels - 1)]


def busy_cards(cards: Sequence[Card]) -> list[str]:
    """Linux's cards that have an input and are not among these. PortAudio omits one in use."""
    try:
        listing = (_ALSA_FOLDER / "cards").read_text("utf-8", "replace")
    except OSError:
        return []
    return [
        name.strip()
        for number, name in re.findall(r"^ ?(\d+) \[.*?\]: .*? - (.*)$", listing, re.MULTILINE)
        if any(_ALSA_FOLDER.glob(f"card{number}/pcm*c"))
        and not any(f"(hw:{number}," in card.name for card in cards)
    ]


def in_use(name: str) -> str:
    return (
        f"{name} is in use by another program. Close that program, or share the card with "
        "`--device default` or `pw-jack sideman listen`."
    )
