"""A script, the clock and the band in virtual time, as fast as they go and always the same."""

import random
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from sideman import Beat, Chord, Event, Key
from sideman.errors import SidemanError
from sideman_host.clock.conductor import Conductor
from sideman_host.clock.messages import Alone, Cancel, Play, Send
from sideman_host.clock.settings import ClockSettings
from sideman_host.midi.guard import CONTROL, NOTE_OFF, NOTE_ON, Midi
from sideman_host.midi.layout import Layout
from sideman_host.music.notes import Note
from sideman_host.script.harmony.progression import Progression
from sideman_host.script.played.messages import PartSettings
from sideman_host.script.played.recorder import Played
from sideman_host.script.runtime.runtime import Runtime
from sideman_host.script.source import Source

STEP_S = 0.01
_FORESIGHT_S = 0.2  # more than a script runs ahead, with the error of a chord's time
_PATIENCE_S = 10.0  # nobody is waiting for the beat, so only an endless loop is an error
Told = tuple[float, Event]
"""When an event became known, and the event."""
Peaks = Callable[[float], float]
"""The input's peak in the `STEP_S` before a time."""


def print_slip(text: str) -> None:
    """Tell of a slip on the standard error stream."""
    print(f"sideman: {text}", file=sys.stderr)


def offline_runtime(*, predict: bool = True) -> Runtime:
    """One for which no band is waiting, so that a script's errors are raised."""
    runtime = Runtime(predict=predict)
    runtime.on_error, runtime.on_slip, runtime.patience_s = _fail, print_slip, _PATIENCE_S
    return runtime


class VirtualRun:
    """An error in the script is raised, unless `runtime.on_error` is replaced."""

    def __init__(self, start_s: float = 0.0, *, predict: bool = True) -> None:
        self.conductor = Conductor(ClockSettings(layout=Layout(parts=())))
        self.runtime = offline_runtime(predict=predict)
        self.runtime.part_sender.outlet = self._send
        self.now_s = start_s
        self.peak_at: Peaks | None = None
        self.played: dict[str, Played] = {}
        self._senders: dict[tuple[int, int], Played] = {}
        self._sounding: dict[tuple[int, int], tuple[Played, float, int]] = {}

    def load(self, source: Source) -> None:
        self.runtime.offer(self.runtime.load(source))

    def step(self, events: Iterable[Event] = ()) -> list[Midi]:
        """Hear what has just become known, and return the MIDI for the next `STEP_S`."""
        conductor, runtime, now_s = self.conductor, self.runtime, self.now_s
        runtime.update(replace(conductor.status(now_s), lead_s=STEP_S), now_s)
        if self.peak_at:
            runtime.band_state.level.hear_level(self.peak_at(now_s), now_s)
        conductor.schedule(self, Alone(runtime.band_state.is_alone), now_s)
        for event in events:
            conductor.hear(event, event.time, now_s)
            runtime.hear(event, event.time, now_s)
        return self._advance()

    def run(self, told: deque[Told], until_s: float) -> None:
        """Take events from the left as their times come."""
        while self.now_s < until_s:
            events = []
            while told and told[0][0] <= self.now_s:
                events.append(told.popleft()[1])
            self.step(events)

    def close(self) -> list[Played]:
        """End the song, play its ending, and return all that the parts have played."""
        self.runtime.end_song()
        while self.runtime.is_ending:
            self._advance()
        self.runtime.close()
        self._record(self.conductor.close(self.now_s))
        for played in self.played.values():
            played.notes.sort(key=lambda note: (note.start_s, note.pitch))
        return [played for played in self.played.values() if played.notes or played.controls]

    def _advance(self) -> list[Midi]:
        now_s = self.now_s
        self.runtime.advance(now_s)
        self.now_s += STEP_S
        self.conductor.news.clear()
        return self._record(self.conductor.render(now_s, self.now_s))

    def _send(self, part: PartSettings, message: Play | Send | Cancel) -> None:
        if not isinstance(message, Cancel):
            played = self.played.setdefault(part.name, Played(part))
            played.part = part
            key = (
                (NOTE_ON | part.channel - 1, message.pitch)
                if isinstance(message, Play)
                else (message.data[0], message.data[1])
            )
            self._senders[key] = played
        self.conductor.schedule(part.name, message, self.now_s)

    def _record(self, messages: list[Midi]) -> list[Midi]:
        """Parts may share a channel, so a message is the part's that last asked for its kind."""
        for time_s, _, data in messages:
            kind, key = data[0] & 0xF0, (data[0] & 0x0F, data[1])
            if kind == NOTE_ON:
                self._sounding[key] = self._senders[data[0], data[1]], time_s, data[2]
            elif kind == NOTE_OFF:
                played, start_s, velocity = self._sounding.pop(key)
                played.notes.append(Note(start_s, time_s, data[1], velocity))
            elif kind == CONTROL and (data[0], data[1]) in self._senders:
                self._senders[data[0], data[1]].controls.append((time_s, data[1], data[2]))
        return messages


def accompany(
    source: Source,
    told: Iterable[Told],
    start_s: float,
    end_s: float,
    peak_at: Peaks | None = None,
    *,
    predict: bool = True,
    chart: Progression | None = None,
    on_slip: Callable[[str], None] = print_slip,
) -> list[Played]:
    """What a script's parts play along with a take."""
    virtual_run = VirtualRun(start_s, predict=predict)
    virtual_run.peak_at, virtual_run.runtime.on_slip = peak_at, on_slip
    virtual_run.runtime.band_state.chart = chart
    with seeded():
        virtual_run.load(source)
        virtual_run.run(deque(sorted(told, key=lambda pair: pair[0])), end_s)
        return virtual_run.close()


def foreseen(events: Iterable[Event]) -> Iterator[Told]:
    """Events found in hindsight, with the beats and the harmony known just before they happen."""
    for event in events:
        yield event.time - _FORESIGHT_S * isinstance(event, Beat | Chord | Key), event


def _fail(text: str) -> None:
    raise SidemanError(text)


@contextmanager
def seeded() -> Iterator[None]:
    """Makes a script's random choices the same each time."""
    states = random.getstate(), np.random.get_state()  # noqa: NPY002
    random.seed(0)
    np.random.seed(0)  # noqa: NPY002
    try:
        yield
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])  # noqa: NPY002
