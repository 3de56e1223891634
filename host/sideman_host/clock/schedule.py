"""Notes and controllers that wait, in beats, for the clock to reach them. Pure."""

import heapq
from collections.abc import Callable, Hashable
from itertools import count
from typing import NamedTuple

from sideman_host.clock.messages import Play, Send
from sideman_host.midi.guard import CONTROL, SUSTAIN, WHEEL, Midi, NoteGuard, Route

_MOST_WAITING = 4096  # many bars of any music; a runaway loop must not slow the clock
_TOO_LATE_S = 0.1  # a note later than this would be a wrong note
_FREE_BEAT_S = 0.5  # while there is no tempo
_END, _SEND, _BEGIN = range(3)  # the order of things on one beat


class _Entry(NamedTuple):
    beat: float
    step: int
    serial: int
    sender: Hashable
    what: Play | Send


class Schedule:
    def __init__(self, guard: NoteGuard, port: str) -> None:
        self._guard = guard
        self._port = port
        self._heap: list[_Entry] = []
        self._serials = count()
        self._undo: dict[tuple[Hashable, int], bytes] = {}

    def add(self, sender: Hashable, what: Play | Send, now_s: float) -> list[Midi]:
        if what.beat is None:
            if isinstance(what, Send):
                return [self._send(sender, what, now_s)]
            route, owner = (
                Route(self._port, what.channel - 1),
                (sender, next(self._serials), what.pitch),
            )
            length_s = max(0.0, what.beats) * _FREE_BEAT_S
            return self._guard.on(now_s, route, what.pitch, what.velocity, owner, length_s)
        if len(self._heap) < _MOST_WAITING:
            step = _BEGIN if isinstance(what, Play) else _SEND
            heapq.heappush(self._heap, _Entry(what.beat, step, next(self._serials), sender, what))
        return []

    def due(self, before: float, time_at: Callable[[float], float], now_s: float) -> list[Midi]:
        """The messages for everything before a beat."""
        messages = []
        while self._heap and self._heap[0].beat < before:
            entry = heapq.heappop(self._heap)
            what, true_s = entry.what, time_at(entry.beat)
            time_s = max(now_s, true_s)
            if isinstance(what, Send):
                messages.append(self._send(entry.sender, what, time_s))
                continue
            route = Route(self._port, what.channel - 1)
            owner = (entry.sender, entry.serial, what.pitch)
            if entry.step == _END:
                messages += self._guard.off(time_s, route, what.pitch, owner)
            elif now_s - true_s < _TOO_LATE_S:
                messages += self._guard.on(time_s, route, what.pitch, what.velocity, owner)
                end = entry._replace(beat=entry.beat + max(0.0, what.beats), step=_END)
                heapq.heappush(self._heap, end)
        return messages

    def release(self, time_s: float, sender: Hashable | None = None) -> list[Midi]:
        """Drop and end all that is one sender's, or everyone's, and undo its pedal and wheel."""

        def is_meant(someone: Hashable) -> bool:
            return sender is None or someone == sender

        self._heap = sorted(entry for entry in self._heap if not is_meant(entry.sender))
        ended = self._guard.release(time_s, lambda o: isinstance(o, tuple) and is_meant(o[0]))
        undone = [key for key in self._undo if is_meant(key[0])]
        return ended + [Midi(time_s, self._port, self._undo.pop(key)) for key in undone]

    def release_pitch(self, time_s: float, sender: Hashable, pitch: int) -> list[Midi]:
        """Drop and end one sender's notes of one pitch."""
        self._heap = sorted(
            entry
            for entry in self._heap
            if (entry.sender, getattr(entry.what, "pitch", None)) != (sender, pitch)
        )
        return self._guard.release(
            time_s, lambda owner: isinstance(owner, tuple) and owner[::2] == (sender, pitch)
        )

    def _send(self, sender: Hashable, what: Send, time_s: float) -> Midi:
        status = what.data[0]
        if (status & 0xF0, what.data[1]) == (CONTROL, SUSTAIN):
            self._undo[sender, status] = bytes((status, SUSTAIN, 0))
        elif status & 0xF0 == WHEEL:
            self._undo[sender, status] = bytes((status, 0, 64))
        return Midi(time_s, self._port, bytes(what.data))
