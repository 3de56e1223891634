"""How the options of `sideman listen` are typed."""

import re
from collections.abc import Iterable
from pathlib import Path

from sideman.beats.metre import Signature
from sideman.errors import SidemanError
from sideman_host.clock.commands import Command
from sideman_host.live.page.client import PageOptions
from sideman_host.live.set_list.songs import SetList
from sideman_host.midi.guard import MAIN_PORT

_PAIRS = {"--channel": "bass=3", "--drum-map": "kick=35", "--bind": "cc80=start-stop"}


def words(text: str) -> tuple[str, ...]:
    return tuple(word.strip() for word in text.split(",") if word.strip())


def pairs(flag: str, texts: Iterable[str]) -> dict[str, str]:
    """From `a=1,b=2`, given once or more."""
    found = {}
    for word in words(",".join(texts)):
        name, equals, value = word.partition("=")
        if not equals:
            raise SidemanError(f"{flag} {word} is not a pair. Write it as {flag} {_PAIRS[flag]}.")
        found[name.strip()] = value.strip()
    return found


def numbers(flag: str, texts: Iterable[str]) -> dict[str, int]:
    found = pairs(flag, texts)
    for name, value in found.items():
        if not value.isdecimal():
            raise SidemanError(f"In {flag} {name}={value}, the value must be a whole number.")
    return {name: int(value) for name, value in found.items()}


def destinations(texts: Iterable[str]) -> dict[str, str]:
    """What each of our ports is to be connected to, from `NAME` and `PART=NAME`."""
    found: dict[str, str] = {}
    for text in texts:
        part, equals, name = text.partition("=")
        part, name = (part, name) if equals else (MAIN_PORT, text)
        if part in found:
            raise SidemanError(
                f"--port names two destinations for {part}. Give one, or give a part a port of "
                f"its own, as --port clock={name}."
            )
        found[part] = name
    return found


def own_ports(destinations: dict[str, str]) -> tuple[str, ...]:
    return tuple(part for part in destinations if part != MAIN_PORT)


def commands(
    tempo: float | None, tempo_range: str | None, metre: Signature | None, sensitivity: float | None
) -> tuple[Command, ...]:
    """The options that are controls too."""
    values = {"tempo": tempo, "sensitivity": sensitivity}
    given = [Command(name, (value,)) for name, value in values.items() if value is not None]
    given += [Command("signature", tuple(metre))] if metre else []
    return (*([_range(tempo_range)] if tempo_range else []), *given)


def count_in(clicks: int | None, metre: Signature | None) -> int:
    """Unless it is given, a count is one bar; but nobody counts in with two clicks."""
    usual = metre.beats if metre and metre.beats > 2 else 4
    return usual if clicks is None else clicks


def set_list(path: Path | None, metre: Signature | None) -> SetList | None:
    if not path:
        return None
    from sideman_host.live.set_list.reader import load_set_list  # which loads the whole chain

    return load_set_list(path, metre)


def page(is_wanted: bool, is_lan: bool, port: int | None) -> PageOptions | None:
    """Any of the page's options asks for it."""
    return PageOptions(is_lan, port) if is_wanted or is_lan or port is not None else None


def _range(text: str) -> Command:
    if not (match := re.fullmatch(r"(\d+\.?\d*)[^\d.]+(\d+\.?\d*)", text.strip())):
        raise SidemanError(f"{text!r} is not a tempo range. Write two tempos, as 80-160.")
    return Command("range", (float(match[1]), float(match[2])))
