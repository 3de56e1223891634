"""Timed MIDI messages, and the guard that gives every note-on its note-off."""

from collections.abc import Callable, Hashable
from typing import NamedTuple

NOTE_OFF, NOTE_ON, CONTROL, PROGRAM, WHEEL = 0x80, 0x90, 0xB0, 0xC0, 0xE0
SUSTAIN, ALL_NOTES_OFF = 64, 123
MAIN_PORT = "out"


class Midi(NamedTuple):
    time_s: float
    port: str
    data: bytes


class Route(NamedTuple):
    port: str
    channel: int
    """From 0."""


class _Held(NamedTuple):
    owner: Hashable
    end_s: float


class NoteGuard:
    """All notes pass through here, so that on any key, ons and offs take turns and end with off.

    That holds in order of time, whatever the order of the calls, if equal times keep their order.
    """

    def __init__(self) -> None:
        self._held: dict[tuple[Route, int], _Held] = {}
        self._last_s: dict[tuple[Route, int], float] = {}

    def on(
        self,
        time_s: float,
        route: Route,
        pitch: int,
        velocity: int,
        owner: Hashable,
        length_s: float = float("inf"),
    ) -> list[Midi]:
        """Start a note, first ending any on its key. With a length, `due` will end it."""
        key = (route, pitch)
        ended = [self._end(min(time_s, self._held[key].end_s), key)] if key in self._held else []
        started = self._message(time_s, key, NOTE_ON, max(1, min(127, velocity)))
        self._held[key] = _Held(owner, started.time_s + length_s)
        return [*ended, started]

    def off(self, time_s: float, route: Route, pitch: int, owner: Hashable) -> list[Midi]:
        """End a note, unless it has ended or its key has been taken by another owner."""
        held = self._held.get((route, pitch))
        return [self._end(time_s, (route, pitch))] if held and held.owner == owner else []

    def due(self, until_s: float) -> list[Midi]:
        """End the notes whose lengths run out by then."""
        ending = [(held.end_s, key) for key, held in self._held.items() if held.end_s <= until_s]
        return [self._end(end_s, key) for end_s, key in sorted(ending)]

    def release(
        self, time_s: float, whose: Callable[[Hashable], bool] = lambda _: True
    ) -> list[Midi]:
        """End every note, or those of some owners."""
        keys = [key for key, held in self._held.items() if whose(held.owner)]
        return [self._end(time_s, key) for key in keys]

    def repeat_offs(self, time_s: float, since_s: float) -> list[Midi]:
        """The note-offs sent since a time, once more. A spare one does no harm."""
        return [
            Midi(max(time_s, last_s), route.port, bytes((NOTE_OFF | route.channel, pitch, 0)))
            for (route, pitch), last_s in self._last_s.items()
            if last_s >= since_s and (route, pitch) not in self._held
        ]

    @property
    def sounding(self) -> list[tuple[Route, int]]:
        return list(self._held)

    @property
    def routes(self) -> set[Route]:
        """Everywhere that a note has gone."""
        return {route for route, _ in self._last_s}

    def _end(self, time_s: float, key: tuple[Route, int]) -> Midi:
        del self._held[key]
        return self._message(time_s, key, NOTE_OFF, 0)

    def _message(self, time_s: float, key: tuple[Route, int], status: int, velocity: int) -> Midi:
        time_s = self._last_s[key] = max(time_s, self._last_s.get(key, time_s))
        route, pitch = key
        return Midi(time_s, route.port, bytes((status | route.channel, pitch, velocity)))
